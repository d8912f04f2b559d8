r"""A paper that takes its formulas, numbers and sections from a report, through `\input` and macros."""

import re
import subprocess

import pytest
from cases import FILES, as_file, model_text, run
from tex import needs_tex

from symbolic_epi import InputError, Model, analyze

SEIR = model_text(
    "S' = Lambda - beta*S*I - mu*S; E' = beta*S*I - (kappa + mu)*E; I' = kappa*E - (gamma + mu)*I",
    """
[values]
Lambda = 10
beta = 0.003
mu = 0.1
kappa = 0.5
gamma = 0.07
[scenarios."stay home"]
beta = 0.001
[scenarios.'}\\input{x}']
beta = 0.002
""",
)
R0 = 10 * 0.003 * 0.5 / (0.1 * 0.6 * 0.17)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    with as_file(SEIR) as path:
        assert run("report", path, "-o", folder / "reports", "--format", "tex")[0] == 0
    return folder


def typeset(project, body, preamble="", style="article"):
    """The exit status, and what TeX logged, with every box's contents."""
    source = rf"\documentclass{{{style}}}{preamble}\input{{reports/model/preamble}}\begin{{document}}"
    show = r"\showboxbreadth=9999 \showboxdepth=99 \tracingoutput=1 "
    (project / "paper.tex").write_text(f"{source}\n{show}\n{body}\n\\end{{document}}\n", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    status = subprocess.run(command, cwd=project, capture_output=True, timeout=120).returncode
    return status, (project / "paper.log").read_text(encoding="latin-1")


def letters(log):
    """What was set in type, without spaces. In maths, the slot of `:` holds the full stop."""
    found = re.findall(r"(?m)^\.+\\(O\w+|T1)/\S+ (\S)(?: \(ligature.*)?$", log)
    return "".join("." if (font, letter) == ("OML", ":") else letter for font, letter in found)


def test_the_formula_for_r0_is_in_the_models_own_symbols(project):
    macros = (project / "reports" / "model" / "macros.tex").read_text(encoding="utf-8")
    assert r"{formula}{R0}{\frac{\beta \kappa \Lambda}{\mu (\kappa + \mu) (\gamma + \mu)}}" in macros
    assert r"\input" not in macros


@needs_tex
def test_numbers_come_from_the_model_and_its_scenarios(project):
    body = r"""\section{At \epinumber{beta}} A\epinumber{R0}B$\epinumber[stay home]{R0}$C{\epidigits{6}\epinumber{Rc}}D%
    \epinumber{endemic[ S ]}E\epinumber{Lambda}F \[ \epi{R0} \quad \epi{ngm.K} \quad \epi{dfe} \]
    \[ \epi{equations} \]"""
    status, log = typeset(project, body)
    assert status == 0, log[-2000:]
    assert f"A{R0:.4}B{R0 / 3:.4}C{R0:.6}D{100 / R0:.4g}E10F" in letters(log)
    assert "At0.003" in letters(log)
    assert "Warning" not in log


@needs_tex
@pytest.mark.parametrize(
    ("macro", "said"),
    [
        (r"\epi{Rzero}", "no formula for Rzero"),
        (r"\epi{dfe.eigenvalues}", "it is numeric"),
        (r"\epinumber[x]{R0}", "no single number"),
    ],
)
def test_a_name_without_a_value_stops_the_paper(project, macro, said):
    status, log = typeset(project, macro)
    assert status != 0
    assert said in log.replace("\n", "")


@needs_tex
def test_a_paper_is_reminded_of_abbreviations_that_it_does_not_define(project):
    formula = r"\[\epi{endemic.jacobian}\]"
    assert "symbolic-epi Warning" in typeset(project, formula)[1]
    status, log = typeset(project, formula + r"where \epiwhere{endemic.jacobian}.")
    assert (status, "Warning" in log) == (0, False)


@needs_tex
def test_a_where_is_never_left_with_nothing_after_it(project):
    names = re.findall(r"\\epi@set\{formula\}\{(.*?)\}", (project / "reports/model/macros.tex").read_text("utf-8"))
    body = "".join(rf"\par where \epiwhere{{{name}}};" for name in names) + r"\[ x \mbox{ where } \epiwhere{R0} \]"
    status, log = typeset(project, body)
    assert (status, letters(log).count("where"), "where;" in letters(log)) == (0, len(names) + 1, False)
    assert "xwhereallsymbolsareas" in letters(log)


@needs_tex
@pytest.mark.parametrize(("style", "own"), [("article", r"\newtheorem{theorem}{Theorem}[section]"), ("amsart", "")])
def test_every_section_fits_into_a_paper(project, style, own):
    order = re.findall(r"\\section\{(.*)\}", (project / "reports" / "model" / "report.tex").read_text(encoding="utf-8"))
    files = {
        re.search(r"\\episection\{(.*)\}", p.read_text())[1]: p.stem for p in project.glob("reports/model/sections/*")
    }
    status, log = typeset(
        project, "".join(rf"\input{{reports/model/sections/{files[title]}}}" for title in order), own, style
    )
    assert status == 0, log[-2000:]
    assert "Inthissection" not in letters(log)
    assert "Proof." in letters(log)
    assert "amsthm.sty" not in log


@needs_tex
def test_a_section_alone_defines_what_it_takes_from_the_others(project):
    status, log = typeset(project, r"\renewcommand{\episection}{\subsection*}\input{reports/model/sections/endemic}")
    assert (status, "Inthissection,k1=" in letters(log)) == (0, True)


@pytest.fixture(scope="module")
def analysis():
    return analyze(Model.load("dengue-isolation"))


def undefined_abbreviations(text):
    used = set(re.findall(r"(?<![a-zA-Z\\_{])[a-zD]_\d(?![\d^])", text))
    return sorted(name for name in used if not re.search(rf"(?<![a-zA-Z\\_{{]){name} &?=", text))


@pytest.mark.parametrize("options", [{"sections": ["bifurcation", "endemic"]}, {"detail": "brief"}], ids=str)
def test_a_shorter_report_still_defines_its_symbols(analysis, tmp_path, options):
    text = analysis.report(tmp_path, ["md"], **options)[0].read_text(encoding="utf-8")
    assert undefined_abbreviations(text) == []
    assert re.search(r"\\mathcal\{R\}_c &?= \\sqrt", text)
    if "sections" in options:
        assert re.findall(r"(?m)^## (.*)", text) == ["The endemic equilibrium", "The bifurcation at the threshold"]
    else:
        assert ("*Proof.*" in text, "**Theorem" in text) == (False, True)
        assert "Routh table" not in text
        for working in ("Hurwitz", "Counted as", "(A1)", "Its inverse", "Jacobian of the model", "same argument"):
            assert working not in text
        assert r"Let $`\Omega_0`$ be" in text  # the full report defines it in a proof
        assert "In this section" not in text


def test_a_brief_report_keeps_a_hypothesis_that_fails(tmp_path):
    options = {"detail": "brief", "sections": ["reproduction"]}
    leaking = Model("S' = mu - beta*I - mu*S\nI' = beta*I - (gamma + mu)*I", infected=["I"])
    text = analyze(leaking).report(tmp_path, ["md"], **options)[0].read_text("utf-8")
    assert "| fails: " in text


def test_a_summary_alone_points_to_nothing_below(tmp_path):
    model = Model.load(FILES["sirs-vaccination-backward-bifurcation"])
    text = analyze(model).report(tmp_path, ["md"], sections=["summary"])[0].read_text(encoding="utf-8")
    assert ("below" in text, "by a condition in `results.json`" in text) == (False, True)


@pytest.mark.parametrize(
    ("options", "said"), [({"sections": ["endemik"]}, "endemic"), ({"detail": "long"}, "brief and full")]
)
def test_an_unknown_choice_is_refused_with_the_known_ones(analysis, tmp_path, options, said):
    with pytest.raises(InputError, match=said):
        analysis.report(tmp_path, **options)
    assert list(tmp_path.iterdir()) == []
