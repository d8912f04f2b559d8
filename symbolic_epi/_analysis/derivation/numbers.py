"""The numbers at the model's values and in each scenario."""

from dataclasses import dataclass
from fractions import Fraction

from symbolic_epi._analysis.derivation.shared import Desk, symbols
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import optional
from symbolic_epi._numeric.roots import Complex
from symbolic_epi._syntax.reasons import Reason
from symbolic_epi._syntax.tree import Compare, Expr, Sym


@dataclass(frozen=True)
class Branch:
    equilibrium: str
    position: int | None  # among several
    point: dict[str, Fraction]
    eigenvalues: list[Complex]


@dataclass(frozen=True)
class Scenario:
    """`name` is None for the model's own values. `lacking` are the equilibria that do not exist here."""

    name: str | None
    changes: list[tuple[Sym, Expr]]
    missing: list[Expr]
    broken: list[Compare]
    numbers: list[tuple[str, Fraction]]
    branches: list[Branch]
    lacking: list[str]
    unknown: list[tuple[str, Reason | None]]
    results: list[Result]


def scenario(desk: Desk, name: str | None, scalars: list[str], equilibria: list[str]) -> Scenario:
    model, known = desk.study.model, parameters(desk.study)
    changes = [(Sym(key), value) for key, value in model.scenarios.get(name or "", {}).items() if key in known]
    changes = (
        changes if name is not None else [(Sym(key), v) for key in known if (v := desk.numbers.values.given.get(key))]
    )
    missing = symbols(desk.numbers.missing(known))
    branches, lacking, unknown, results = [], [], [], [desk(scalar) for scalar in scalars]
    for label in equilibria if not missing else ():
        found = desk(label)
        is_absent = found.status == "undefined" and (not found.provided or optional(desk.numbers.meet, found.provided))
        if found.number is None and not is_absent:
            unknown.append((label, found.reason))
        elif not found.number:
            lacking.append(label)
        else:
            spectrum = desk(f"{label}.eigenvalues")
            spectra = spectrum.branches or [spectrum.number or []] * len(found.number)
            for position, (point, eigenvalues) in enumerate(zip(found.number, spectra, strict=True), start=1):
                branches.append(Branch(label, position if len(spectra) > 1 else None, point, eigenvalues))
            results.append(spectrum)
        results.append(found)
    numbers = [(scalar, desk(scalar).number) for scalar in scalars if desk(scalar).number is not None]
    broken = optional(lambda: desk.numbers.broken) or []
    return Scenario(name, changes, missing, broken, numbers, branches, lacking, unknown, results)
