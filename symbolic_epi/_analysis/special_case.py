"""What has no answer for general parameters may have one where they meet a relation: no deaths, or births as deaths.

Such a case is a model of its own, in which the relation defines some parameters. Its number is the number at the
model's values if those meet the relation. The reason names the relation, and gives the formula that holds under it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE
from symbolic_epi._analysis.disease_free import exceptions, free_point
from symbolic_epi._analysis.generation import generation, setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.order import places
from symbolic_epi._analysis.results import Result, formulas_in
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._errors import InputError
from symbolic_epi._syntax.reasons import Code, NoResult, Reason
from symbolic_epi._syntax.requests import parse_request
from symbolic_epi._syntax.tree import FALSE, ZERO, Compare, Condition, Expr, Sym, names, size, written_out

Find = Callable[[Study, Numbers, str], Result]

# The last words of the names whose results have a number.
_NUMBERED = frozenset(
    "R0 Rc F V V_inverse K dfe endemic only jacobian eigenvalues invasion type_number critical elasticity".split()
)
_MOST_ROUNDS = 4  # each population may need a relation of its own
_LONGEST_FORMULA = 60  # symbols


@dataclass(frozen=True)
class _Case:
    """The model in which `definitions` hold. `is_met` says whether the values that were given meet them."""

    study: Study
    numbers: Numbers
    definitions: Mapping[str, Expr]
    is_met: bool


def with_special_cases(find: Find) -> Find:
    """`find`, with what a special case adds to each result that the general model leaves wanting."""

    @wraps(find)
    def found(study: Study, numbers: Numbers, name: str) -> Result:
        general = special = find(study, numbers, name)
        case = _Case(study, numbers, {}, True)
        try:
            with study.field.meter.step():
                for _ in range(_MOST_ROUNDS):
                    narrower = _narrowed(case, special) if _is_wanting(case, special) else None
                    if narrower is None or not _keeps_its_meaning(study, name, narrower):
                        break
                    case, special = narrower, find(narrower.study, narrower.numbers, name)
                return general if special is general else _combined(study, general, case, special)
        except (NoResult, InputError):  # the case may lack a strain or a parameter that the name speaks of
            return general

    return found


def _has_number(result: Result) -> bool:
    return result.number is not None or result.branches is not None


def _is_wanting(case: _Case, result: Result) -> bool:
    word = parse_request(result.name).parts[-1].word
    if _has_number(result) or word == "series":
        return False
    if result.status == "proved":
        return word in _NUMBERED or (word == "exists" and result.value == FALSE)
    return word in _NUMBERED or result.status == "undefined" or optional(generation, case.study) is None


def _keeps_its_meaning(study: Study, name: str, case: _Case) -> bool:
    """A parameter cannot be varied alone, nor a control be put at 0, once a relation ties it to others."""
    tied = {x for defined, formula in case.definitions.items() if formula != ZERO for x in (defined, *names(formula))}
    arguments = [argument.strip() for part in parse_request(name).parts for argument in part.arguments or ()]
    return tied.isdisjoint(arguments) and ("R0" not in name or tied.isdisjoint(study.model.controls))


def _narrowed(case: _Case, result: Result) -> _Case | None:
    """By the relations that the values meet, or else by one without which there is no disease-free state."""
    study, numbers = case.study, case.numbers
    if numbers.broken:
        return None
    needed = exceptions(study) if optional(free_point, study) is None else []
    met = [value for value in (*_edges(study, result), *needed) if optional(numbers.values.number, value) == 0]
    if not (definitions := _solved(study, met or needed[:1], numbers if met else None)):
        return None
    given = numbers.model
    key = ("special case", *definitions.items(), *given.values.items(), *given.initial.items())
    if key not in study.outcomes:
        study.outcomes[key] = _specialised(study, numbers, definitions)
    earlier = {name: written_out(formula, definitions) for name, formula in case.definitions.items()}
    special, its_numbers = study.outcomes[key]
    return _Case(special, its_numbers, earlier | definitions, case.is_met and bool(met))


def _assumed(study: Study) -> tuple[Compare, ...]:
    return setting(study).dynamics.assumed


def _edges(study: Study, result: Result) -> Iterator[Rat]:
    """What the general result takes not to be 0: each parameter, and the slack in each assumption and proviso."""
    yield from (study.field[name] for name in study.model.parameters)
    provisos = [c for case in (result.provided or FALSE).cases for c in case if c.relation == "!="]
    yield from map(setting(study).dynamics.signs.difference, [*_assumed(study), *provisos])


def _solved(study: Study, relations: Sequence[Rat], numbers: Numbers | None) -> dict[str, Expr]:
    """Each relation solved for a parameter. With `numbers`, it is the factor that vanishes at those which is solved."""
    field, signs, solved = study.field, setting(study).dynamics.signs, dict[int, Rat]()
    own = set(map(field.index, study.model.parameters))
    for relation in relations:
        value = field.expand(Point(signs, solved)(relation))
        factors = [factor for factor, _ in value.numerator.factor()[1] if factor.variables <= own] if value else []
        options = []
        for factor in (x for x in factors if numbers is None or optional(numbers.values.number, x) == 0):
            for index in (index for index in factor.variables if factor.degree(index) == 1):
                rest, lead = factor.coefficients(index)
                if numbers is None or optional(numbers.values.number, lead) not in (0, None):
                    uses = sum(index in field.symbols(rate) for rate in setting(study).dynamics.rates.values())
                    rank = not signs.shows(-rest / lead, NONNEGATIVE), lead.length, uses, places(study)(index)
                    options.append((rank, index, -rest / lead))
        if options:
            _, index, solution = min(options, key=lambda option: option[0])
            solved = {other: x.substitute(index, solution) for other, x in solved.items()} | {index: solution}
    formulas = {field.atoms[index].name: writer(study).checked(x) for index, x in solved.items()}
    return {name: written_out(formula, field.definitions) for name, formula in formulas.items()}


def _specialised(study: Study, numbers: Numbers, definitions: Mapping[str, Expr]) -> tuple[Study, Numbers]:
    """As definitions and not by substitution, so that no state becomes a counter and results keep their shapes."""
    given, sick, signs = numbers.model, optional(infected, study), setting(study).dynamics.signs
    dropped = {name: formula for name, formula in given.values.items() if name in definitions}
    model = replace(
        given,
        where={**definitions, **given.where},
        parameters=tuple(name for name in given.parameters if name not in definitions),
        controls=tuple(name for name in given.controls if name not in definitions),
        infected=sick.states if sick else given.infected,
        assume=tuple(c for c in given.assume if optional(numbers.values.number, signs.difference(c)) != 0),
        values={name: written_out(x, dropped) for name, x in given.values.items() if name not in dropped},
        initial={state: written_out(x, dropped) for state, x in given.initial.items()},
        claims=(),
    )
    special = Study(model, study.budget)
    return special, Numbers(special, model)


def _combined(study: Study, general: Result, case: _Case, special: Result) -> Result:
    """The general result, with the special one's number, and a reason that says where that comes from."""
    if (special.status, special.value) == (general.status, general.value) and not _has_number(special):
        return general
    relations = [Compare(Sym(name), "=", formula) for name, formula in case.definitions.items()]
    is_numbered = case.is_met and _has_number(special)
    if formula := _formula(case, special):
        relations += [comparison for comparison in _assumed(case.study) if comparison not in _assumed(study)]
        finding = formula
    elif is_numbered:
        finding = Reason("it has the number that is given")
    elif special.reason and special.status != "numeric":
        finding = _rewritten(special.reason, lambda formula: written_out(formula, special.where))
    else:
        return general
    is_given = case.is_met and not case.numbers.broken
    condition = Reason("{}, as at the model's values", relations) if is_given else Reason("{}", relations)
    if general.reason:
        found = replace(general, reason=Reason("in general, {}. Where {}, {}", general.reason, condition, finding))
    else:
        found = replace(general, reason=Reason("this holds in general. Where {}, {}", condition, finding))
    if is_numbered:
        found = replace(found, number=special.number, branches=special.branches)
        return found if general.status == "proved" else replace(found, status="numeric", provided=None)
    if general.status == "undefined" and case.is_met and not general.provided:
        elsewhere = Condition(tuple((Compare(Sym(name), "!=", x),) for name, x in case.definitions.items()))
        return replace(found, provided=elsewhere)
    return found


def _formula(case: _Case, result: Result) -> Reason | None:
    """If it is proved outright, and is short. The case has abbreviations of its own, so all are written out."""
    field, value = case.study.field, result.value
    if result.status != "proved" or result.provided or result.root or isinstance(value, list | tuple):
        return None
    if isinstance(value, str):
        return Reason("the result is {}", Code(value))
    if sum(size(written_out(formula, result.where)) for formula in formulas_in(value)) > _LONGEST_FORMULA:
        return None

    def plain(formula: Expr) -> Expr:
        with field.meter.step():
            return written_out(writer(case.study).checked(field.plain(field.read(formula))), field.definitions)

    shown = [Compare(Sym(state), "=", x) for state, x in value.items()] if isinstance(value, Mapping) else value
    stated, free = _rewritten(Reason("{}", shown), plain), optional(free_point, case.study)
    used = names(*formulas_in(stated))
    sizes: list[Expr] = [Sym(x.name) for x in (free.chosen.sizes if free else ()) if x.name in used]
    if sizes:
        return Reason("the result is {}, with {} for the size of a closed population", stated, sizes)
    return Reason("the result is {}", stated)


def _rewritten(filler: Any, change: Callable[[Expr], Expr]) -> Any:
    """A reason, or a part of one, with each formula changed."""
    match filler:
        case Reason():
            reason = copy(filler)
            reason.fillers = tuple(_rewritten(inner, change) for inner in filler.fillers)
            return reason
        case list():
            return [_rewritten(item, change) for item in filler]
        case Condition():
            return Condition(tuple(tuple(_rewritten(list(case), change)) for case in filler.cases))
        case Compare():
            return Compare(change(filler.left), filler.relation, change(filler.right))
    return change(filler) if isinstance(filler, Expr) else filler
