"""Reports in other languages: the catalogues, and an Indonesian report beside the English one."""

import re
import tomllib
from collections import Counter

import pytest
from cases import model_text, run
from tex import compile_tex, needs_tex

from symbolic_epi import InputError, Model, analyze
from symbolic_epi._report.language import Language, catalogue, language_of
from symbolic_epi._report.language.__main__ import main as update
from symbolic_epi._report.language.extraction import messages
from symbolic_epi._report.language.messages import fault

# The user's words are messages of the catalogue too, so they would change if they were looked up.
OWN_WORDS = ["The endemic equilibrium", "infection from outside", "time", "Stability", "stable"]
MODEL = """title = "The endemic equilibrium"\ncontrols = ["nu"]\n""" + model_text(
    "S' = Lambda - beta*S*I - (mu + nu)*S; E' = beta*S*I - (kappa + mu)*E; I' = kappa*E - (gamma + mu)*I",
    """
[values]
Lambda = 10.5
beta = 0.003
mu = 0.1
nu = 0.0125
kappa = 0.5
gamma = 0.07
[scenarios.stable]
beta = 0.001
[symbols]
beta = { meaning = "infection from outside", unit = "time", range = [0.001, 0.005] }
gamma = { range = [0.05, 0.2] }
[[claims]]
label = "Stability"
that = "R0 = beta*kappa*Lambda/(mu*(kappa + mu)*(gamma - mu))"
expect = "fails"
[[claims]]
that = "dfe.stable if beta < 1"
expect = "fails"
[[claims]]
that = "Rc ~ 1.5"
expect = "fails"
""",
)
MATHS = re.compile(r"```math\n.*?```|\$\$.*?\$\$|\$.*?\$", re.DOTALL)


@pytest.fixture(scope="module")
def wanted():
    return messages()


@pytest.mark.parametrize("code", catalogue.codes())
def test_a_catalogue_has_every_message_and_no_other(wanted, code):
    found = catalogue.read(catalogue.path_of(code)).translations
    remedy = f"run: python -m symbolic_epi._report.language {code}"
    assert [english for english in wanted if not found.get(english)] == [], remedy
    assert [english for english in found if english not in wanted] == [], remedy
    assert {english: why for english, text in found.items() if (why := fault(english, text))} == {}


@pytest.mark.parametrize(
    ("translation", "said"),
    [
        ("{3} {1:x|y {2}} {0}", None),
        ("{0} {1:x|y {2}}", "leave out {3}"),
        ("{0} {2} {3}", "print {2}"),
        ("{0} {1:{2}} {3}", "needs 2 branches"),
        ("{0} {1:x|y {2} {3}", "not closed"),
    ],
)
def test_a_translation_must_print_the_same_values(translation, said):
    english = "{0} {1:is|exceeds {2}} at {3}"
    assert fault(english, translation) is None if said is None else said in fault(english, translation)
    used = Language("xx", translations={english: translation}).translation(english)
    assert (used is None) == (said is not None)


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("languages")
    (folder / "model.toml").write_text(MODEL, encoding="utf-8")
    for code, formats in (("en", "md"), ("id", "md,tex")):
        assert run("report", folder / "model.toml", "-o", folder / code, "--lang", code, "--format", formats)[0] == 0
    return folder


def text_of(reports, code, name="report.md"):
    return (reports / code / "model" / name).read_text(encoding="utf-8")


def words(text):
    return set(re.findall(r"[^\W\d_]{2,}", text.lower()))


def test_no_english_is_left_but_the_users_own(reports):
    text = text_of(reports, "id")
    prose = re.sub(r"`.*?`|\]\(.*?\)|<!--.*?-->", " ", MATHS.sub(" ", text))
    for own in OWN_WORDS:
        assert own in prose
        prose = prose.replace(own, " ")
    entries = tomllib.loads(catalogue.path_of("id").read_text(encoding="utf-8"))["message"]
    assert words(prose) - words(" ".join(entry["to"] for entry in entries)) == set()
    assert words(prose).isdisjoint({"the", "is", "of", "and", "with", "if", "not", "at", "in", "for", "to"})
    for term in ("titik kesetimbangan bebas penyakit", "bilangan reproduksi dasar", "stabil asimtotik lokal"):
        assert term in prose
    for repair in ("tanda minus di depan mu seharusnya plus", "syaratnya seharusnya Rc < 1", "1.5 seharusnya 1.37"):
        assert f"`{repair}`" in text


def test_the_mathematics_is_the_same(reports):
    def formulas(code):
        found = MATHS.findall(text_of(reports, code))
        return Counter(re.sub(r"(?<!\\);", ",", formula.replace("{,}", ".")) for formula in found)

    assert formulas("id") == formulas("en")
    assert formulas("en").total() > 200
    for name in ("results.json", "certificates.json"):
        assert text_of(reports, "id", name) == text_of(reports, "en", name)


def test_decimals_have_commas_and_lists_of_them_semicolons(reports):
    text = text_of(reports, "id")
    assert not re.search(r"\d\.\d", re.sub(r"(?<![$`])`[^`$\n]+`(?![$`])|\[[\d.]+em\]", "", text))
    assert "[0{,}001; 0{,}005]" in text
    assert f"{10.5 * 0.003 * 0.5 / (0.1 * 0.6 * 0.17):.4}".replace(".", "{,}") in text


@needs_tex
def test_the_article_compiles(reports):
    log = compile_tex(reports / "id" / "model" / "report.tex")
    assert "Overfull" not in log


def test_the_article_reads_back(reports):
    path = reports / "id" / "model" / "report.tex"
    read, given = (analyze(Model.load(file)) for file in (path, reports / "model.toml"))
    assert read["equations"].value == given["equations"].value
    status, out, _ = run("check", path, "--json")
    assert (status, '"fails"' in out) == (0, False)
    assert out.count('"holds"') > 4


@pytest.fixture
def languages(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "path_of", lambda code: tmp_path / f"{code}.toml")
    yield tmp_path
    language_of.cache_clear()


def test_another_language_is_one_file(languages, capsys):
    assert update(["pt-BR"]) == 1
    assert "not yet translated" in capsys.readouterr().out
    path = languages / "pt-BR.toml"
    text = path.read_text(encoding="utf-8").replace('"The model"\nto = ""', '"The model"\nto = "O modelo & 100%"')
    path.write_text(text, encoding="utf-8")
    assert "en, pt-BR" in " ".join(run("report", "--help")[1].split())
    (languages / "m").mkdir()
    (model := languages / "m" / "sis.toml").write_text(model_text("S' = g*I - b*S*I; I' = b*S*I - g*I"))
    assert run("report", model, "-o", languages, "--lang", "pt-BR", "--sections", "model", "--format", "tex")[0] == 0
    article = (languages / "sis" / "report.tex").read_text(encoding="utf-8")
    assert r"\section{O modelo \& 100\%}" in article
    assert "The states obey" in article


@pytest.mark.parametrize(
    ("content", "said"),
    [('decimal_mark = ";"', "decimal_mark"), ("[[message]]\nen = 'x'", "message 1"), ("to = ", "xx.toml")],
)
def test_a_faulty_file_is_refused(languages, content, said):
    (languages / "xx.toml").write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=said):
        language_of("xx")


def test_an_unknown_language_is_refused_with_the_known_ones(tmp_path):
    status, _, err = run("report", "dengue-sir", "-o", tmp_path, "--lang", "../id")
    assert (status, "en, id" in err) == (2, True)
