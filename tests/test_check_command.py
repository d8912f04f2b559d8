"""`check` on the command line, in Python and in the report."""

import json
import re
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from cases import as_file, load, run
from claims import SIR, check, command, with_claims

from symbolic_epi import analyze
from symbolic_epi._errors import InputError

pytestmark = pytest.mark.fast

HOLDS, FAILS, SQUARE = "R0 = beta/(gamma + mu)", "R0 = beta/(gamma - mu)", "R0 = (beta/(gamma + mu))^2"
OPEN, MALFORMED = "exp(beta) + exp(-beta) >= 2 + beta^2", "R0 = beta/(gamma + "
HOSTILE = 'a, b: 100% <&"]]>\r\n::error::forged\x1b[31m\x00'


@pytest.fixture(autouse=True)
def outside_github(monkeypatch):
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)


@pytest.mark.parametrize(
    ("claims", "status"),
    [
        ([], 0),
        ([HOLDS, SQUARE], 0),
        ([HOLDS, FAILS], 1),
        ([{"that": FAILS, "expect": "fails"}], 0),
        ([{"that": HOLDS, "expect": "fails"}], 1),
        ([{"that": SQUARE, "expect": "holds"}], 1),
        ([HOLDS, OPEN], 3),
        ([{"that": OPEN, "expect": "undecided"}], 0),
        ([OPEN, FAILS], 1),
        ([FAILS, MALFORMED], 2),
        ([{"that": HOLDS, "expect": "maybe"}], 2),
        ([{"that": HOLDS, "scenario": "absent"}], 2),
    ],
)
def test_exit_status(claims, status):
    assert command(with_claims(SIR, *claims))[0] == status


def test_a_missing_file_is_bad_input(tmp_path):
    status, out, err = run("check", tmp_path / "absent.toml")
    assert (status, out) == (2, "") and "absent.toml" in err


@pytest.mark.parametrize("bad", [MALFORMED, "R0", "dfe = [1, 0", "R0 = cos(beta)", "R0(S) = 1", "dfe.jacobain = 1"])
def test_a_malformed_claim_has_its_place_and_the_rest_are_checked(bad):
    text = with_claims(SIR, HOLDS, bad, FAILS)
    status, out, err = command(text, "--json")
    found = json.loads(out)["claims"]
    assert status == 2 and [finding["verdict"] for finding in found] == ["holds", "malformed", "fails"]
    line = int(re.search(r"model\.toml:(\d+):", err)[1])
    assert bad in text.splitlines()[line - 1]


def test_json_lists_the_files_claims_and_then_the_others():
    status, out, err = command(with_claims(SIR, {"label": "eq. 4", "that": FAILS}), "--json", "--claim", HOLDS)
    document = json.loads(out)
    wrong, right = document["claims"]
    assert (status, err, document["format"]) == (1, "", 1)
    assert (wrong["label"], wrong["that"], wrong["repair"]["that"]) == ("eq. 4", FAILS, HOLDS)
    assert all(isinstance(x, str) and Fraction(x) > 0 for x in wrong["counterexample"].values())
    assert check(SIR, f"R0 = {wrong['correct']}")[0]["verdict"] == right["verdict"] == "holds"
    assert [right[key] for key in ("counterexample", "correct", "repair", "follows_from")] == [None] * 4


def test_the_terminal_marks_the_slip():
    claim = "R0 = beta/(gamma + beta)"
    lines = command(SIR, "--claim", claim)[1].splitlines()
    formula, carets = lines[1:3]
    assert formula.strip() == claim and carets == " " * formula.rindex("beta") + "^^^^"
    assert "  beta should be mu" in lines and lines[-1] == "1 claim: 1 fails"


def test_evidence_is_labelled_as_evidence():
    assert "evidence, not proof" in command(SIR, "--claim", OPEN)[1]


def test_junit(tmp_path):
    text = with_claims(SIR, HOLDS, {"label": HOSTILE, "that": FAILS}, OPEN, MALFORMED)
    command(text, "--junit", tmp_path / "new" / "claims.xml")
    (suite,) = ElementTree.parse(tmp_path / "new" / "claims.xml").getroot()
    assert [suite.get(key) for key in ("tests", "failures", "errors", "skipped")] == ["4", "1", "1", "1"]
    assert [[child.tag for child in case] for case in suite] == [[], ["failure"], ["skipped"], ["error"]]
    assert suite[1].get("name").startswith('a, b: 100% <&"]]>') and FAILS in suite[1][0].text
    assert FAILS in text.splitlines()[int(suite[1].get("line")) - 1]


def test_annotations_are_only_for_github(monkeypatch):
    text = with_claims(SIR, HOLDS, FAILS, OPEN, {"that": FAILS, "expect": "fails"})
    assert "::" not in "".join(command(text)[1:])
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    _, out, err = command(text, "--json")
    assert len(json.loads(out)["claims"]) == 4
    found = re.findall(r"(?m)^::(\w+) file=.*model\.toml,line=(\d+),title=[^:,]*::", err)
    lines = [(level, text.splitlines()[int(line) - 1]) for level, line in found]
    assert lines == [("error", f'that = "{FAILS}"'), ("warning", f'that = "{OPEN}"')]


@pytest.mark.parametrize("arguments", [["--json"], []], ids=["json", "terminal"])
@pytest.mark.parametrize("key", ["label", "why", "that"])
def test_text_from_the_file_cannot_forge_an_annotation(monkeypatch, key, arguments):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    _, out, err = command(with_claims(SIR, {"that": FAILS, key: HOSTILE}), *arguments)
    commands = [line for line in re.split(r"[\r\n]", out + err) if line.lstrip().startswith("::")]
    assert len(commands) == 1 and re.match(r"::error file=[^,]+,line=\d+,title=[^:,]+::", commands[0]), commands
    assert "\x1b" not in out


def test_python():
    analysis = analyze(load(SIR), values={"beta": 6})
    wrong = analysis.check(FAILS)
    assert (wrong.verdict, wrong.repair["that"]) == ("fails", HOLDS)
    assert wrong.counterexample.keys() == {"beta", "gamma", "mu"}
    assert all(isinstance(x, Fraction) for x in wrong.counterexample.values())
    assert [analysis.check(claim).verdict for claim in (HOLDS, SQUARE, "R0 ~ 4.000")] == [
        "holds",
        "same-threshold",
        "holds",
    ]
    assert analysis.check("B*R0 > 0", free=["B"]).verdict == "holds"


def test_python_verdicts_do_not_depend_on_what_was_asked_before():
    analysis = analyze(load(SIR))
    assert analysis["endemic.stable"].status == "proved"
    assert analysis.check("R0 = beta/k_1").verdict == "fails"
    assert analysis.check("R0 = beta/k_1", free=["k_1"]).verdict == "fails"


@pytest.mark.parametrize("claim", [MALFORMED, "", None, 3])
def test_python_refuses_a_malformed_claim(claim):
    with pytest.raises(InputError):
        analyze(load(SIR)).check(claim)


def report(text, folder):
    with as_file(text) as path:
        status, _, err = run("report", path, "-o", folder, "--format", "md,tex")
    assert status == 0, err
    return [(folder / "model" / f"report.{kind}").read_text(encoding="utf-8") for kind in ("md", "tex")]


def test_the_report_has_errata_in_neutral_words(tmp_path):
    claims = {"label": "eq. 1", "that": HOLDS}, {"label": "eq. 2", "that": "R0 = beta/(gamma + beta)"}
    markdown, latex = report(with_claims(SIR, *claims), tmp_path)
    errata = markdown.split("## Errata")[1]
    assert "| eq. 1 | agrees |" in errata and "| eq. 2 | differs |" in errata and "beta should be mu" in errata
    assert not re.search(r"\b(wrong|false|mistake|error)", errata) and "{Errata}" in latex


def test_a_report_without_claims_has_no_errata(tmp_path):
    assert not any("Errata" in text for text in report(SIR, tmp_path))
