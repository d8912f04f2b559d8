"""What a theorem says: the names that its result may have, and a sentence that stands alone."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import RELATIONS
from symbolic_epi._certificate.format import value_text
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.theorem import Criterion, Kind, Subject, require
from symbolic_epi._syntax.tree import FALSE, Condition, Expr

_FORMULAS = (list, tuple, Mapping)
_STAYS = (
    "While it is defined, a solution that starts with no state negative has none negative, if at its start",
    "For all parameter values, the claim that no solution makes a state negative from a start with none is",
)


@dataclass(frozen=True)
class Form:
    """In `name` and `sentence`, `{0}` is the subject's first detail. `shape` is that of the value."""

    name: str
    shape: Any
    sentence: str


FORMS = {
    "equations": Form("equations", Mapping, "The rates of the states are"),
    "rescaled": Form("rescaled", Mapping, "Along solutions, the rates of the rescaled states are"),
    "coordinates": Form("{place}", Mapping, "The coordinates of {at} are"),
    "exists": Form("{place}.exists", Condition, "{One}, with no state negative, exists exactly when"),
    "jacobian": Form("{place}.jacobian", _FORMULAS, "The Jacobian at {at} is"),
    "charpoly": Form("{place}.charpoly({0})", Expr, "At {at}, det({0} Id - Jacobian) is"),
    "stable": Form(
        "{place}.stable", Condition, "At {at}, every eigenvalue{zeros} has a negative real part exactly when"
    ),
    "unstable": Form("{place}.unstable", Condition, "At {at}, an eigenvalue has a positive real part exactly when"),
    "globally_stable": Form(
        "{place}.globally_stable",
        Condition,
        "{At} is stable, and is the limit of every solution that starts with no state negative{within}, and shares its"
        " conserved totals, if",
    ),
    "lyapunov": Form(
        "{place}.lyapunov",
        Expr,
        "Where it is defined, with no state negative{within}, this function is least at {at}, and does not grow along"
        " solutions that share its conserved totals:",
    ),
    "nonnegative": Form("nonnegative", Condition, "{stays}"),
    "region": Form(
        "region",
        Condition,
        "With no state negative, this set is invariant and bounds every state but the counters. It is approached by"
        " every solution that stays defined and starts with no state negative{walls}:",
    ),
    "infected": Form("ngm.infected", _FORMULAS, "The rows and columns of F and V belong to"),
    "gains": Form("ngm.new_infections", Mapping, "The new infections are taken to be"),
    "moves": Form("ngm.transitions", Mapping, "The new infections less the rates of the infected states are"),
    "F": Form("ngm.F", _FORMULAS, "At {at}, the derivative F of the new infections is"),
    "V": Form("ngm.V", _FORMULAS, "At {at}, the derivative V of the transitions is"),
    "V_inverse": Form("ngm.V_inverse", _FORMULAS, "At {at}, V is a non-singular M-matrix with the inverse"),
    "K": Form("ngm.K", _FORMULAS, "At {at}, F V^-1 is"),
    "value": Form("{number}", Expr, "At {at}, F >= 0, V is a non-singular M-matrix, and {radius} is"),
    "critical": Form("critical({0}{strain})", Expr, "At {at}, {radius} is 1 when {0} is"),
    "elasticity": Form("elasticity({number},{0})", Expr, "At {at}, the elasticity in {0} of {radius} is{sign}"),
    "type_number": Form("type_number({0})", Expr, "The type reproduction number of {0} is"),
    "bifurcation": Form(
        "bifurcation",
        (Condition, str),
        "Where {0} brings {radius} to 1{given}, the bifurcation, by the sign of the coefficient a of Castillo-Chavez"
        " and Song, is{backward}",
    ),
    "saddle_node": Form("saddle_node", Expr, "The two roots that give {at} meet where {0} is"),
    "final_size": Form("final_size", Condition, "After a vanishing seed at {at}, the limits of the states meet"),
}


class Speaker:
    """It holds every result to the disease-free state and the new infections that it met first."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self._field, self._model = dynamics, dynamics.field, dynamics.model
        self._infected = {*(self._model.infected or ())}.intersection(dynamics.live)
        self._point: tuple[Rat, ...] | None = None
        self._gains: Mapping[str, Rat] | None = None
        self.formulas: dict[str, None] = {}  # those that stand within the sentences so far

    def sentence(self, name: str, about: Subject, value: Any) -> str:
        """It raises Rejected unless the theorem is the result of this name."""
        require(about.word in FORMS and isinstance(value, FORMS[about.word].shape), "the step proves a result")
        require(bool(about.at) or "{place}" not in FORMS[about.word].name, "the equilibrium has a name")
        form, at, off = FORMS[about.word], about.at, about.infections.off if about.infections else frozenset()
        fillers = (
            {"place": place, "number": number + picked, "strain": picked and f",{picked[1:-1]}"}
            for place in (self._places(at, bool(off)) if at else [""])
            for number in self._numbers(about, place)
            for picked in [""] * (about.is_whole or not about.block) + [f"({state})" for state in about.block]
        )
        allowed = {form.name.format(*about.details, **filler) for filler in fillers}
        require(name.replace(" ", "") in allowed, "the step proves the result of that name")
        where = self._equilibria(at, "each") if at else ""
        if "{within}" in form.sentence or about.word in ("critical", "elasticity", "bifurcation"):
            quoted = about.details if "{within}" in form.sentence else about.details[:1]
            self.formulas |= dict.fromkeys(str(x).removesuffix(" as at the equilibrium") for x in quoted)
        return form.sentence.format(
            *(self.value(detail) if isinstance(detail, Rat) else detail for detail in about.details),
            at=f"{self._listed(at.point or ())}, an equilibrium with {' = '.join(sorted(off))} = 0"
            if off and at
            else where,
            At=where[:1].upper() + where[1:],
            within="".join(f" and {detail}" for detail in about.details),
            walls=f", and within its first {about.details[0]} bounds" if about.details and about.details[0] else "",
            stays=_STAYS[value == FALSE],
            One=self._equilibria(at, "An").replace("the", "The", 1) if at else "",
            radius="the spectral radius of F V^-1" + (not about.is_whole) * f" on {', '.join(about.block)}",
            zeros=f", apart from {about.details[0]} at 0," if about.details and about.details[0] else "",
            sign=f" {about.details[1]}, and equal to" if about.details[1:2] not in ((), ("",)) else "",
            backward=" backward exactly when" * isinstance(value, Condition),
            given=f", and {self.criteria(about.given)}" if about.given else "",
        )

    def context(self) -> list[str]:
        """What the sentences so far have meant by dfe, F and V."""
        found = [f"dfe is the point {self._listed(self._point)}"] if self._point is not None else []
        if self._gains is not None:
            states = ", ".join(self._gains)
            gains = ", ".join(f"{self.value(gain)} in {state}" for state, gain in self._gains.items())
            found.append(f"F - V is the Jacobian of the states {states}, and F that of the new infections: {gains}")
        return found

    def _places(self, at: Kind, is_changed: bool) -> list[str]:
        if at.point is not None and not is_changed:
            self._point = self._point or at.point
            require(matrices.equal(self._field, [at.point], [self._point]), "the results share one disease-free state")
        if self._infected <= at.absent:
            return ["dfe"]
        require(at.point is None and self._infected <= at.absent | at.positive, "the equilibrium has a name")
        return ["endemic"] if self._infected <= at.positive else [f"only({state})" for state in at.positive]

    def _numbers(self, about: Subject, place: str) -> list[str]:
        if about.infections is None:
            return [""]
        gains, off = about.infections.gains, about.infections.off
        self._gains = self._gains or gains
        require(place == "dfe" and list(gains) == list(self._model.infected or ()), "F and V are the model's")
        require(all(self._field.equal(gains[x], self._gains[x]) for x in gains), "the results share one choice of F")
        require(not off or about.word in ("value", "elasticity"), "the controls are in force")
        return ["Rc"] * (not off) + ["R0"] * (off == {*self._model.controls})

    def _listed(self, point: Iterable[Rat]) -> str:
        return f"({', '.join(self._dynamics.live)}) = ({', '.join(map(self.value, point))})"

    def _equilibria(self, at: Kind, article: str) -> str:
        if at.point is not None:
            return "the equilibrium dfe"
        positive, absent = (", ".join(x for x in self._dynamics.live if x in own) for own in (at.positive, at.absent))
        parts = [f"{positive} > 0"] * bool(positive) + [f"{absent} = 0"] * bool(absent)
        return f"{article} equilibrium with {' and '.join([*parts, *(f'{self.value(t)} = 0' for t in at.totals)])}"

    def criteria(self, criteria: Iterable[Criterion]) -> str:
        return " and ".join(f"{self.value(value)} {RELATIONS[sign]} 0" for value, sign in criteria)

    def value(self, value: Rat) -> str:
        self.formulas[formula := value_text(value, self._factor)] = None
        return formula

    def reality(self, index: int) -> str:
        """An odd root of a negative number is real too, but the kernel takes no radical to be negative."""
        atom = self._field.atoms[index]
        is_odd = atom.kind == "radical" and atom.order % 2
        return f"{self.value(atom.parts[0])} >= 0" if is_odd else f"{self.atom(index)} is real"

    def _factor(self, index: int) -> str:
        return f"({self.atom(index)})" if self._field.atoms[index].kind == "radical" else self.atom(index)

    def atom(self, index: int) -> str:
        atom = self._field.atoms[index]
        parts = "" if atom.name else ", ".join(map(self.value, atom.parts))
        return atom.name or {"defined": f"({parts})", "radical": f"({parts})^(1/{atom.order})"}.get(
            atom.kind, f"{atom.kind}({parts})"
        )
