"""One claim in one study: its meaning in the kernel, and the sample points and numbers that guide a search."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from symbolic_epi._algebra.balls import exact
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.catalogue import vocabulary
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.study import Study
from symbolic_epi._check.evidence import StudyEvidence
from symbolic_epi._check.language import COORDINATES, ClaimParser
from symbolic_epi._check.samples import Sampler
from symbolic_epi._check.verdicts import Question, Sample
from symbolic_epi._model import ModelData
from symbolic_epi._proof.claims.meaning import Meaning
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.solutions import sign_of
from symbolic_epi._syntax.claims import Assertion, Form, formulas_of
from symbolic_epi._syntax.tree import Expr, Sym, names, reachable, substitute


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


def assertion(model: ModelData, form: Form, question: Question, parser: ClaimParser) -> Assertion:
    """With the definitions that use coordinates, which only a claim can read."""
    shorthands: dict[str, Expr] = {}
    for name in reachable(formulas_of(form), model.where):
        if name not in model.where and (coordinate := parser.coordinate(name)):
            shorthands[name] = coordinate
        elif name not in parser.own and (total := _at_equilibrium(name, model)):
            shorthands[name] = total
        elif name in model.where and not shorthands.keys().isdisjoint(names(model.where[name])):
            shorthands[name] = substitute(model.where[name], shorthands)
    return Assertion(form, question.free, shorthands)


class Reading:
    """`own` has the numbers at the model's values. `dynamics` may assume less than the study does."""

    def __init__(
        self,
        study: Study,
        own: Numbers,
        question: Question,
        parser: ClaimParser,
        claim: Assertion,
        dynamics: Dynamics | None = None,
    ) -> None:
        self.study, self.field, self.own, self.question, self.parser = study, study.field, own, question, parser
        self.sampled: set[frozenset[tuple[str, Fraction]]] = set()  # points at which a counterexample was looked for
        words = vocabulary(study)
        self.meaning = Meaning(replace(words, dynamics=dynamics or words.dynamics), claim, StudyEvidence(study))
        self.exact, self.formula, self.value = self.meaning.result, self.meaning.formula, self.meaning.value

    def lacking(self) -> list[str]:
        return self.meaning.unknown_names(parameters(self.study))

    def sampler(self, values: Iterable[Rat] = ()) -> Sampler:
        symbols = sorted({index for value in values for index in self.field.symbols(value)})
        return Sampler(self.study, self.own, (self.field.atoms[index].name for index in symbols))

    def numbers_at(self, numbers: Numbers, value: Rat) -> list[Fraction]:
        """One number, or one for each branch that exists."""
        if not all(sign_of(exact(numbers.of(need))) & sign for need, sign in self.meaning.provided):
            return []
        if (place := self.meaning.endemic) is not None:
            return [x for (x,) in numbers.at_points(place, [value])]
        return [numbers.of(value)]

    def floats_at(self, sampler: Sampler, sample: Sample, value: Rat) -> list[float]:
        """As `numbers_at`, but a closed form is evaluated even where the equilibrium does not exist."""
        numbers = sampler.numbers(sample)
        is_closed = not any(self.field.atoms[index].kind == "root" for index in self.field.algebraic(value))
        return [float(x) for x in ([numbers.of(value)] if is_closed else self.numbers_at(numbers, value))]
