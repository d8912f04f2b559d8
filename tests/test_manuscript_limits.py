"""Hostile and damaged manuscripts are read, or refused with a message. Nothing else may happen."""

import random
import re

import pytest
from test_manuscript_corpus import PAPERS, saved

from symbolic_epi._errors import InputError
from symbolic_epi._read.files import load

PIECES = r"""{ } ( ) [ ] $ $$ \[ \] \\ & = ^ _ ' , . ; : + - * / % # 0 1 2 t d e S I R_0 ^* (t) ,5 \frac \dot \sqrt
\left( \right) \right. \text \mathrm \hat \quad \over \underbrace \overset \dv \max \def \let \newcommand \iffalse
\begin{pmatrix} \end{pmatrix} \begin{cases} \end{cases} \begin{align} \end{align} \begin{array} := < \approx ² ₀ β
\fi \else ``` <!-- --> \input""".split()
PIECES += [
    "\n",
    " ",
    " where ",
    *(f"\n% {comment}\n" for comment in ("claim: dfe", "claim: dfe.eigenvalues", "read: system")),
]


def damaged(seed):
    pick = random.Random(seed)
    paper = pick.choice(list(PAPERS.values()))
    parts = re.findall(r"\\(?:begin|end)\{\w+\*?\}|\\[A-Za-z]+|.", paper["text"], re.DOTALL)
    for _ in range(pick.choice([1, 1, 2, 4])):
        at, other = pick.randrange(len(parts)), pick.randrange(len(parts))
        put = pick.choice([[], [pick.choice(PIECES)], [pick.choice(PIECES)], parts[other : other + 6]])
        parts[at : at + pick.choice([0, 1, 1, 3])] = put
    return "".join(parts), paper.get("suffix", ".tex")


def test_damaged_manuscripts_are_read_or_refused(tmp_path):
    read = 0
    for seed in range(300):
        try:
            read += bool(load(saved(tmp_path, *damaged(seed))).reading)
        except InputError as error:
            assert "paper." in str(error), seed
    assert 60 < read < 240


SIR = r"$$S' = A - \beta SI - \mu S, \quad I' = \beta SI - gI$$" + "\n"
TENFOLD = "".join(rf"\def\{b}{{" + rf"\{a}" * 10 + "}" for a, b in zip("abcdefghij", "bcdefghijk", strict=True))
CHAINED = ", ".join(f"$k_{{{i}}} = k_{{{i + 1}}} + 1$" for i in range(1100))
EXCESSES = {
    "larger than 2,000,000 bytes": SIR + " " * 2_000_000,
    r"`\\a` expands without end": r"\def\a{\a\a}\a",
    "past 1,000,000 tokens": r"\def\a#1{\a{#1#1}}\a x",
    "expands without end": r"\def\a{xx}" + TENFOLD + r"\k",
    "nested more than 30 deep": "$$S' = " + "(" * 100 + "S" + ")" * 100 + "$$",
    "nested too deeply": "$$S' = " + "a^{" * 100 + "S" + "}" * 100 + "$$",
    "formula has more than 20,000 tokens": "$$S' = " + "(" * 10_000 + "S" + ")" * 10_000 + "$$",
    "20,000 pieces of maths": SIR + "$x$ " * 20_000,
    "5,000 formulas are equations": SIR + "$$" + "a=1,\\quad " * 5000 + "$$",
    "exponent": "$$S' = -9^{9^{9}} S$$",
    "more than 1,000 files": SIR + r"\input{none}" * 1001,
    "more than 1,000 equations": "$$x' = -x$$ " * 1001,
    "more than 1,000 names": "$$S' = -k_0 S$$ where " + CHAINED,
    "more than 500 claims": SIR + "% claim: R0 = 1\n" * 501,
    "function `f` is nested": "$$S' = -f(S)$$ where $f(x) = f(x) + 1$",
}


@pytest.mark.parametrize("said", EXCESSES)
def test_an_excess_is_refused(said, tmp_path):
    with pytest.raises(InputError, match=said):
        load(saved(tmp_path, EXCESSES[said]))


def test_files_that_include_each_other_are_refused(tmp_path):
    (tmp_path / "a.tex").write_text(r"\input{b}")
    (tmp_path / "b.tex").write_text(r"\input a.tex ")
    with pytest.raises(InputError, match=r"b\.tex:1:1: `a\.tex` includes itself"):
        load(saved(tmp_path, SIR + r"\input{a}"))


@pytest.mark.parametrize("name", ["../other", "{absolute}", "link", "sub/../../other"])
def test_nothing_outside_the_folder_is_read(name, tmp_path):
    (outside := tmp_path / "other.tex").write_text(SIR)
    (folder := tmp_path / "paper").mkdir()
    (folder / "link.tex").symlink_to(outside)
    with pytest.raises(InputError, match="outside the manuscript's folder"):
        load(saved(folder, rf"\input{{{name.format(absolute=outside)}}}"))


def test_an_assumed_code_page_is_named_in_an_included_file_too(tmp_path):
    (tmp_path / "model.tex").write_bytes(f"Modèle\n{SIR}".replace(" - ", " – ").encode("cp1252"))
    model = load(saved(tmp_path, r"\input{model}"))
    assert model.states == ("S", "I")
    assert [("model.tex:1:4" in warning, "Windows-1252" in warning) for warning in model.warnings] == [(True, True)]


def test_a_refusal_names_the_code_page_that_was_assumed(tmp_path):
    (path := tmp_path / "paper.tex").write_bytes("$$S' = Γ - βS$$".encode("cp1253"))
    with pytest.raises(InputError, match=r"(?s)cannot be read here.*Windows-1252.*UTF-8"):
        load(path)
