"""Seeded random input. `python tests/fuzzing.py KIND FIRST COUNT` tries many more seeds than the tests do."""

import copy
import random
import re
import sys
import tempfile
import traceback
from fractions import Fraction
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from cases import model_text, run
from test_convert import EVERY_KEY

from symbolic_epi._errors import InputError
from symbolic_epi._read.files import load
from symbolic_epi._report.model_file import as_toml
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Add, Call, Div, Mul, Neg, Num, Pow, Sym, children

NUMBERS = ["0", "1", "2", "3", "0.5", "1e-3", "1.", ".25", "999", "1e300", "1e-400", "0.9731"]
SIGNS = [*"+-*/^()[],.=<>~'# \n\\_²β−é\0", "**", "<=", "!=", "(t)", " and ", " or ", " if ", " iff ", "1,5", "2i", ""]
FORMS = [
    *("{} + {}", "{} - {}", "{}*{}", "{}/{}", "({})*({})", "({})/({})", "{} ({})", "({})^({})", "{}^{}", "-{}"),
    *("({})^2", "({})^-1", "sqrt({})", "exp({})", "log({})", "max({}, {})", "min({}, {})", "({0}) - ({0})"),
]
RESULTS = (
    "R0 Rc R0(I) ngm.R0 ngm.F ngm.K ngm.V[1,1] ngm.infected dfe dfe[S] dfe[3] endemic endemic[I] only(I) I_star S_dfe "
    "dfe.jacobian dfe.jacobian[I,S] dfe.charpoly(x) endemic.charpoly(mu) dfe.hurwitz dfe.routh dfe.eigenvalues "
    "dfe.eigenvalues[1] endemic.exists dfe.stable endemic.unstable dfe.lyapunov bifurcation invasion(I) type_number(I) "
    "critical(beta) elasticity(R0,mu) series(vim,2) series(ham,2,-1)[S] region nonnegative equations equations[S] "
    "rescaled final_size saddle_node"
)
CLAIMS = [
    *("{r} = {f}", "{r} ~ {n}", "{r} = {r}", "{r} < {f}", "{f} = {f}", "{f} ~ {f}", "{r} if {f} < {f}", "{r}"),
    *("{r} iff {f} > {f} or {r}", "{r} = [{f}, {f}]", "{r} ~ [{n}, {n} + {n}i]", "{r} = [[{f}, {f}], [{f}, {f}]]"),
    *("invariant({f} <= {f})", "lyapunov(dfe, {f}) if {f} < 1", "lyapunov(endemic, {f})", "{r}*{f} = {f}"),
    *("routh([{f}, {f}, {f}]) = [{f}]", "hurwitz([1, {f}, {f}]) = [{f}, {f}]", "series(ham, {n}, {f})[I] = {f}"),
]
SIR = model_text(
    "S' = mu - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I",
    "values = { beta = 2, gamma = 1, mu = 0.5 }\ninitial = { S = 0.9, I = 0.1 }",
)
TOML_VALUES = ["[]", "{}", "[[]]", "[{}]", "''", "true", "-1", "0", "inf", "nan", "1e999", "1979-05-27", "0x1f", "'S'"]
MATHML = (
    "plus minus times divide power root log ln exp abs max min floor sin factorial rem lt eq and not xor true pi "
    "infinity notanumber apply piecewise piece otherwise lambda bvar degree logbase semantics ci cn sep csymbol"
)


def formula(rng, names, depth=3):
    if not depth or rng.random() < 0.25:
        return rng.choice(rng.choice([names, names, NUMBERS]))
    return rng.choice(FORMS).format(formula(rng, names, depth - 1), formula(rng, names, depth - 1))


def damaged(rng, written, times):
    pieces = re.findall(r"\w+|\W", written)
    for _ in range(times):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.randint(0, 1)] = [rng.choice(rng.choice([pieces, SIGNS, ['"', "{", "}", "[["]]))]
    return "".join(pieces)


def value(expr):
    """Exact, with an arbitrary function of the arguments' values in place of each power and call."""
    parts = [value(child) for child in children(expr)]
    match expr:
        case Num():
            return expr.value
        case Sym():
            return Fraction(int.from_bytes(expr.name.encode()), 97)
        case Neg():
            return -parts[0]
        case Add():
            return sum(parts)
        case Mul():
            return parts[0] * value(Mul(expr.factors[1:])) if len(parts) > 1 else parts[0]
        case Div():
            return parts[0] / parts[1] if parts[1] else Fraction(0)
        case Pow() | Call():
            return Fraction(random.Random(repr([getattr(expr, "function", ""), *map(hash, parts)])).randrange(1, 10**9))


def expression(rng, _):
    written = damaged(rng, formula(rng, ["a", "S", "β", "x_1"], 4), rng.choice([0, 0, 1, 3]))
    try:
        tree = parse_expression(written, states={"S"})
    except InputError as error:
        assert error.args[1] and "^" in error.args[3], written
        return False
    assert value(parse_expression(text(tree))) == value(tree), written
    return True


def claim(rng, folder):
    def part(hole):
        if hole[1] == "f":
            return formula(rng, rng.choice([["beta", "mu", "gamma"], ["beta", "S", "I", "R0", "x", "t", "I_star"]]), 2)
        return rng.choice(RESULTS.split() if hole[1] == "r" else NUMBERS)

    written = damaged(rng, re.sub(r"\{(\w)\}", part, rng.choice(CLAIMS)), rng.choice([0, 0, 0, 1]))
    (path := folder / "sir.toml").write_text(SIR, encoding="utf-8")
    (folder / "input.txt").write_text(written, encoding="utf-8")
    status, out, _ = run("check", path, f"--claim={written}", "--budget", 0.02, *["--json"] * rng.randint(0, 1))
    assert status in (0, 1, 2, 3) and out, written
    return status != 2


def toml(rng, folder):
    def replaced(found):
        other = rng.choice([rng.choice(TOML_VALUES), f'"{formula(rng, ["beta", "mu", "S", "N", "q"], 2)}"'])
        return f" = {other}" if rng.random() < 0.04 else found[0]

    content = re.sub(r' = ("[^"\n]+"|[\d.]+|\[.*\])(?=[,\n]| \})', replaced, EVERY_KEY)
    return is_read(folder / "input.toml", damaged(rng, content, rng.choice([0, 0, 1, 2])))


def model(rng, folder):
    """Odd rates and values, through the analysis."""
    force, rate = (formula(rng, ["beta", "mu", "S", "I", "I"], 2) for _ in "ab")
    values = ", ".join(f'{name} = "{rng.choice(NUMBERS)}"' for name in ("beta", "mu"))
    content = model_text(f"S' = mu - ({force})*S*I - mu*S; I' = ({force})*S*I - ({rate})*I", f"values = {{ {values} }}")
    (path := folder / "input.toml").write_text(content, encoding="utf-8")
    status, _, _ = run("show", path, "--budget", 0.02, *rng.choice([[], ["--json"], ["--latex"]]))
    assert status in (0, 2), content
    return status == 0


@cache
def sbml_samples():
    import test_sbml as made

    more = [made.event("e", "k > 0", "k", "2", "false"), made.parameter("q"), made.initially("q", "2*k")]
    law = "piecewise(q*X, k > 0.1 && time < 1, abs(X)) + root(3, X)/log(2, 1e-3) + sin(k)"
    return [made.SIR, made.decay(law, *more), made.decay("rateOf(k)*X", made.rule("k", "-k/2", "rate"))]


def sbml(rng, folder):
    root = ElementTree.fromstring(rng.choice(sbml_samples()).replace("xmlns=", "space="))
    elements = list(root.iter())
    words = [*NUMBERS, "-1", "NaN", "INF", "", "true", "false", "t", *(x.get("id", "X") for x in elements)]
    for _ in range(rng.randint(1, 2)):
        parent = rng.choice([element for element in elements if len(element)])
        element, change = rng.choice(list(parent)), rng.randrange(6)
        if change == 0:
            parent.remove(element)
        elif change == 1:
            parent.append(copy.deepcopy(rng.choice([element, *elements])))
        elif change == 2:
            element.tag = rng.choice(MATHML.split())
        elif not element.attrib:
            element.text = rng.choice(words)
        elif change == 3:
            del element.attrib[rng.choice(list(element.attrib))]
        else:
            element.set(rng.choice(list(element.attrib)), rng.choice(words))
    if rng.random() < 0.2:
        level, space = rng.choice([("2", "level2/version4"), ("3", "level3/version1/core")])
        root.attrib = {"space": f"http://www.sbml.org/sbml/{space}", "level": level, "version": space[14]}
        for element in elements if level == "2" else ():
            element.attrib.pop("constant" if element.tag == "speciesReference" else "", None)
    return is_read(folder / "input.xml", ElementTree.tostring(root, encoding="unicode").replace("space=", "xmlns="))


def is_read(path, content):
    """A refusal has a place and a remedy. A model that is read can be written, and reads back the same."""
    path.write_text(content, encoding="utf-8")
    try:
        first = load(path)
    except InputError as error:
        assert str(error).startswith(f"{path}:") and error.args[1], content
        return False
    (again := path.with_name("again.toml")).write_text(as_toml(first), encoding="utf-8")
    second = load(again)
    for table in ("equations", "where", "values", "initial"):
        before, after = ({key: value(x) for key, x in getattr(one, table).items()} for one in (first, second))
        assert before == after, content
    return True


KINDS = {kind.__name__: kind for kind in (expression, claim, toml, model, sbml)}

if __name__ == "__main__":
    kind, first, count = KINDS[sys.argv[1]], int(sys.argv[2]), int(sys.argv[3])
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(first, first + count):
            try:
                kind(random.Random(seed), Path(scratch))
            except Exception:
                print(f"seed {seed}:", traceback.format_exc(limit=-3), flush=True)
