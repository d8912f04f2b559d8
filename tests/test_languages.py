"""Reports in other languages: the catalogues, and an Indonesian report beside the English one."""

import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from babel.messages.pofile import read_po
from cases import model_text, run
from tex import compile_tex, needs_tex

from symbolic_epi import InputError, Model, analyze
from symbolic_epi._report.language import catalogue, extraction, language_of

ROOT = Path(__file__).parent.parent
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


def pybabel(*arguments):
    subprocess.run([sys.executable, "-m", "babel.messages.frontend", "-q", *arguments], cwd=ROOT, check=True)


def messages_in(path):
    with path.open("rb") as file:
        return {message.id for message in read_po(file) if message.id}


@pytest.fixture(scope="module")
def wanted(tmp_path_factory):
    pybabel("extract", "-o", path := tmp_path_factory.mktemp("extracted") / "messages.pot")
    return messages_in(path)


def test_the_template_for_translators_is_up_to_date(wanted):
    assert messages_in(ROOT / "templates" / "languages" / "messages.pot") == wanted, "run: pybabel extract"


@pytest.mark.parametrize("path", catalogue.paths().values(), ids=catalogue.paths())
def test_a_catalogue_has_every_message_and_no_other(wanted, path):
    assert messages_in(path) == wanted, "run: pybabel extract && pybabel update"
    unusable = {english.replace("%%", "%") for english in wanted} - catalogue.read(path).keys()
    assert unusable == set(), "these are empty or fuzzy, or do not have the slots of the English"


@pytest.mark.skipif(not shutil.which("msgfmt"), reason="needs GNU gettext")
@pytest.mark.parametrize("path", catalogue.paths().values(), ids=catalogue.paths())
def test_gnu_gettext_accepts_a_catalogue(path, tmp_path):
    checked = subprocess.run(["msgfmt", "--check", "-o", tmp_path / "messages.mo", path], capture_output=True)
    assert (checked.returncode, checked.stderr) == (0, b"")


def test_each_wording_that_can_occur_is_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr(extraction, "template_folder", tmp_path.resolve)
    (path := tmp_path / "section.jinja").write_text(
        "The {{ 'roots' if many else 'root' }} {{ x }} {% if many %}are{% else %}is{% endif %} 5% off."
        " {{ _('Strain {}', number) }} {% trans %}Let {{ y }} be.{% endtrans %}"
    )
    with path.open("rb") as file:
        assert {message: comments for _, _, message, comments in extraction.from_template(file)} == {
            "The roots {0} are 5%% off.": ["{0}: x"],
            "The root {0} is 5%% off.": ["{0}: x"],
            "Strain {0}": ["{0}: number"],
            "Let {0} be.": ["{0}: y"],
        }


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
    assert words(prose) - words(" ".join(language_of("id").translations.values())) == set()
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
    monkeypatch.setattr(catalogue, "template_folder", lambda: tmp_path)
    yield tmp_path
    language_of.cache_clear()


def language_from(folder, content):
    (path := folder / "languages" / "xx" / "LC_MESSAGES" / "messages.po").parent.mkdir(parents=True)
    path.write_text(content, encoding="utf-8")
    return language_of("xx")


@pytest.mark.parametrize(
    ("flags", "translation", "said"),
    [
        ("", "{1} {{5%%}} {0}", "b {5%} a"),
        ("#, fuzzy", "{1} {0}", "a at b"),
        ("", "", "a at b"),
        ("", "{0}", "a at b"),
        ("", "{0} {1} {2}", "a at b"),
        ("", "{0} {1", "a at b"),
        ("", "{0} {1.real}", "a at b"),
    ],
)
def test_a_translation_must_print_the_same_values(languages, flags, translation, said):
    language = language_from(languages, f'{flags}\nmsgid "{{0}} at {{1}}"\nmsgstr "{translation}"')
    assert language.say("{} at {}", "a", "b") == said


def test_another_language_is_one_file(languages):
    pybabel("init", "-l", "pt_BR", "-d", languages / "languages")
    path = catalogue.paths()["pt-BR"]
    text = path.read_text(encoding="utf-8").replace('"The model"\nmsgstr ""', '"The model"\nmsgstr "O modelo & 100%"')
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
    [
        ('msgid "DECIMAL MARK"\nmsgstr ";"', "decimal mark"),
        ('msgid "HYPHENATION"\nmsgstr "a-b c$"', "hyphenation"),
        ("to = 'x'", "messages.po"),
    ],
)
def test_a_faulty_file_is_refused(languages, content, said):
    with pytest.raises(InputError, match=said):
        language_from(languages, content)


def test_an_english_report_starts_without_babel():
    script = "import sys, symbolic_epi._cli, symbolic_epi._report.files; sys.exit('babel' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_an_unknown_language_is_refused_with_the_known_ones(tmp_path):
    status, _, err = run("report", "dengue-sir", "-o", tmp_path, "--lang", "../id")
    assert (status, "en, id" in err) == (2, True)
