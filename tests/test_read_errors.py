"""In each bad file, § marks the character that the message must point at."""

import random
import re

import pytest

from symbolic_epi._errors import InputError
from symbolic_epi._read.files import example_text, load

pytestmark = pytest.mark.fast

SIR = '''equations = """
S' = mu*N - beta*S*I/N - mu*S
I' = beta*S*I/N - (gamma + mu)*I
"""
'''


def with_equation(line):
    return SIR.replace('*I\n"""', f'*I\n{line}\n"""')


def with_latex(latex):
    return f"{SIR}[symbols]\nbeta = {{ latex = '{latex}' }}"


BAD_FILES = [
    (SIR + "[values]\nmu = 1§/70", "in quotes"),
    (SIR + "[values]\nβ = §1,500", "decimal comma"),
    (SIR + "[values]\nmu = §.5", "each side of the point"),
    (SIR + "title = §“SIR”", "straight quotes"),
    (SIR + "[values]\nmu = 1\nmu = 2§\n", "given twice"),
    (SIR + "[values]\nbeta = 1\n§β = 2", "given twice"),
    (SIR + '[where]\nk = "§\\theta*mu"', "plain names"),
    ('title = "x"\nequations = §"""\nS\' = -S\n', "Close the quotes"),
    ("§```toml\n" + SIR, "Remove the ```"),
    (SIR + 'title = ""§β\n"""', "not valid TOML"),
    (SIR + "§new−infections.I = 1", "Did you mean `new_infections`"),
    (SIR + '§infectd = ["I"]', "Did you mean `infected`"),
    (SIR + "[§parameters]\nmu = 1", "unknown key"),
    (SIR + '[values]\nmu = 1\n§infected = ["I"]', "top of the file"),
    (SIR + '[where]\n§title = "SIR model"', "top of the file"),
    ("[values]\n§" + SIR, "top of the file"),
    (SIR + '[[claims]]\nthat = "a"\n[[claims]]\n§lable = "b"', "Did you mean `label`"),
    (SIR + '[[claims]]\nthat = "a"\n§[[claims]]\nlabel = "b"', "no `that`"),
    (SIR + '[§claims]\nthat = "a"', "double brackets"),
    (SIR + 'infected = "§I"', "must be a list"),
    (SIR + 'infected = ["I", §2]', "must be text"),
    (SIR + "title = §1.5", "not a number"),
    (SIR + "[values]\nmu = §true", "a number or a formula"),
    (SIR + "[values]\nmu = §2020-01-01", "a number or a formula"),
    (SIR + "[scenarios]\nmu = §1", "scenario's name"),
    ('§equations = "# none"', "no equations"),
    (with_equation("# note\nR' = gamma*I \\\n   - mu*R # deaths\n  + §* 2"), "expected a name"),
    (with_equation("R' = \\u03b3*I/N §R"), "a/(b*c)"),
    (with_equation("R' =§"), "formula ends"),
    (with_equation("R' = gamma*I\n§mu*R"), "not an equation"),
    (with_equation("R' = §(gamma*I\nD' = I"), "never closed"),
    (with_equation("§dS/dt = 0"), "the first is on line 2"),
    (with_equation("§N = S + I"), "[where]"),
    (with_equation("§S(0) = 1"), "[initial]"),
    (with_equation("§R'' = I"), "first derivatives"),
    (with_equation("R' = -dS/§dt"), "derivative"),
    (with_equation("R' = I*exp(-§t)"), "time `t`"),
    (with_equation("R' = §I(t - tau)"), "delay"),
    (with_equation("R' = §I/(1 - 1)"), "divides by zero"),
    (with_equation("R' = §I^100000"), "exponent"),
    (with_equation("R' = §9^9^9"), "exponent"),
    (with_equation("R' = §(9^999)^999"), "too large"),
    (with_equation("R' = §(I^999)^999"), "degree"),
    (SIR + '[where]\nbeta = "b*c"\nc = "1 + §t"', "time `t`"),
    (SIR + '[where]\nN = "a"\na = "2*b"\nb = "1 + §a"', "a -> b -> a"),
    (SIR + '[where]\n§S = "1 - I"', "is a state"),
    (SIR + '[where]\n§exp = "1"', "is a function"),
    (SIR + '[values]\nmu = "beta"\nbeta = "2*§mu"', "mu -> beta -> mu"),
    (SIR + '[values]\nmu = "§beta"\n[scenarios.a]\nbeta = "mu"', "beta -> mu -> beta"),
    (SIR + 'infected = [\n "I", # first\n §"E"]', "The states are: S, I"),
    (SIR + 'infected = ["I", §"I"]', "twice"),
    (SIR + "§infected = []", "leave it out"),
    (SIR + 'controls = [§"gama"]', "Did you mean `gamma`"),
    (SIR + 'controls = [§"S"]', "a state, not a parameter"),
    (SIR + '[new_infections]\n§E = "S"', "not a state"),
    (SIR + 'infected = ["I"]\n[new_infections]\n§S = "I"', "not in `infected`"),
    (SIR + "[disease_free]\n§R = 0", "not a state"),
    (SIR + '[disease_free]\nS = "N - §I"', "the state `I`"),
    (SIR + 'infected = ["I"]\n[disease_free]\nI = §1', "value is 0"),
    (SIR + "[initial]\n§s = 1", "Did you mean `S`"),
    (SIR + '[rescale]\n§mu = "S/N"', "already a parameter"),
    (SIR + '[rescale]\n§S = "S/N"', "already a state"),
    (SIR + '[rescale]\nx = "§1/N"', "none of the old states"),
    (SIR + 'assume = ["mu < §S"]', "the state `S`"),
    (SIR + 'assume = ["mu < §N"]\nwhere.N = "S + I"', "depends on the state `S`"),
    (SIR + 'assume = ["§p < 1"]', "not a parameter"),
    (SIR + 'assume = ["§mu = 1"]', "inequality"),
    (SIR + 'assume = ["mu < 1 §or mu > 2"]', "found `or`"),
    (SIR + '[values]\nN = "§S + I"', "the state `S`"),
    (SIR + "[values]\n§S = 1", "[initial]"),
    (SIR + 'where.N = "S + I"\n[values]\n§N = 1', "defined in [where]"),
    (SIR + '[values]\nmu = "2*§pi"', "no built-in meaning"),
    (SIR + "[values]\nmu = §−0.1", "negative"),
    (SIR + '[values]\nmu = "§log(1/2)"', "negative"),
    (SIR + '[values]\nbeta = 0\nmu = "§1 - beta"\n[scenarios.a]\nbeta = 2', "negative in the scenario `a`"),
    (SIR + '[values]\nbeta = 0\nmu = "§1/beta"', "divides by zero"),
    (SIR + '[values]\nmu = "§sqrt(-1)"', "no real value"),
    (SIR + "[values]\nmu = §inf", "finite"),
    (SIR + "[initial]\nS = §nan", "finite"),
    (SIR + "[values]\nmu = §1e999999", "too large"),
    (SIR + "[symbols]\nbeta.range = §[2, 1]", "upwards"),
    (with_latex("§$b$"), "not allowed"),
    (with_latex("b§\\input{x}"), "not allowed"),
    (with_latex("b§%"), "not allowed"),
    (with_latex("b§`"), "not allowed"),
    (with_latex("§^^5c"), "needs an argument"),
    (with_latex("b_§{h"), "never closed"),
    (with_latex("b§}{"), "closes nothing"),
    (with_latex("b_a§_c"), "double subscript"),
    (with_latex("§\\tilde"), "needs an argument"),
    (with_latex("§\\text{a_b}"), "plain words"),
]


def refusal(tmp_path, content):
    path = tmp_path / "bad.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(InputError) as caught:
        load(path)
    return str(caught.value).removeprefix(str(path))


@pytest.mark.parametrize(("marked", "said"), BAD_FILES, ids=[said for _, said in BAD_FILES])
def test_messages_give_line_column_excerpt_and_remedy(tmp_path, marked, said):
    content, before = marked.replace("§", ""), marked.partition("§")[0].split("\n")
    message = refusal(tmp_path, content)
    heading, line, caret, remedy = message.split("\n")
    assert heading.startswith(f":{len(before)}:{len(before[-1]) + 1}: "), message
    assert line == "    " + content.split("\n")[len(before) - 1]
    assert caret == "    " + " " * len(before[-1]) + "^"
    assert remedy.strip()
    assert said in message


def definitions(table, formula, count):
    lines = (f'a{n} = "{formula.format(f"a{n + 1}")}"\n' for n in range(count))
    return f"{SIR}[{table}]\n{''.join(lines)}a{count} = 2"


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "`equations` is missing"),
        ((SIR + "# χ").encode("cp1253"), ":5:3: this is not UTF-8"),
        (" " * 2_000_001, "larger than"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a." * 5000 + "b = 1", "nested too deeply"),
        (SIR + "values.mu = " + "9" * 5000, "digits"),
        (with_equation("".join(f"x{n}' = 1\n" for n in range(1000))), "more than 1,000 states"),
        (definitions("where", "{}", 3000), "nested more than 60"),
        (definitions("values", "{}", 3000), "nested more than 60"),
        (definitions("where", "{0} + {0} + {0}", 20), "100,000 symbols"),
        (definitions("values", "{}^99", 5), "too large"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_limits_and_whole_file_problems(tmp_path, content, said):
    assert said in refusal(tmp_path, content)


def test_damaged_files_are_read_or_refused(tmp_path):
    rng = random.Random(3)
    original = example_text("dengue-isolation").partition('[[claims]]\nlabel = "eq. 4"')[0]
    pieces = re.findall(r"\w+|\W", original)
    extras = [*"\"'[]{}=.,#\\\n-β−", '"""', "[[", "true", "1.5", "t", ""]
    path, refused = tmp_path / "damaged.toml", 0
    for _ in range(400):
        damaged = pieces.copy()
        damaged[rng.randrange(len(damaged))] = rng.choice(rng.choice([pieces, extras]))
        path.write_text("".join(damaged), encoding="utf-8")
        try:
            load(path)
        except InputError as error:
            refused += 1
            assert str(error).startswith(f"{path}:"), "".join(damaged)
    assert 100 < refused < 400
