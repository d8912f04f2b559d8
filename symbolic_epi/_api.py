"""The Python interface."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from symbolic_epi._analysis import catalogue, results
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.overview import assumptions, main_results, notes
from symbolic_epi._analysis.printed_matrices import with_comparable_matrices
from symbolic_epi._analysis.stated_totals import with_totals_fixed
from symbolic_epi._analysis.study import Study
from symbolic_epi._errors import InputError
from symbolic_epi._model import Claim, ModelData
from symbolic_epi._read.files import load
from symbolic_epi._read.overrides import with_values
from symbolic_epi._report.progress import say
from symbolic_epi._report.terminal import as_text
from symbolic_epi._syntax.parser import TIME
from symbolic_epi._syntax.tree import Sym

if TYPE_CHECKING:
    from symbolic_epi._check.findings import Finding

_DIGITS = 30


def loaded(source: str | Path) -> ModelData:
    """How a manuscript was read is always printed, since only its author can tell a misreading."""
    model = with_comparable_matrices(with_totals_fixed(load(source)))
    for line in model.reading:
        say(line)
    return model


class Model:
    """A system of ODEs, from SymPy equations or from a dict of right-hand sides. Keywords are as in a model file."""

    def __init__(self, equations: Any, **keywords: Any) -> None:
        from symbolic_epi._read.from_sympy import read_sympy

        self._data, self._symbols = read_sympy(equations, **keywords)

    @classmethod
    def load(cls, source: str | Path) -> Model:
        """From a model file, a manuscript, SBML or a .py file (which is run), or by the name of a bundled example."""
        model = cls.__new__(cls)
        model._data, model._symbols = loaded(source), {}
        return model

    def __repr__(self) -> str:
        return f"<Model {self._data.name} with states {', '.join(self._data.states)}>"

    def _repr_markdown_(self) -> str:
        return _typeset(Study(self._data), "model", {"assume": self._data.assume, "results": []})


def _typeset(study: Study, kind: str, thing: object) -> str:
    from symbolic_epi._report.notebook import as_markdown

    return as_markdown(study, kind, thing)


class Result:
    """One named result. `status` is "proved", "numeric", "undefined" or "undecided"."""

    def __init__(self, result: results.Result, model: Model, study: Study) -> None:
        self._result, self._model, self._study = result, model, study

    @property
    def name(self) -> str:
        return self._result.name

    @property
    def status(self) -> str:
        return self._result.status

    @property
    def reason(self) -> str | None:
        """Why the result is not proved."""
        return str(self._result.reason) if self._result.reason else None

    @cached_property
    def value(self) -> Any:
        """In SymPy, in the caller's own symbols, with every abbreviation written out.

        None unless it is proved, or is a series.
        """
        return self._converted(self._result.value)

    @cached_property
    def provided(self) -> Any:
        """A condition that `value` needs beside the model's assumptions, or None."""
        return self._converted(self._result.provided)

    @cached_property
    def root(self) -> Any:
        """If `value` holds the root of a polynomial: its symbol, and the coefficients, highest first. Else None."""
        root = self._result.root
        return root and (self._converted(Sym(root.name)), [self._converted(c) for c in root.coefficients])

    @property
    def number(self) -> Any:
        """At the model's values, in mpmath numbers that are right to 30 digits. None where the values give none."""
        return _in_mpmath(self._result.number)

    @property
    def branches(self) -> Any:
        """In place of `number`, for a property of an equilibrium that has several branches at the values, or none."""
        return _in_mpmath(self._result.branches)

    def code(self, language: str) -> str:
        """Assignments that compute it, in "python", "r", "matlab", "maple" or "mathematica"."""
        from symbolic_epi._report.code import Coder

        return Coder(language, self._study)(self._result)

    @cached_property
    def _symbols(self) -> dict[str, Any]:
        from symbolic_epi._syntax.to_sympy import to_sympy

        symbols = dict(self._model._symbols)
        if of_time := next((symbol for symbol in symbols.values() if symbol.args), None):
            symbols[TIME] = of_time.args[0]
        for name, formula in self._result.where.items():
            if not (isinstance(self._result.value, Mapping) and name in self._result.value):
                symbols[name] = to_sympy(formula, symbols)
        return symbols

    def _converted(self, value: Any, inside: bool = False) -> Any:
        import sympy

        from symbolic_epi._syntax.to_sympy import to_sympy

        match value:
            case None:
                return None
            case str():
                return self._converted(Sym(value)) if inside else value
            case Mapping():
                return {self._converted(Sym(state)): self._converted(formula) for state, formula in value.items()}
            case list() | tuple():
                items = [self._converted(item, inside=True) for item in value]
                return sympy.ImmutableMatrix(items) if items and isinstance(items[0], list) else items
        return to_sympy(value, self._symbols)

    def __repr__(self) -> str:
        return as_text(self._result)

    def _repr_markdown_(self) -> str:
        return _typeset(self._study, "result", self._result)


def _in_mpmath(number: Any) -> Any:
    import mpmath

    with mpmath.workdps(_DIGITS + 10):
        match number:
            case Fraction():
                return mpmath.mpf(number.numerator) / number.denominator
            case tuple():
                return mpmath.mpc(*map(_in_mpmath, number))
            case Mapping():
                return {state: _in_mpmath(x) for state, x in number.items()}
            case list():
                return [_in_mpmath(item) for item in number]
    return None


class Verdict:
    """What was found of one claim. `verdict` is "holds", "same-threshold", "fails" or "undecided".

    The other fields are those of `check --json`, and are None where they do not apply.
    """

    def __init__(self, finding: Finding, study: Study) -> None:
        from symbolic_epi._report.verdicts import explanation, fields

        self._finding, self._fields, self._lines = finding, fields(finding), explanation(finding)
        self._study = study

    @property
    def verdict(self) -> str:
        return self._finding.verdict.verdict

    @property
    def counterexample(self) -> dict[str, Fraction] | None:
        return self._finding.verdict.counterexample

    @property
    def kind(self) -> str | None:
        """How the equilibrium is unstable at the counterexample to a claim of stability."""
        return self._fields.get("kind")

    @property
    def correct(self) -> str | None:
        """The right value, in the claim language."""
        return self._fields.get("correct")

    @property
    def repair(self) -> dict[str, str] | None:
        """What the slip is, under "says", and the claim with it mended, under "that"."""
        return self._fields.get("repair")

    @property
    def reason(self) -> str | None:
        return self._fields.get("reason")

    @property
    def provided(self) -> str | None:
        """The inferred assumptions, and any further condition, that the verdict rests on."""
        return self._fields.get("provided")

    def __repr__(self) -> str:
        return "\n  ".join([self.verdict, *self._lines])

    def _repr_markdown_(self) -> str:
        return _typeset(self._study, "verdict", self._finding)


def prepare(
    model: ModelData, scenario: str | None, values: Mapping[Any, object], budget: float
) -> tuple[Study, Numbers]:
    if isinstance(budget, bool) or not isinstance(budget, int | float) or not 0 < budget < math.inf:
        raise InputError(
            f"the budget {budget!r} is not a positive number", "1 is the usual budget, and 10 is ten times that."
        )
    study = Study(model, budget)
    brought = parameters(study) if values else ()
    return study, Numbers(study, with_values(model, scenario, {str(k): v for k, v in values.items()}, brought))


class Analysis:
    """The results for one model. Each is computed when it is first asked for, and then kept."""

    def __init__(self, model: Model, scenario: str | None, values: Mapping[Any, object], budget: float) -> None:
        self._model = model
        self._study, self._numbers = prepare(model._data, scenario, values, budget)
        self._results: dict[str, Result] = {}

    def __getitem__(self, name: str) -> Result:
        if not isinstance(name, str):
            raise InputError(f"{name!r} is not the name of a result", 'Names are strings, as in analysis["R0"].')
        if name not in self._results:
            self._results[name] = Result(catalogue.result(self._study, self._numbers, name), self._model, self._study)
        return self._results[name]

    @property
    def assume(self) -> list[Any]:
        """Every inequality that the results rest on beside positivity, the inferred ones too, in SymPy."""
        where, _ = results.definitions_for(self._study, results.formulas_in(assumed := assumptions(self._study)))
        holder = Result(results.Result("assume", "undecided", where=where), self._model, self._study)
        return [holder._converted(comparison) for comparison in assumed]

    @property
    def warnings(self) -> list[str]:
        """What is probably a slip in the model."""
        return notes(self._study, self._numbers)

    def check(self, claim: str, *, free: Iterable[str] = ()) -> Verdict:
        """`free` are symbols of this claim alone. A malformed claim raises InputError."""
        from symbolic_epi._check.findings import findings

        if not isinstance(claim, str):
            raise InputError(f"{claim!r} is not a claim", 'Claims are strings, as in check("R0 = beta/gamma").')
        (finding,) = findings(self._study, self._numbers.model, [Claim(claim, free=tuple(map(str, free)))])
        if finding.verdict.error:
            raise finding.verdict.error
        return Verdict(finding, self._study)

    def report(
        self,
        folder: str | Path,
        formats: Iterable[str] = ("md", "tex"),
        *,
        until: float | None = None,
        series: bool = False,
        lang: str = "en",
        detail: str = "full",
        sections: Iterable[str] | None = None,
        templates: str | Path | None = None,
    ) -> list[Path]:
        """Write `folder/<model>/report.md` and the rest, and return the files' paths.

        The keywords are the options of the report command.
        """
        from symbolic_epi._report.files import report_files
        from symbolic_epi._report.options import Options
        from symbolic_epi._report.writing import write_report

        chosen, own = None if sections is None else _listed(sections), None if templates is None else Path(templates)
        options = Options(_listed(formats), self._study.budget, until, series, lang, detail, chosen, own)
        return write_report(Path(folder), self._model._data.name, report_files(self._numbers.model, options))

    def __repr__(self) -> str:
        return f"<Analysis of {self._model._data.name}>"

    def _repr_markdown_(self) -> str:
        """The model and its main results."""
        found = [self[name]._result for name in main_results(self._study)]
        return _typeset(self._study, "model", {"assume": assumptions(self._study), "results": found})


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def analyze(
    model: Model, *, scenario: str | None = None, values: Mapping[Any, object] | None = None, budget: float = 1
) -> Analysis:
    """Numbers are computed at the model's values, then the scenario's, then `values`. `budget` scales every limit."""
    if not isinstance(model, Model):
        raise InputError(
            f"analyze needs a Model, not {type(model).__name__}", "Use Model(equations) or Model.load(path)."
        )
    return Analysis(model, scenario, values or {}, budget)
