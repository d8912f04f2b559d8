"""The numbers at the model's values and in each scenario."""

from dataclasses import dataclass, field
from fractions import Fraction

from symbolic_epi._algebra.roots import Complex
from symbolic_epi._analysis.catalogue import entry_of
from symbolic_epi._analysis.derivation.shared import Desk, symbols
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.overview import assumptions
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import optional
from symbolic_epi._syntax.reasons import Reason, Undecided, Undefined
from symbolic_epi._syntax.tree import ZERO, Compare, Expr, Sym, all_of


@dataclass(frozen=True)
class Branch:
    equilibrium: str
    position: int | None  # among several
    point: dict[str, Fraction]
    eigenvalues: list[Complex]


@dataclass(frozen=True)
class Scenario:
    """`name` is None for the model's own values. `zeros` are the parameters that are 0.

    Of the equilibria, `lacking` do not exist here, and `searched` were found by a search that can miss some.
    """

    name: str | None
    changes: list[tuple[Sym, Expr]] = field(default_factory=list)
    missing: list[Expr] = field(default_factory=list)
    broken: list[Compare] = field(default_factory=list)
    zeros: list[Expr] = field(default_factory=list)
    numbers: list[tuple[str, Fraction]] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)
    searched: list[str] = field(default_factory=list)
    unknown: list[tuple[str, Reason | None]] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)

    @property
    def part(self) -> str:
        """Its name among the parts of a report."""
        return "numbers" if self.name is None else f"numbers({self.name})"


def scenario(desk: Desk, name: str | None, scalars: list[str], equilibria: list[str]) -> Scenario:
    study, values, known = desk.study, desk.numbers.values, parameters(desk.study)
    if name is None:
        changes = [(Sym(key), values.given[key]) for key in known if key in values.given]
    else:
        changes = [(Sym(key), value) for key, value in study.model.scenarios.get(name, {}).items() if key in known]
    found = Scenario(
        name,
        changes,
        missing=symbols(desk.numbers.missing(known)),
        broken=optional(lambda: desk.numbers.broken) or [],
        zeros=symbols(key for key in known if optional(values.number, study.field[key]) == 0),
        numbers=[(scalar, desk(scalar).number) for scalar in scalars if desk(scalar).number is not None],
        results=[desk(scalar) for scalar in scalars],
    )
    for label in equilibria if not found.missing else ():
        if desk(label).number:
            _add_branches(desk, label, found)
        else:
            _add_absence(desk, label, found)
        found.results.append(desk(label))
    return found


def _add_branches(desk: Desk, label: str, found: Scenario) -> None:
    points, spectrum = desk(label).number, desk(f"{label}.eigenvalues")
    spectra = spectrum.branches or [spectrum.number or []] * len(points)
    for position, (point, eigenvalues) in enumerate(zip(points, spectra, strict=True), start=1):
        found.branches.append(Branch(label, position if len(spectra) > 1 else None, point, eigenvalues))
    found.results.append(spectrum)
    if optional(lambda: desk.numbers.is_complete(_absent_at(desk, label))) is False:
        found.searched.append(label)


def _add_absence(desk: Desk, label: str, found: Scenario) -> None:
    """There is none only if a theorem that covers these values says so, or an exact solution at them."""
    result = desk(label)
    try:
        is_excluded = result.status == "undefined" and optional(_is_covered, desk, result)
        if is_excluded or result.number is not None or not desk.numbers.points(_absent_at(desk, label)):
            found.lacking.append(label)
        else:
            found.unknown.append((label, None))
    except Undecided as failure:
        found.unknown.append((label, failure.reason))
    except (Undefined, ArithmeticError):  # what is undefined in general need not be so at these values
        found.unknown.append((label, None))


def _absent_at(desk: Desk, label: str) -> Absent:
    return entry_of(desk.study, label).at or ()


def _is_covered(desk: Desk, result: Result) -> bool:
    """Whether the values are admissible, and meet the result's proviso."""
    positive = [Compare(Sym(name), ">", ZERO) for name in parameters(desk.study)]
    conditions = [all_of([*positive, *assumptions(desk.study)]), result.provided]
    return all(desk.numbers.meet(condition) for condition in conditions if condition)
