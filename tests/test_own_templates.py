"""Templates from a user's folder: they replace the product's, and can reach nothing but the report."""

import re
from pathlib import Path

import pytest
from cases import load, model_text

from symbolic_epi import InputError, analyze

SIR = model_text("S' = mu - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I", "title = 'A <b> title'")
VALUES = "[values]\nbeta = 2\ngamma = 0.5\nmu = 0.25\n"
ROOT = Path(__file__).parent.parent
MANUAL = (ROOT / "docs" / "templates.md").read_text(encoding="utf-8")


def report(tmp_path, templates, model=SIR, **options):
    for name, text in templates.items():
        (path := tmp_path / "own" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode() if isinstance(text, str) else text)
    written = analyze(load(model)).report(tmp_path / "out", ["md"], templates=tmp_path / "own", **options)
    return written[0].read_text(encoding="utf-8")


def test_the_products_own_templates_give_the_same_report_in_the_sandbox(tmp_path):
    usual = analyze(load(SIR + VALUES)).report(tmp_path, ["md"], series=True)[0].read_text(encoding="utf-8")
    added = "{% include 'builtin/sections/model.jinja' %}\n\nOur own remark.\n"
    own = report(tmp_path, {"sections/model.jinja": added.encode("utf-16")}, SIR + VALUES, series=True)
    assert own.replace("Our own remark.\n\n", "") == usual != own


def test_a_copy_of_a_template_is_translated_where_it_was_not_changed(tmp_path):
    usual = analyze(load(SIR)).report(tmp_path, ["md"], lang="id", sections=["model"])[0].read_text(encoding="utf-8")
    copy = (ROOT / "templates" / "sections" / "model.jinja").read_text(encoding="utf-8") + "\n\nOur {own} remark.\n"
    own = report(tmp_path, {"sections/model.jinja": copy}, lang="id", sections=["model"])
    assert own.replace("\nOur {own} remark.\n", "") == usual != own


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("The same holds for {{ x }}.", "Hal yang sama berlaku untuk $`x`$."),
        ("The {{ 'same' if x else 'other' }} holds\nfor {{ x }}.", "Hal yang sama berlaku untuk $`x`$."),
        ("The same holds for {0}.", "The same holds for {0}."),
        ("{{ _('The same holds for {}.', x) }}", "Hal yang sama berlaku untuk $`x`$."),
        ("{{ _('Ours, {}', x) }} {{ _('{ours}') }}", "Ours, $`x`$ {ours}"),
        ("{% trans %}The same holds\nfor {{ x }}.{% endtrans %}", "Hal yang sama berlaku untuk $`x`$."),
        ("{% trans n=2 %}One{% pluralize %}{{ n }} at 5% of {{ x }}{% endtrans %}", "2 at 5% of $`x`$"),
    ],
)
def test_a_users_sentence_is_translated_if_the_catalogue_has_it(tmp_path, line, said):
    templates = {"report.jinja": "{% include 'ours.jinja' %}", "ours.jinja": "{% set x = sym('x') %}" + line}
    assert report(tmp_path, templates, lang="id") == said + "\n"


def test_the_manuals_template_prints_results_by_name(tmp_path):
    text = report(
        tmp_path, {"report.jinja": re.search(r"```jinja\n(.*?)```", MANUAL, flags=re.DOTALL)[1]}, SIR + VALUES
    )
    assert r"# A \<b\> title" in text
    assert r"\mathcal{R}_0 = \frac{\beta}{k_1}" in text
    assert r"k_1 = \gamma + \mu" in text
    assert f"{2 / 0.75:.3}" in text


def test_every_variable_in_the_manual_exists(tmp_path):
    rows = re.findall(r"(?m)^\| (`.*?) \|", MANUAL.partition("## Variables")[2].partition("\n## ")[0])
    names = [name for row in rows for name in re.findall(r"`([\w.]+)", row)]
    tests = "".join(f"{{{{ '' if {name} is defined else '{name}' }}}}" for name in names)
    opening = "{% from 'phrases.jinja' import because, define with context %}{% set result = results['R0'] %}"
    assert len(names) > 30
    assert report(tmp_path, {"report.jinja": f"{opening}missing:{tests}"}) == "missing:\n"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("{{ ''.__class__.__mro__ }}", "unsafe"),
        ("{{ sym.__init__.__globals__ }}", "unsafe"),
        ("{{ draw.files.update({'../x': 'y'}) }}", "files"),
        ("{{ 9 ** (9 ** 9) }}", "too large"),
        ("{{ 'x' * 1000000000 }}", "too large"),
        ("{% include '../secret.jinja' %}", "no template"),
        ("{% include 'link.jinja' %}", "no template"),
        ("{{ draw('../../x', 'compartments') }}", "figure"),
        ("{{ results['Rzero'] }}", "not the name of a result"),
        ("{{ modle.title }}", "'modle' is undefined"),
        ("{% if %}", "xpression"),
    ],
)
def test_a_fault_is_told_with_its_line_and_nothing_is_written(tmp_path, line, said):
    (tmp_path / "secret.jinja").write_text("secret")
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "link.jinja").symlink_to(tmp_path / "secret.jinja")
    with pytest.raises(InputError, match=rf"(?s)report\.jinja:2: .*{said}"):
        report(tmp_path, {"report.jinja": f"First line.\n{line}"})
    assert not (tmp_path / "out").exists()


def test_an_array_of_a_simulation_cannot_write_a_file(tmp_path):
    import numpy as np

    from symbolic_epi._report.typeset.sandbox import Sandbox, SecurityError

    for array in (np.zeros(2), np.float64(1)):
        with pytest.raises(SecurityError):
            Sandbox().from_string("{{ array.tofile(path) }}").render(array=array, path=str(tmp_path / "file"))
    assert list(tmp_path.iterdir()) == []


def test_a_folder_that_replaces_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match="replaces a template"):
        report(tmp_path, {"model.jinja": "misplaced"})
