"""Which root of its polynomial a symbol stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from symbolic_epi._analysis.equilibria import Equilibrium
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.results import Root, definitions_for
from symbolic_epi._analysis.study import Study
from symbolic_epi._syntax.tree import ZERO, Add, Expr, Sym, names


@dataclass(frozen=True)
class RootChoice:
    """In a reproduction number it is the largest real root, and only `coefficients` are given.

    A root gives an equilibrium where the coordinates `infected` are positive and none of the `others` is negative.
    `dependent` are the abbreviations in these that depend on the root, in order. `names` has each coordinate's symbol.
    """

    coefficients: Sequence[Expr]
    infected: Sequence[Expr] = ()
    others: Sequence[Expr] = ()
    dependent: Mapping[str, Expr] = field(default_factory=dict)
    names: Mapping[Expr, Sym] = field(default_factory=dict)
    fixed: Sequence[str] = ()  # the other symbols in the coordinates

    @property
    def needs(self) -> Expr:
        """A formula in everything that must be known before the root can be chosen."""
        return Add((*self.coefficients, *map(Sym, self.fixed)))


def roots_in(study: Study, formulas: Sequence[Expr]) -> dict[str, RootChoice]:
    """The roots that these formulas use, and those that choosing them needs."""
    found: dict[str, RootChoice] = {}
    waiting = definitions_for(study, formulas)[1]
    for root in waiting:
        if root.name not in found:
            found[root.name] = _choice(study, root)
            waiting += definitions_for(study, [found[root.name].needs])[1]
    return found


def _choice(study: Study, root: Root) -> RootChoice:
    solved = (outcome for outcome in study.outcomes.values() if isinstance(outcome, Equilibrium))
    equilibrium = next((candidate for candidate in solved if candidate.root == root.name), None)
    if equilibrium is None:
        return RootChoice(root.coefficients)
    point = {state: formula for state, formula in equilibrium.formulas.value.items() if formula != ZERO}
    definitions, sick = study.field.definitions, infected(study).states
    symbols = {
        definitions[name]: Sym(name)
        for name, (state, _) in study.names.marks.items()
        if name in definitions and definitions[name] == point.get(state)
    }
    point = {state: symbols.get(formula, formula) for state, formula in point.items()}
    dependent: dict[str, Expr] = {}
    for name, formula in definitions_for(study, point.values())[0].items():
        if any(used == root.name or used in dependent for used in names(formula)):
            dependent[name] = formula
    fixed = [name for name in names(*point.values(), *dependent.values()) if name not in (root.name, *dependent)]
    return RootChoice(
        root.coefficients,
        [formula for state, formula in point.items() if state in sick],
        [formula for state, formula in point.items() if state not in sick],
        dependent,
        symbols,
        fixed,
    )
