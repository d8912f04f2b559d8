"""Events. The model is frozen at time 0, so only those that fire at that moment have an effect."""

from fractions import Fraction

from symbolic_epi._read.sbml.contents import Element
from symbolic_epi._read.sbml.mathml import Translation
from symbolic_epi._read.sbml.system import System
from symbolic_epi._syntax.tree import Expr, number


def label(event: Element) -> str:
    return str(event.getId() or f"line {event.getLine()}")


def fires_at_start(system: System, event: Element) -> bool:
    """Only Level 3 can say that a trigger was false before time 0."""
    trigger = event.getTrigger()
    if trigger is None or not trigger.isSetMath() or trigger.getInitialValue():
        return False
    if not Translation(system, trigger, label(event), at_start=True).holds(trigger.getMath()):
        return False
    return not event.isSetDelay() or not event.getDelay().isSetMath() or _value(system, event.getDelay(), event) == 0


def values_after(system: System, events: list[Element]) -> dict[str, Expr]:
    """The values that these events leave. Initial assignments came before them, so those keep their numbers."""
    contents = system.contents
    if not events:
        return {}
    if len(events) > 1 and not all(event.getUseValuesFromTriggerTime() for event in events):
        raise contents.error("several events fire at time 0, in an order that matters", "Merge them.", events[1])
    changes: dict[str, Expr] = {}
    occupied = {species.getCompartment() for species in contents.model.getListOfSpecies()}
    for event in events:
        for assignment in filter(lambda assignment: assignment.isSetMath(), event.getListOfEventAssignments()):
            key = assignment.getVariable()
            if key in changes or key in occupied or key in contents.assignment_rules or key not in contents.elements:
                problem = f"the event `{label(event)}` sets `{key}` at time 0, in a way that is not read"
                raise contents.error(problem, "Give it that initial value, and remove the event.", assignment)
            changes[key] = _as_tree(system, _value(system, assignment, event), assignment)
    before = {
        key: _as_tree(system, system.number(start, assignment), assignment)
        for key, assignment in contents.initial_assignments.items()
        if (start := system.start(key))
    }
    return before | changes


def _value(system: System, element: Element, event: Element) -> Fraction | float:
    return system.number(Translation(system, element, label(event), at_start=True).tree(element.getMath()), element)


def _as_tree(system: System, value: Fraction | float, element: Element) -> Expr:
    return system.contents.number(value, element) if isinstance(value, float) else number(value)
