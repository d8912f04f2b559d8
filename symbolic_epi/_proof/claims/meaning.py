"""A claim's formulas as values in the model's field, with the theorems behind the results that they name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Literal, Protocol, TypeAlias

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import ANY, NONZERO, Signs
from symbolic_epi._errors import InputError
from symbolic_epi._proof.conditions import assuming
from symbolic_epi._proof.dynamics import Rest, general_jacobian
from symbolic_epi._proof.elimination import Cases
from symbolic_epi._proof.naming import EQUILIBRIA, Absent, Vocabulary
from symbolic_epi._proof.spectral import Radius
from symbolic_epi._proof.theorem import Criterion, Subject, Theorem, _conclude, is_about
from symbolic_epi._proof.thresholds import Crossing
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.claims import IMAGINARY, Assertion, Logical, formulas_of, result_name, tests_in
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.requests import parse_request
from symbolic_epi._syntax.tree import Condition, Expr, Sym, names, reachable, substitute

Sample: TypeAlias = Mapping[str, Fraction]
Answer: TypeAlias = Literal["holds", "same-threshold", "fails"]

_AT_THE_POINT = ("jacobian", "charpoly", "hurwitz", "routh", "eigenvalues")
_OF_THE_STATES = ("equations", "rescaled", "lyapunov", "new_infections", "transitions")  # results that are functions


@dataclass(frozen=True)
class Judgement:
    """The claim is true, or it is false at the counterexample. One that names what is not there has none."""

    claim: Assertion
    answer: Answer
    counterexample: Sample | None = None


class Evidence(Protocol):
    """What the kernel may ask the analysis for. It checks that each theorem is the one that it asked for."""

    def result(self, name: str) -> Theorem[Any]: ...

    def rest(self, absent: Absent) -> Theorem[Rest]: ...

    def existence(self, absent: Absent) -> Theorem[Condition]: ...

    def absence(self, absent: Absent) -> Theorem[None] | None:
        """That there is no such equilibrium, if that is known."""

    def radii(self, places: Sequence[Absent]) -> Sequence[Theorem[Radius]]:
        """The reproduction numbers, and the invasion numbers at these equilibria."""

    def crossing(self) -> tuple[Theorem[Crossing], Theorem[Radius]]: ...

    def totals(self, absent: Absent) -> Sequence[Mapping[str, Rat]]:
        """The weighted sums of states that are conserved while the absent states are 0."""

    def elimination(self, absent: Absent, sample: Sample) -> Theorem[Cases]: ...

    def guesses(self, equations: Sequence[Rat], unknowns: Sequence[int]) -> Sequence[Sequence[float]]: ...


class Meaning:
    """`at` is the equilibrium that the claim's formulas belong to, if any. There, a state means its coordinate,
    unless the claim names a result that is a function of the states.
    """

    def __init__(self, words: Vocabulary, claim: Assertion, evidence: Evidence) -> None:
        self.words, self.claim, self.evidence = words, claim, evidence
        self.dynamics, self.field = words.dynamics, words.dynamics.field
        self._written = self._names_in(formulas_of(claim.form))
        self.results = self.results_in(*formulas_of(claim.form))
        self.read = cache(self.field.read)  # for the formulas of results
        self._values: dict[Expr, Rat] = {}
        self._premises: dict[object, Theorem[Any]] = {}
        self._signs: dict[tuple[Absent | None, tuple[Criterion, ...]], Signs] = {}

    def _names_in(self, formulas: Iterable[Expr]) -> list[str]:
        opened = (substitute(formula, self.claim.shorthands) for formula in formulas)
        return reachable(opened, self.dynamics.model.where)

    def results_in(self, *formulas: Expr) -> list[str]:
        return [name[1:] for name in self._names_in(formulas) if name.startswith("@")]

    def place_of(self, name: str) -> Absent:
        """The equilibrium that a name such as `endemic.stable` starts with."""
        return self.words.absent(parse_request(name).parts[0])

    def _point_of(self, name: str) -> Absent | None:
        """The equilibrium in whose coordinates the result is given."""
        first, *more = parse_request(name).parts
        is_there = first.word in EQUILIBRIA and (not more or more[0].word in _AT_THE_POINT)
        return self.words.absent(first) if is_there or first.word == "invasion" else None

    @cached_property
    def at(self) -> Absent | None:
        named = list(map(self._point_of, self.results))
        form = self.claim.form
        if isinstance(form, Logical) and not self.dynamics.rates.keys().isdisjoint(self._written):
            tests = (*tests_in(form.then), *tests_in(form.given))
            named += (self.place_of(test) for test in tests if isinstance(test, str) and "." in test)
        places = [place for place in dict.fromkeys(named) if place is not None]
        infected = [place for place in places if not self.words.is_free(place)]
        if len(infected) > 1:
            raise InputError("a claim can speak of only one equilibrium with infection", "Make these separate claims.")
        return next(iter(infected or places), None)

    @property
    def endemic(self) -> Absent | None:
        """`at`, if it has infection. Such an equilibrium need not exist, and can have several branches."""
        return None if self.at is None or self.words.is_free(self.at) else self.at

    def uses_coordinates(self, *formulas: Expr) -> bool:
        """Whether these formulas of the claim are about the equilibrium with infection."""
        if self.endemic is None:
            return False
        has_state = not self._has_variables and not self.dynamics.rates.keys().isdisjoint(self._names_in(formulas))
        return has_state or self.endemic in map(self._point_of, self.results_in(*formulas))

    @cached_property
    def _has_variables(self) -> bool:
        return any(parse_request(name).parts[-1].word in _OF_THE_STATES for name in self.results)

    def names_the_threshold(self, *formulas: Expr) -> bool:
        """Whether these formulas of the claim name Rc, or a coordinate that rests on which side of 1 it is."""
        words = ("Rc",) if self.dynamics.model.controls else ("Rc", "R0")
        results = self.results_in(*formulas)
        return any(parse_request(name).parts[-1].word in words for name in results) or self.uses_coordinates(*formulas)

    def is_ambiguous(self, *formulas: Expr) -> bool:
        """Whether they have a state beside its own coordinate, as in `S <= S_dfe`, though both would mean the same."""
        used = self._names_in(formulas)
        points = (parse_request(name) for name in self.results_in(*formulas) if self._point_of(name) == self.at)
        return not self._has_variables and any(len(x.parts) == 1 and {*x.indices} & {*used} for x in points)

    @cached_property
    def variables(self) -> list[str]:
        """The claim's own symbols: those declared free, and the variable of a polynomial."""
        last = (parse_request(name).parts[-1] for name in self.results)
        inside = (variable for part in last if part.word == "charpoly" for variable in part.arguments or ())
        return list(dict.fromkeys([*self.claim.free, *inside]))

    def unknown_names(self, brought: Iterable[str] = ()) -> list[str]:
        """`brought` are further names that have a meaning, such as the size of a closed population."""
        model = self.dynamics.model
        known = {*model.states, *model.parameters, *model.where, *model.rescale, *self.variables, *brought}
        return [name for name in self._written if name not in known and name != IMAGINARY.name and name[0] != "@"]

    def result(self, name: str) -> Any:
        if name not in self._premises:
            self.words.require_result(name, theorem := self.evidence.result(name))
            self._premises[name] = theorem
        return self._premises[name].value

    def subject(self, name: str) -> Subject:
        self.result(name)
        return self._premises[name].subject

    def rest(self, absent: Absent) -> Rest:
        if ("rest", absent) not in self._premises:
            theorem = self.evidence.rest(absent)
            self.words.require_kind(theorem.value.kind, absent)
            self.use(("rest", absent), theorem)
        found: Rest = self._premises["rest", absent].value
        return found

    def existence(self, absent: Absent) -> Condition:
        is_about(theorem := self.evidence.existence(absent), "exists")
        self.words.require_kind(theorem.subject.at, absent)
        self.use(("exists", absent), theorem)
        return theorem.value

    def absence(self, absent: Absent) -> Theorem[None] | None:
        if (theorem := self.evidence.absence(absent)) is not None:
            is_about(theorem, "absent")
            self.words.require_kind(theorem.subject.at, absent)
            self.words.require_model(theorem)
        return theorem

    def crossing(self) -> tuple[Crossing, Radius]:
        crossing, radius = self.evidence.crossing()
        for theorem in (crossing, radius):
            self.words.require_kind(theorem.subject.at, self.words.infected())
            self.words.require_number(parse_request("Rc").parts[0], theorem.subject)
            self.use(type(theorem.value), theorem)
        return crossing.value, radius.value

    @cached_property
    def jacobian(self) -> list[list[Rat]]:
        """At any state."""
        return general_jacobian(self.dynamics).value

    def use(self, key: object, theorem: Theorem[Any]) -> None:
        """Whatever is concluded of the claim then has the theorem's hypotheses."""
        self.words.require_model(theorem)
        self._premises[key] = theorem

    @property
    def provided(self) -> tuple[Criterion, ...]:
        """The inequalities that the results in use need, such as a critical value being positive."""
        every = (criterion for theorem in self._premises.values() for criterion in theorem.provided)
        return tuple(dict.fromkeys(criterion for criterion in every if criterion[1] != NONZERO))

    def signs_at(self, absent: Absent | None) -> Signs:
        """Those that hold where the equilibrium exists. With None, those that hold everywhere."""
        rest = None if absent is None else self.rest(absent)
        if (key := (absent, self.provided)) not in self._signs:
            signs = rest.existing() if rest else self.dynamics.signs
            unsigned = {self.field.index(name): ANY for name in self.variables if name not in self.claim.free}
            # A copy, so that a search that one claim gave up is not taken as tried by the next.
            self._signs[key] = assuming(signs.declaring(unsigned), self.provided)
        return self._signs[key]

    def formula(self, expr: Expr, known: Mapping[str, Expr] | None = None) -> Expr:
        """With each result's name replaced by its formula, or by the one that is `known` for it."""
        expr, found = substitute(substitute(expr, self.claim.shorthands), known or {}), dict[str, Expr]()
        for name in (name for name in names(expr) if name.startswith("@")):
            found[name] = self.result(name[1:])
            if not isinstance(found[name], Expr):
                raise InputError(f"{name[1:]} is not a single formula", "Compare it whole, or pick an entry with [ ].")
        return substitute(expr, found)

    def value(self, expr: Expr) -> Rat:
        """Each formula is read once, as an abbreviation that is made later would give it another form."""
        if expr not in self._values:
            # A lone result is read as its theorem read it, so that its radicals are the same atoms.
            value = (self.read if result_name(expr) else self.field.read_terms)(self.formula(expr))
            if self.at is not None and not self._has_variables and not self.dynamics.is_constant([value]):
                value = self.rest(self.at).point(value)
                if counters := [x for x in self.dynamics.rates if self.field.index(x) in self.field.symbols(value)]:
                    raise Undecided("no equation uses {}, so it has no value at an equilibrium", Sym(counters[0]))
            self._values[expr] = value
        return self._values[expr]

    def _judged(
        self,
        answer: Answer,
        *premises: Theorem[Any],
        counterexample: Sample | None = None,
        trusts: Iterable[Trusted] = (),
        using: Iterable[Theorem[Any]] = (),
    ) -> Theorem[Judgement]:
        """For the rules of this package. A counterexample meets every hypothesis, so it leaves none behind."""
        using = [*using, *premises, *self._premises.values()]
        for theorem in using:
            self.words.require_model(theorem)
        judgement, about = Judgement(self.claim, answer, counterexample), Subject("claim")
        hypotheses = [] if counterexample is not None else [*premises, *self._premises.values()]
        return _conclude(judgement, *hypotheses, about=about, trusts=trusts, using=[*using, self.dynamics])
