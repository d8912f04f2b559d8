"""Inequalities that a model needs but does not state."""

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONNEGATIVE, POSITIVE, Signs, times
from symbolic_epi._analysis.setting import Bound, Setting, file_values
from symbolic_epi._analysis.study import Study
from symbolic_epi._analysis.writing import writer
from symbolic_epi._syntax.reasons import Reason, Undecided
from symbolic_epi._syntax.tree import Compare, substitute


def demand(study: Study, setting: Setting, value: Rat, because: Reason, sign: int = POSITIVE) -> Setting:
    """A setting in which the value has this sign: by a new bound, if the model and its values leave room for one."""
    signs, write = setting.dynamics.signs, writer(study)
    if signs.shows(value, sign):
        return setting
    if not signs(value) & POSITIVE:
        raise Undecided("{}, but {} is never positive", because, write(value))
    # Assumptions stand alone in every output, so they use the model's own names only.
    own = {*study.model.parameters, *study.model.where}
    core = signs.core(study.field.expand(value, lambda index: study.field.atoms[index].name not in own))
    core = _without_radical(study, signs, core)
    comparison = write.comparison(core, ">")
    brought = {name: formula for name, formula in study.field.definitions.items() if name not in study.model.where}
    sides = [comparison.left, comparison.right]
    while (plain := [substitute(side, brought) for side in sides]) != sides:
        sides = plain
    comparison = Compare(sides[0], comparison.relation, sides[1])
    if file_values(study).admits(comparison) is False:
        raise Undecided("{}, which needs {}, and the model's values do not meet that", because, comparison)
    narrower = setting.with_bound(Bound(comparison, because))
    if narrower.dynamics.signs.impossible:
        raise Undecided("{}, which needs {}, against the other assumptions", because, comparison)
    return narrower


def _without_radical(study: Study, signs: Signs, value: Rat) -> Rat:
    """`a + b*sqrt(c)`, with a and b of opposite signs, has the sign of the part whose square is larger."""
    field = study.field
    index = field.newest(value, lambda i: field.atoms[i].kind == "radical" and field.atoms[i].order == 2)
    if index is None or value.degree(index) != 1:
        return value
    a, b = value.coefficients(index)
    if times(signs(a), signs(b)) != NEGATIVE:
        return value
    excess = field.expand(a * a - b * b * field.atoms[index].parts[0])
    return signs.core(excess if signs(a) == POSITIVE else -excess)


def demand_real(study: Study, setting: Setting, value: Rat, because: Reason) -> Setting:
    """A setting in which the value is real and not negative."""
    for index in sorted(study.field.algebraic(value)):
        setting = demand(study, setting, study.field.atoms[index].parts[0], because, NONNEGATIVE)
    return demand(study, setting, value, because, NONNEGATIVE)
