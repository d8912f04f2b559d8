"""A claim's formulas as values in the model's field, with the theorems behind the results that they name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import Signs
from symbolic_epi._analysis import catalogue
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import equilibrium, is_free
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.stability import signs_where_it_exists
from symbolic_epi._analysis.study import Study
from symbolic_epi._check.language import IMAGINARY, ClaimParser, Side
from symbolic_epi._check.samples import Sampler
from symbolic_epi._check.verdicts import Question, Sample
from symbolic_epi._errors import InputError
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.tree import Expr, Sym, names, reachable, substitute


def leaves(side: Side) -> Iterator[Expr]:
    if isinstance(side, list):
        for item in side:
            yield from leaves(item)
    else:
        yield side


def parser_for(study: Study, text: str, question: Question) -> ClaimParser:
    model = study.model
    own = {*model.states, *model.parameters, *model.where, *model.rescale, *question.free}
    return ClaimParser(text, model.states, own, question.place)


class Reading:
    """`at` is the equilibrium that the claim's results belong to, if any. There, a state means its coordinate."""

    def __init__(
        self, study: Study, own: Numbers, question: Question, parser: ClaimParser, formulas: Iterable[Expr]
    ) -> None:
        self.study, self.field, self.own, self.question, self.parser = study, study.field, own, question, parser
        self._written = reachable(formulas, study.model.where)
        self._results = [name[1:] for name in self._written if name.startswith("@")]
        self.premises: list[Theorem[Any]] = []

    @cached_property
    def at(self) -> Absent | None:
        places = {catalogue.entry_of(self.study, name).at for name in self._results} - {None}
        infected = [place for place in places if place is not None and not is_free(self.study, place)]
        if len(infected) > 1:
            raise InputError("a claim can speak of only one equilibrium with infection", "Make these separate claims.")
        return infected[0] if infected else next(iter(places), None)

    @property
    def has_branches(self) -> bool:
        return self.at is not None and not is_free(self.study, self.at)

    @cached_property
    def signs(self) -> Signs:
        return (
            signs_where_it_exists(self.study, self.at or ())
            if self.has_branches
            else setting(self.study).dynamics.signs
        )

    def exact(self, name: str) -> Any:
        self.premises.append(catalogue.exact(self.study, name))
        return self.premises[-1].value

    @cached_property
    def variables(self) -> list[str]:
        """The claim's own symbols: those declared free, and the variable of a polynomial."""
        inside = (name[name.index("charpoly(") + 9 : -1] for name in self._results if "charpoly(" in name)
        return list(dict.fromkeys([*self.question.free, *inside]))

    @cached_property
    def _coordinates(self) -> dict[str, str]:
        """The other names of the coordinates, such as `S_star`."""
        spelled = {f"{state}_{suffix}": state for state in self.study.model.states for suffix in ("star", "dfe")}
        own = {*parameters(self.study), *self.study.model.where, *self.study.model.states, *self.variables}
        return {name: state for name, state in spelled.items() if self.at is not None and name not in own}

    def lacking(self) -> list[str]:
        model = self.study.model
        known = {*model.states, *parameters(self.study), *model.where, *model.rescale, *self.variables, IMAGINARY.name}
        return [
            name for name in self._written if name not in known and name not in self._coordinates and name[0] != "@"
        ]

    def formula(self, expr: Expr) -> Expr:
        """With each result's name replaced by its formula."""
        found: dict[str, Expr] = {name: Sym(state) for name, state in self._coordinates.items()}
        for name in (name for name in names(expr) if name.startswith("@")):
            found[name] = self.exact(name[1:])
            if not isinstance(found[name], Expr):
                raise InputError(f"{name[1:]} is not a single formula", "Compare it whole, or pick an entry with [ ].")
        return substitute(expr, found)

    def value(self, expr: Expr) -> Rat:
        value = self.field.read_terms(self.formula(expr))
        if self.at is not None and self.field.symbols(value) & self.study.states.keys():
            return equilibrium(self.study, self.at).rest.value.point(value)
        return value

    def sampler(self, values: Iterable[Rat] = ()) -> Sampler:
        symbols = sorted({index for value in values for index in self.field.symbols(value)})
        return Sampler(self.study, self.own, (self.field.atoms[index].name for index in symbols))

    def numbers_at(self, numbers: Numbers, value: Rat) -> list[Fraction]:
        """One number, or one for each branch that exists."""
        if self.has_branches:
            return [x for (x,) in numbers.at_points(self.at or (), [value])]
        return [numbers.of(value)]

    def floats_at(self, sampler: Sampler, sample: Sample, value: Rat) -> list[float]:
        """As `numbers_at`, but a closed form is evaluated even where the equilibrium does not exist."""
        numbers = sampler.numbers(sample)
        is_closed = not any(self.field.atoms[index].kind == "root" for index in self.field.algebraic(value))
        return [float(x) for x in ([numbers.of(value)] if is_closed else self.numbers_at(numbers, value))]
