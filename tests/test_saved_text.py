"""Windows code pages and decimal commas: read where they have one meaning, and otherwise named."""

import pytest

from symbolic_epi._errors import InputError
from symbolic_epi._read.files import load
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.text import text

pytestmark = pytest.mark.fast

MODEL = 'title = "{title}"\nequations = "I’ = {right}"\n[values]\nmu = {value}\n'


@pytest.fixture
def read(tmp_path):
    def read(encoding="utf-8", title="", right="-mu*I", value="1", after=b""):
        content = MODEL.format(title=title, right=right, value=value)
        (path := tmp_path / "model.toml").write_bytes(content.encode(encoding) + after)
        return load(path)

    return read


def test_windows_1252_is_read_with_a_warning(read):
    model = read("cp1252", title="Fièvre", right="–µ·I²\u00a0×\u00a02")
    assert (model.title, text(model.equations["I"])) == ("Fièvre", "-mu*I^2*2")
    assert "model.toml:1:12: this is not UTF-8 text, so it is read as Windows-1252" in model.warnings[0]


@pytest.mark.parametrize(("encoding", "right"), [("cp1253", "mu χ I"), ("cp1253", "β*I"), ("cp1251", "і*I")])
def test_another_code_page_never_changes_a_formula(read, encoding, right):
    with pytest.raises(InputError, match=r"model\.toml:2:"):
        read(encoding, right=right)


def test_mixed_encodings_are_refused(read):
    with pytest.raises(InputError, match=r":5:3: this is not UTF-8"):
        read(after=b"# \xe9")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("0,5 I", "0.5*I"),
        ("0,125 + 1234,567 + 2,5e-3", "0.125 + 1234.567 + 2.5e-3"),
        ("a*(1 - 0,25) + sqrt(1,5)", "a*(1 - 0.25) + sqrt(1.5)"),
        ("max(0,5)", "max(0, 5)"),
        ("max(a, (0,5))", "max(a, 0.5)"),
    ],
)
def test_a_decimal_comma_with_one_meaning_is_read(written, meant):
    assert text(parse_expression(written)) == meant


@pytest.mark.parametrize("written", ["1,000", "1,000,000", "1.000,5", "max(I, 0,5)", "f(a + 1,2)", "0, 5"])
def test_any_other_comma_is_named(written):
    with pytest.raises(InputError, match="with a point"):
        parse_expression(written)


def test_a_decimal_comma_in_a_value(read):
    model = read(title="x = 1,5", value="0,25  # 1,000")
    assert (model.title, text(model.values["mu"])) == ("x = 1,5", "0.25")
    with pytest.raises(InputError, match=r":4:6: `1,250` could have a decimal comma"):
        read(value="1,250")
