"""A claim's formulas as values in the model's field, with the theorems behind the results that they name."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ANY, NONZERO, Signs
from symbolic_epi._analysis import catalogue
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.equilibria import equilibrium, is_free
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.stability import signs_where_it_exists
from symbolic_epi._analysis.study import Study
from symbolic_epi._check.language import COORDINATES, IMAGINARY, ClaimParser, Side, result_name
from symbolic_epi._check.samples import Sampler
from symbolic_epi._check.verdicts import Question, Sample
from symbolic_epi._errors import InputError
from symbolic_epi._model import ModelData
from symbolic_epi._numeric.balls import exact
from symbolic_epi._numeric.systems import sign_of
from symbolic_epi._proof.conditions import assuming
from symbolic_epi._proof.theorem import Criterion, Theorem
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


def _at_equilibrium(name: str, model: ModelData) -> Expr | None:
    """What a name such as `N_star` stands for, where `N` is defined in terms of the states."""
    base, _, suffix = name.rpartition("_")
    used = reachable([Sym(base)], model.where)
    if suffix not in COORDINATES or base not in model.where or model.equations.keys().isdisjoint(used):
        return None
    meanings: dict[str, Expr] = {state: Sym(f"@{COORDINATES[suffix]}[{state}]") for state in model.states}
    for inner in filter(model.where.__contains__, used):
        meanings[inner] = substitute(model.where[inner], meanings)
    return meanings[base]


class Reading:
    """`at` is the equilibrium that the claim's results belong to, if any. There, a state means its coordinate."""

    def __init__(
        self, study: Study, own: Numbers, question: Question, parser: ClaimParser, formulas: Iterable[Expr]
    ) -> None:
        self.study, self.field, self.own, self.question, self.parser = study, study.field, own, question, parser
        formulas, where = list(formulas), study.model.where
        self._opened: dict[str, Expr] = {}  # the definitions that use coordinates, which only a claim can read
        for name in reachable(formulas, where):
            if name not in where and (coordinate := parser.coordinate(name)):
                self._opened[name] = coordinate
            elif name not in parser.own and (total := _at_equilibrium(name, study.model)):
                self._opened[name] = total
            elif name in where and not self._opened.keys().isdisjoint(names(where[name])):
                self._opened[name] = substitute(where[name], self._opened)
        self._written = reachable((substitute(formula, self._opened) for formula in formulas), where)
        self._results = [name[1:] for name in self._written if name.startswith("@")]
        self.premises: list[Theorem[Any]] = []
        self.everywhere = False  # take closed forms as formulas, whether their equilibrium exists or not
        self._signs: dict[tuple[Absent | None, tuple[Criterion, ...]], Signs] = {}

    @cached_property
    def at(self) -> Absent | None:
        places = {catalogue.entry_of(self.study, name).at for name in self._results} - {None}
        infected = [place for place in places if place is not None and not is_free(self.study, place)]
        if len(infected) > 1:
            raise InputError("a claim can speak of only one equilibrium with infection", "Make these separate claims.")
        return infected[0] if infected else next(iter(places), None)

    @property
    def has_branches(self) -> bool:
        """Whether the claim is only about where its equilibrium exists."""
        return self.at is not None and not is_free(self.study, self.at) and not self.everywhere

    @property
    def provided(self) -> tuple[Criterion, ...]:
        """What the results that were named need, such as a critical value being positive."""
        return tuple(dict.fromkeys(c for theorem in self.premises for c in theorem.provided if c[1] != NONZERO))

    @property
    def signs(self) -> Signs:
        return self.signs_at(self.at if self.has_branches else None)

    def signs_at(self, place: Absent | None) -> Signs:
        if (place, self.provided) not in self._signs:
            signs = setting(self.study).dynamics.signs if place is None else signs_where_it_exists(self.study, place)
            unsigned = {self.field.index(name): ANY for name in self.variables if name not in self.question.free}
            self._signs[place, self.provided] = assuming(
                signs.declaring(unsigned) if unsigned else signs, self.provided
            )
        return self._signs[place, self.provided]

    def exact(self, name: str) -> Any:
        self.premises.append(catalogue.exact(self.study, name))
        return self.premises[-1].value

    @cached_property
    def variables(self) -> list[str]:
        """The claim's own symbols: those declared free, and the variable of a polynomial."""
        inside = (name[name.index("charpoly(") + 9 : -1] for name in self._results if "charpoly(" in name)
        return list(dict.fromkeys([*self.question.free, *inside]))

    def lacking(self) -> list[str]:
        model = self.study.model
        known = {*model.states, *parameters(self.study), *model.where, *model.rescale, *self.variables, IMAGINARY.name}
        return [name for name in self._written if name not in known and name[0] != "@"]

    def formula(self, expr: Expr, known: Mapping[str, Expr] | None = None) -> Expr:
        """With each result's name replaced by its formula, or by the one that is `known` for it."""
        expr, found = substitute(substitute(expr, self._opened), known or {}), dict[str, Expr]()
        for name in (name for name in names(expr) if name.startswith("@")):
            found[name] = self.exact(name[1:])
            if not isinstance(found[name], Expr):
                raise InputError(f"{name[1:]} is not a single formula", "Compare it whole, or pick an entry with [ ].")
        return substitute(expr, found)

    def value(self, expr: Expr) -> Rat:
        # A lone result is read as the kernel read it, so that its radicals are the same atoms.
        value = (self.field.read if result_name(expr) else self.field.read_terms)(self.formula(expr))
        if self.at is not None and self.field.symbols(value) & self.study.states.keys():
            return equilibrium(self.study, self.at).rest.value.point(value)
        return value

    def sampler(self, values: Iterable[Rat] = ()) -> Sampler:
        symbols = sorted({index for value in values for index in self.field.symbols(value)})
        return Sampler(self.study, self.own, (self.field.atoms[index].name for index in symbols))

    def numbers_at(self, numbers: Numbers, value: Rat) -> list[Fraction]:
        """One number, or one for each branch that exists."""
        if not all(sign_of(exact(numbers.of(need))) & sign for need, sign in self.provided):
            return []
        if self.has_branches:
            return [x for (x,) in numbers.at_points(self.at or (), [value])]
        return [numbers.of(value)]

    def floats_at(self, sampler: Sampler, sample: Sample, value: Rat) -> list[float]:
        """As `numbers_at`, but a closed form is evaluated even where the equilibrium does not exist."""
        numbers = sampler.numbers(sample)
        is_closed = not any(self.field.atoms[index].kind == "root" for index in self.field.algebraic(value))
        return [float(x) for x in ([numbers.of(value)] if is_closed else self.numbers_at(numbers, value))]
