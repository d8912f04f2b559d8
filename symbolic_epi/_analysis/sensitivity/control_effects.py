"""By how much each control lowers Rc at the given values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from symbolic_epi._analysis.catalogue import result
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.study import Study
from symbolic_epi._syntax.tree import ZERO, substitute

_AGREEMENT = Fraction(1, 10**20)


@dataclass(frozen=True)
class Effect:
    """`without` is Rc with the `controls` at 0, and `change` is the relative one that they bring."""

    controls: tuple[str, ...]
    without: Fraction | None
    change: Fraction | None


def control_effects(
    study: Study, numbers: Numbers, shown: Sequence[str], controlled: Fraction, basic: Fraction | None
) -> list[Effect]:
    """Of each control that is shown, and last of all the model's controls together."""
    every = study.model.controls

    def effect(controls: Sequence[str], without: Fraction | None) -> Effect:
        change = controlled / without - 1 if without else None
        return Effect(tuple(controls), without, Fraction(0) if change and abs(change) < _AGREEMENT else change)

    if len(every) == 1:
        return [effect(every, basic)]
    # In a closed population a control can decide which disease-free state is meant, and Rc then jumps at 0.
    limit = _without(study, numbers, every)
    is_continuous = basic is not None and limit is not None and abs(limit - basic) <= _AGREEMENT * basic
    alone = [effect([name], _without(study, numbers, [name]) if is_continuous else None) for name in shown]
    return [*alone, effect(every, basic)]


def _without(study: Study, numbers: Numbers, controls: Sequence[str]) -> Fraction | None:
    """A value that is given in terms of a control stays as it was."""
    values = dict(numbers.model.values)
    for control in (name for name in controls if name in values):
        values = {name: substitute(formula, {control: values[control]}) for name, formula in values.items()}
    changed = replace(numbers.model, values=values | dict.fromkeys(controls, ZERO))
    found: Fraction | None = result(study, Numbers(study, changed), "Rc").number
    return found
