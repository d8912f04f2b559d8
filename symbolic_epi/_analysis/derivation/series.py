"""The section on series solutions."""

from dataclasses import dataclass, field

from symbolic_epi._analysis.derivation.shared import Desk
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.series import terms
from symbolic_epi._analysis.series.accuracy import LEAST_ERROR
from symbolic_epi._analysis.series.comparison import STEPS, TOLERANCES, Comparison, Series, compared, every_series
from symbolic_epi._analysis.series.problem import Posed, posed, require_rational
from symbolic_epi._analysis.series.stages import Stages, stages
from symbolic_epi._analysis.study import optional
from symbolic_epi._numeric import multistage, ode, reference
from symbolic_epi._syntax.reasons import NoResult, Reason
from symbolic_epi._syntax.tree import Sym

_LETTERS = {"k": "kmrl", "j": "jil", "n": "nmrl", "p": "pqz", "s": ("s", "tau", "xi"), "a": "acgy", "b": "bgyz"}


@dataclass
class SeriesSection:
    """It is filled in as far as it can be, and `failures` say why a part is missing. `focus` is the state shown."""

    letters: dict[str, Sym] = field(default_factory=dict)
    coefficients: terms.Symbols = field(default_factory=dict)
    rows: list[terms.Row] = field(default_factory=list)
    given: Posed | None = None
    series: Series | None = None
    focus: int = 0
    is_at_rest: bool = False
    comparison: Comparison | None = None
    stages: Stages | None = None
    failures: dict[str, Reason] = field(default_factory=dict)

    steps, stage_steps, tolerances = STEPS, multistage.STEPS, TOLERANCES
    least_error, least_stage_error = LEAST_ERROR, ode.ACCURACY
    reference_digits, reference_tolerance = reference.DIGITS, reference.TOLERANCE


def series_section(desk: Desk, until: float | None) -> SeriesSection:
    study, numbers, section = desk.study, desk.numbers, SeriesSection()
    part = "methods"
    try:
        require_rational(study.model, lambda exponent: optional(numbers.values.number, study.field.read(exponent)))
        section.letters = {role: Sym(study.names.fresh(*wishes)) for role, wishes in _LETTERS.items()}
        section.coefficients = terms.coefficient_symbols(study, section.letters["k"].name, section.letters["j"].name)
        section.rows, part = terms.rows(study, section.coefficients), "series"
        section.given = given = posed(study, numbers)
        section.series = found = every_series(study, given.problem)
    except NoResult as failure:
        section.failures[part] = failure.reason
        return section
    sick = states.states if (states := optional(infected, study)) else ()
    moving = [i for i, x in enumerate(found.taylor) if x.degree() > 0]
    section.is_at_rest = not moving
    if not moving:
        return section
    section.focus = min(moving, key=lambda i: (study.model.states[i] not in sick, not given.problem.start[i]))
    try:
        section.comparison = compared(study, given, found, section.focus, until)
    except NoResult as failure:
        section.failures["comparison"] = failure.reason
    try:
        section.stages = stages(given.start, until) if until else None
    except NoResult as failure:
        section.failures["stages"] = failure.reason
    return section
