"""Changes to a model file that a reason advises, each complete enough to be followed as it stands."""

from collections.abc import Collection, Sequence

from symbolic_epi._model import ModelData
from symbolic_epi._syntax.reasons import Code, Reason
from symbolic_epi._syntax.tree import names


def set_to_zero(model: ModelData, parameters: Sequence[str]) -> Reason:
    """A definition may not also have a value, be a control, or be assumed positive."""
    assumed = names(*(side for comparison in model.assume for side in (comparison.left, comparison.right)))
    uses: dict[str, Collection[str]] = {"[values]": model.values, "controls": model.controls, "assume": assumed}
    uses |= {f"[scenarios.{name}]": values for name, values in model.scenarios.items()}
    places = [Code(place) for place, used in uses.items() if any(name in used for name in parameters)]
    definitions, where = [Code(f'{name} = "0"') for name in parameters], Code("[where]")
    if not places:
        return Reason("put {} under {}", definitions, where)
    return Reason("put {} under {}, and take {} out of {}", definitions, where, list(map(Code, parameters)), places)


def infected_list(model: ModelData, states: Collection[str]) -> Code:
    listed = ", ".join(f'"{state}"' for state in model.states if state in states)
    return Code(f"infected = [{listed}]")
