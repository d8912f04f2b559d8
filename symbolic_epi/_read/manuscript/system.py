"""Which of a manuscript's differential equations make up its model."""

import re
from typing import NamedTuple

from symbolic_epi._errors import InputError, Place
from symbolic_epi._read.manuscript.asides import asides, is_call, steps
from symbolic_epi._read.manuscript.derivatives import (
    ONLY_ODES,
    derivatives_within,
    differentiated,
    has_derivative,
    other_kind,
)
from symbolic_epi._read.manuscript.links import Equation, Group, Links, states_of
from symbolic_epi._read.manuscript.passages import Passage
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.symbols import Vocabulary, read_symbol, whole_symbol
from symbolic_epi._read.manuscript.tokens import Tokens, inside, joined

MAX_EQUATIONS = 1000
CHOOSE = "Put the comment % read: system above the one to analyse."
_LONGEST_PAUSE = 600
_CONDITION = re.compile(r"\b(if|when|jika)\s*$")
_FORM = "Write each equation as one first derivative = formula, or put % read: skip above a display to leave it out."


class Choice(NamedTuple):
    """`other_kinds` are equations that would have been refused, had the user not marked the system."""

    system: Group
    others: list[Group]
    other_kinds: list[Statement]
    is_marked: bool


def find_system(statements: list[Statement], declared: set[str], file: str) -> Choice:
    marked = dict.fromkeys(s.passage for s in statements if "system" in s.passage.marked("read"))
    refusals = {s: refusal for s in statements if (refusal := other_kind(s.equal_sides, s.start))}
    for statement, refusal in refusals.items():
        if not marked or statement.passage in marked:
            problem, remedy, *place = refusal.args
            raise InputError(problem, f"{remedy} To analyse another system, put % read: system above it.", *place)
    equations = _candidates([statement for statement in statements if statement not in refusals])
    if not equations:
        remedy = "Write each equation in maths mode, as \\frac{dS}{dt} = ..., \\dot S = ... or S' = ...."
        raise InputError("no system of differential equations was found", remedy, Place(file))
    links = Links(statements, equations, declared)
    aside = {e: why for e, why in asides(equations, links).items() if e.statement.passage not in marked}
    for equation, why in aside.items():
        equation.statement.why_not.append(f"this seems to be {why}, so it is not part of the system")
    kept = [equation for equation in equations if equation not in aside]
    groups = [group for run in _runs(kept, statements) for group in _connected(run, links)]
    chosen = [group for group in groups if any(e.statement.passage in marked for e in group)]
    if marked and not chosen:
        raise next(iter(marked)).tokens[0].error("this display has no differential equation to read", _FORM)
    chosen = chosen or [max(groups, key=lambda group: (len(group) > 1, group[0].statement.passage.is_display))]
    system = [equation for group in chosen for equation in group]
    others = [group for group in groups if group not in chosen]
    while group := _coupled(system, others, links, both_ways=not marked):
        system += group
        others.remove(group)
    system.sort(key=lambda equation: equation.statement.position)
    _refuse_repeats(system)
    _refuse_leftovers(system, statements, links)
    for group in steps(system, [group for group in others if len(group) > 1], links):
        others.remove(group)
        group[0].statement.why_not.append("this system seems to be a step of the analysis, and not another model")
    return Choice(system, others, list(refusals), bool(marked))


def _candidates(statements: list[Statement]) -> Group:
    found = []
    for statement in statements:
        sides = statement.sides
        if len(sides) > 1 and statement.equal_sides == sides and (state := differentiated(sides[0])):
            # In `dS/dt = f_1(S, I) = ...` the middle only names the right side.
            formulas = [side for side in sides[1:] if not has_derivative(side)] or sides[1:]
            right = next((side for side in formulas if not whole_symbol(side) and not is_call(side)), formulas[-1])
            if not (len(sides) > 2 and joined(sides[-1]) == "0"):
                found.append(Equation(state, right, statement))
    moving = {e.statement.passage for e in found if joined(e.right) != "0" and not has_derivative(e.right)}
    found = [equation for equation in found if equation.statement.passage in moving]
    if len(found) > MAX_EQUATIONS:
        raise found[-1].statement.start.error(f"there are more than {MAX_EQUATIONS:,} equations", "Use a model file.")
    # `\beta' = \beta/N` defines a rate, if an equation has that rate in it.
    used = {name for e in found if not has_derivative(e.right) for name, _ in Vocabulary(set()).mentioned(e.right)}
    return [e for e in found if not (e.state.is_primed and f"{e.state.name}_prime" in used)]


def _runs(equations: Group, statements: list[Statement]) -> list[Group]:
    """Equations that follow each other closely, with no state twice."""
    by_passage: dict[Passage, Group] = {}
    for equation in equations:
        by_passage.setdefault(equation.statement.passage, []).append(equation)
    runs: list[Group] = []
    for passage, block in by_passage.items():
        if runs and states_of(block).isdisjoint(states_of(runs[-1])):
            last, first = runs[-1][-1].statement, block[0].statement
            between = {s.passage for s in statements[last.position : first.position + 1]} - {last.passage}
            is_alike = (last.passage.section, last.passage.is_display) == (passage.section, passage.is_display)
            if is_alike and sum(len(other.prose) for other in between) <= _LONGEST_PAUSE:
                runs[-1] += block
                continue
        runs.append(block)
    return runs


def _connected(run: Group, links: Links) -> list[Group]:
    """Equations belong together if they share a display, or if one uses the other's state."""
    groups: list[tuple[Group, set[str], set[str]]] = []
    for equation in run:
        merged, states, used = [equation], {equation.state.name}, set(links.uses[equation])
        apart = []
        for other in groups:
            is_beside = other[0][-1].statement.passage is equation.statement.passage
            if is_beside or equation.state.name in other[2] or not links.uses[equation].isdisjoint(other[1]):
                merged, states, used = other[0] + merged, other[1] | states, other[2] | used
            else:
                apart.append(other)
        groups = [*apart, (merged, states, used)]
    ordered = [sorted(group, key=lambda e: e.statement.position) for group, _, _ in groups]
    return sorted(ordered, key=lambda group: group[0].statement.position)


def _coupled(system: Group, others: list[Group], links: Links, both_ways: bool) -> Group | None:
    """A group whose states the system needs, or else one nearby that the system feeds."""
    states, used = states_of(system), links.used(system)
    passages = {equation.statement.passage for equation in system}
    positions = {equation.statement.position for equation in system}
    sections = {passage.section for passage in passages}
    strangers = [group for group in others if states.isdisjoint(states_of(group))]
    if needed := [group for group in strangers if not used.isdisjoint(states_of(group))]:
        return min(needed, key=lambda group: abs(group[0].statement.position - system[-1].statement.position))
    for group in strangers if both_ways else ():
        passage = group[0].statement.passage
        is_near = not sections.isdisjoint(range(passage.section - 1, passage.section + 2))
        follows = group[0].statement.position - 1 in positions and re.fullmatch(r"\W*(and|dan)?\W*", passage.prose)
        # A lone equation goes on with a system that is given one equation at a time.
        is_alike = len(group) > 1 or ((len(passages) == len(system) or follows) and passage.is_display)
        if is_near and is_alike and not states.isdisjoint(links.used(group)):
            return group
    return None


def _refuse_repeats(system: Group) -> None:
    seen = set()
    for equation in system:
        if equation.state.name in seen:
            raise equation.statement.start.error(f"`{equation.state.name}` has a second equation", CHOOSE)
        seen.add(equation.state.name)


def _refuse_leftovers(system: Group, statements: list[Statement], links: Links) -> None:
    """Nothing that may belong to the system is passed over."""
    own = {equation.statement for equation in system}
    passages, missing = {statement.passage for statement in own}, links.used(system) - states_of(system)
    undefined = missing - links.formulas.keys()
    indices = {equation.state.sub[-1:] for equation in system} & set("ijkn")
    for statement in statements:
        if statement in own:
            if any(derivatives_within(side[-30:]) - links.states for side in statement.sides[1:-1]):
                raise statement.start.error("two equations seem to run together here", "Part them with a comma.")
            if _goes_on(statement, statements[statement.position + 1 : statement.position + 2], links):
                raise statement.start.error(
                    "this equation seems to go on outside its maths", "Write it as one formula."
                )
            continue
        left, is_beside = statement.sides[0], statement.passage in passages
        if joined(left) in indices and statement.relations[:1] in (["="], [r"\in"]):
            raise statement.start.error(f"the equations have an index `{joined(left)}`", "Write out each of them.")
        if is_beside and joined(left) == "t" and statement.relations[:1] == [r"\ne"]:
            raise statement.start.error("the states jump at certain times, so this is an impulsive system", ONLY_ODES)
        follows = is_beside and statements[statement.position - 1] in own and statement.position > 0
        if follows and _CONDITION.search(statement.lead) and not links.states.isdisjoint(links.names(left)):
            raise statement.start.error("an equation holds only under this condition", "Keep the one case to analyse.")
        if follows and not statement.relations and joined(left).strip("|") not in ("t", r"\}", r"\dots", ""):
            raise statement.start.error(
                "this could be part of the equation before it", "Join it with a sign, or remove it."
            )
        _refuse_lost_equation(statement, is_beside, undefined)
        is_adjacent = not own.isdisjoint(statements[max(0, statement.position - 1) : statement.position + 2])
        if (is_beside or (is_adjacent and statement.passage.is_display)) and _is_unknown_form(statement, links):
            raise statement.start.error("this left side is not one first derivative in time", _FORM)


def _refuse_lost_equation(statement: Statement, is_beside: bool, missing: set[str]) -> None:
    sides = statement.equal_sides
    if not (state := differentiated(sides[0])):
        is_odd = len(sides) > 1 and is_beside and has_derivative(sides[0]) and not whole_symbol(sides[0])
        is_odd |= len(sides) > 1 and is_beside and bool((symbol := whole_symbol(sides[0])) and symbol.dots > 1)
        is_equation = (len(sides) > 1 and not _is_prime_only(sides[0])) or is_beside
        is_reversed = (
            len(sides) == 2 and (last := differentiated(sides[1])) and not last.is_primed and last.name in missing
        )
        if is_odd or is_reversed or (is_equation and not missing.isdisjoint(derivatives_within(sides[0]))):
            raise statement.start.error("this left side is not one first derivative in time", _FORM)
    elif state.name in missing and not (state.is_primed and state.base[0].islower()):
        is_at_rest = joined(sides[-1]) == "0"
        if not is_at_rest and (len(sides) > 1 or is_beside):
            raise statement.start.error(f"the system uses `{state.name}`, but this cannot be its equation", _FORM)


def _goes_on(statement: Statement, following: list[Statement], links: Links) -> bool:
    """Whether a term or a factor follows it, in the prose or as maths of its own."""
    passage = statement.passage
    if following and following[0].passage is passage:
        return False
    if not passage.is_display and (passage.after in links.states or re.fullmatch(r"\+ ?\w{1,3}", passage.after)):
        return True
    if not following or following[0].relations or links.states.isdisjoint(links.names(piece := following[0].sides[0])):
        return False
    if passage.is_display:
        is_tuple = any(token.text == "," for token in piece)
        return following[0].passage.is_display and not is_tuple and (not passage.after or piece[0].text in ("+", "-"))
    return passage.after in ("", "+", "-") and following[0].start.line == passage.tokens[-1].line


def _is_unknown_form(statement: Statement, links: Links) -> bool:
    """Whether it looks like one more equation of the system, with a derivative in a notation that is not known."""
    if len(sides := statement.equal_sides) < 2 or differentiated(left := sides[0]):
        return False
    found = read_symbol(left, 0, len(left))
    is_plain = found and (found[1] == len(left) or inside(left[found[1] :], "(", "["))
    names = links.names(left) - {"d", "D", "t", "Delta", "delta"}
    is_single = len(names) == 1 and names.isdisjoint(links.states) and not {"+", "-"} & {token.text for token in left}
    return is_single and not is_plain and not links.states.isdisjoint(links.names(sides[1]))


def _is_prime_only(left: Tokens) -> bool:
    """As in g'(0), which is no derivative in time."""
    return not has_derivative([token for token in left if token.text not in ("'", r"\prime")])
