"""A long Markdown report is cut into pages that GitHub typesets in full, and loses nothing."""

import re
from collections import Counter
from functools import partial
from pathlib import Path

import pytest
from cases import maths_cost, model_text, run

from symbolic_epi._report import formats
from symbolic_epi._report.formats.markdown_pages import markdown_pages
from symbolic_epi._report.language import ENGLISH

REPORTS = Path(__file__).parent.parent / "reports"


def body(page):
    """Without the title and the links between pages."""
    return [line for line in page.splitlines() if line and not line.startswith(("# ", "> - ", "[Continued"))]


@pytest.fixture(scope="module")
def long_report():
    pages = sorted(REPORTS.glob("dengue-two-serotypes/*.md"), key=lambda path: len(path.name))
    lines = (line for page in pages for line in page.read_text(encoding="utf-8").splitlines())
    return "# Title\n" + "".join(f"{line}\n" for line in lines if not line or body(line))


def test_a_report_within_the_budget_is_left_as_it_is():
    report = (REPORTS / "dengue-sir" / "report.md").read_text(encoding="utf-8")
    assert markdown_pages(report, ENGLISH) == {"report.md": report}


def test_pages_end_between_sections_and_lead_to_each_other(long_report):
    pages = markdown_pages(long_report, ENGLISH)
    assert list(pages)[:2] == ["report.md", "report-2.md"]
    assert [line for page in pages.values() for line in body(page)] == body(long_report)
    for name, page in pages.items():
        assert maths_cost(page) <= 2000 and page.startswith("# Title\n")
        assert name == "report.md" or body(page)[0].startswith("## ")
        assert set(re.findall(r"\]\((report.*?\.md)\)", page)) == pages.keys() - {name}


@pytest.mark.parametrize("budget", [100, 130, 250, 700])
def test_tables_and_displays_are_cut_between_their_rows(long_report, budget):
    pages = markdown_pages(long_report, ENGLISH, budget).values()
    for page in pages:
        assert maths_cost(page) <= budget
        assert page.count("```") == 2 * page.count("```math")
        for display in re.findall(r"(?s)```math.*?```", page):
            assert Counter(re.findall(r"\\begin(\{\w+)", display)) == Counter(re.findall(r"\\end(\{\w+)", display))
        assert all(re.match(r".*\n\| [:-]", table) for table in re.findall(r"(?m)(?:^\|.*\n)+", page))
    remaining = (line.removesuffix(r" \\") for page in pages for line in body(page))
    assert all(line.removesuffix(r" \\") in remaining for line in body(long_report))


def test_a_formula_past_the_budget_gets_a_page_to_itself():
    huge = f"```math\n{'x^{2}' * 3000}\n```"
    pages = markdown_pages(f"Before $`a`$.\n\n{huge}\n\nAfter $`b`$.\n", ENGLISH)
    assert list(map(maths_cost, pages.values())) == [1, 3001, 1]


def test_further_pages_are_checked_and_go_when_the_report_shrinks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(formats, "markdown_pages", partial(markdown_pages, budget=40))
    Path("a.toml").write_text(model_text("S' = mu - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I"))
    report = partial(run, "report", "a.toml", "--format", "md", "--sections")
    assert report("dfe,reproduction")[0] == 0
    Path("reports/a/report-2.md").unlink()
    assert report("dfe,reproduction", "--check")[:2] == (1, f"{Path('reports/a/report-2.md')} is missing\n")
    assert report("dfe,reproduction")[0] == report("dfe")[0] == 0
    assert [path.name for path in Path("reports/a").glob("*.md")] == ["report.md"]
