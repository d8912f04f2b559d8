"""A model under a scenario and single settings."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from symbolic_epi._errors import InputError, Place
from symbolic_epi._model import ModelData
from symbolic_epi._read.doubts import doubts
from symbolic_epi._read.fields import Field, Formula, Source, choices, quoted
from symbolic_epi._read.scope import Scope
from symbolic_epi._read.values import Values, read_values
from symbolic_epi._syntax.tokens import spelled
from symbolic_epi._syntax.tree import Expr


class _RememberedSource(Source):
    def __init__(self, places: Mapping[str, Place]) -> None:
        self._places = places

    def place(self, field: Field, offset: int | None = None) -> Place:
        return self._places.get(field.label, Place(field.label))


def read_settings(arguments: Iterable[str]) -> tuple[dict[str, str], list[str]]:
    """The values in arguments such as `beta=0.3`, and a warning for each name that is set more than once."""
    given: dict[str, list[str]] = {}
    for argument in arguments:
        name, equals, value = argument.partition("=")
        if not equals:
            raise InputError(f"--set {argument} gives no value", "Write it as --set beta=0.3.")
        given.setdefault(spelled(name.strip()), []).append(value)
    warnings = [
        f"{quoted(name)} is set {'twice' if len(values) == 2 else f'{len(values)} times'} by --set, "
        f"and only the last value, {quoted(values[-1].strip())}, is used"
        for name, values in given.items()
        if len(values) > 1
    ]
    return {name: values[-1] for name, values in given.items()}, warnings


def with_values(
    model: ModelData, scenario: str | None, settings: Mapping[str, object], extra_parameters: Collection[str] = ()
) -> ModelData:
    """The model whose `values` and `initial` carry the scenario, and then the settings."""
    if scenario is None and not settings:
        return model
    source = _RememberedSource(model.places)

    def remembered(key: str, table: Mapping[str, Expr]) -> dict[str, Formula]:
        return {name: Formula(expr, Field(expr, (key, name), source)) for name, expr in table.items()}

    current = remembered("values", model.values) | remembered("initial", model.initial)
    if scenario is not None:
        if scenario not in model.scenarios:
            problem = f"{model.name} has no scenario {quoted(scenario)}"
            raise InputError(problem, choices(scenario, model.scenarios, "scenarios"))
        current |= remembered(f"scenarios.{scenario}", model.scenarios[scenario])

    scope = Scope(model.states, remembered("where", model.where))
    scope.parameters |= dict.fromkeys([*model.parameters, *extra_parameters])
    settable = dict.fromkeys([*scope.parameters, *current, *model.states])
    fields = Field(settings, (), Source("setting ")).named('{"beta": 0.3}')
    for name, field in fields.items():
        if name not in settable and name not in model.where:
            raise field.error(f"the model has no parameter or state `{name}`", choices(name, settable, "names"))
    changes = read_values(fields, scope, current)
    Values(current).check(changes, " with these settings" if changes else "")
    # A setting is quickly typed again, so what a file would get a warning for is refused.
    for formula in changes.values():
        if doubt := next(doubts(formula, scope), None):
            raise formula.field.error(doubt.problem, doubt.remedy, doubt.offset)

    current |= changes
    return replace(
        model,
        values={name: formula.expr for name, formula in current.items() if name not in scope.states},
        initial={name: formula.expr for name, formula in current.items() if name in scope.states},
    )
