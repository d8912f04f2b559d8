"""A manuscript's other systems: copies of the model, and rivals among which the user must choose."""

from symbolic_epi._errors import InputError
from symbolic_epi._read.manuscript.equilibria import entries
from symbolic_epi._read.manuscript.links import Group, states_of
from symbolic_epi._read.manuscript.resolving import Resolver, Unsure
from symbolic_epi._read.manuscript.sampling import agree
from symbolic_epi._read.manuscript.statements import Statement
from symbolic_epi._read.manuscript.symbols import whole_symbol
from symbolic_epi._read.manuscript.system import CHOOSE, Choice
from symbolic_epi._read.manuscript.tokens import joined

_MOST_LISTED = 6


def several(choice: Choice, rivals: list[Group]) -> InputError:
    groups = sorted([choice.system, *rivals], key=lambda group: group[0].statement.position)
    listed = [f"{g[0].statement.start.line} ({', '.join(e.state.name for e in g[:12])})" for g in groups[:_MOST_LISTED]]
    problem = f"the file holds several systems: {'; '.join(listed)}" + "; and more" * (len(groups) > _MOST_LISTED)
    return rivals[0][0].statement.start.error(problem, f"{CHOOSE} If they are one model, put it above each.")


def plain_rivals(choice: Choice, statements: list[Statement]) -> list[Group]:
    """The other systems that are not the chosen one word for word, or in other letters."""
    written = {equation.state.name: joined(equation.right) for equation in choice.system}
    renamed = _renamed(statements, set(written))
    found = []
    for group in choice.others:
        if all(written.get(e.state.name) == joined(e.right) for e in group):
            continue
        if states_of(group) <= renamed:
            group[0].statement.why_not.append("this seems to be the system in other letters")
        elif len(group) > 1 or len(written) == 1:
            found.append(group)
    return found


def settle(choice: Choice, rivals: list[Group], statements: list[Statement], resolver: Resolver) -> list[list[str]]:
    """Refuses a rival unless the user chose, and then sets its part of the text aside. Gives the copies' states."""
    copies = [group for group in choice.others if _is_copy(group, resolver)]
    rivals = [group for group in rivals if group not in copies]
    if rivals and not choice.is_marked:
        raise several(choice, rivals)
    for group in choice.others:
        for equation in group:
            equation.statement.is_read |= group in copies
        if len(group) == 1 and group not in copies and not group[0].statement.why_not:
            group[0].statement.why_not.append(f"this equation for `{group[0].state.name}` is not part of the system")
    starts = {*(group[0].statement for group in rivals), *choice.other_kinds}
    ends = {equation.statement for group in (choice.system, *copies) if len(group) > 1 for equation in group}
    is_foreign = False
    for statement in statements:
        if statement in starts and not is_foreign:
            remedy = "to check one, put a comment such as % claim: R0 above it"
            statement.why_not.append(f"this is another system, and the formulas after it may be about it; {remedy}")
        is_foreign = statement in starts or (is_foreign and statement not in ends)
        statement.is_foreign = is_foreign and statement is not choice.system[0].statement
    return [[equation.state.name for equation in group] for group in copies if len(group) > 1]


def _is_copy(group: Group, resolver: Resolver) -> bool:
    own = resolver.definitions.equations
    try:
        return states_of(group) <= own.keys() and all(
            agree(resolver.formula(e.right, e.statement, "", True), own[e.state.name], resolver.meanings) for e in group
        )
    except Unsure:
        return False


def _renamed(statements: list[Statement], states: set[str]) -> set[str]:
    """The new names in `S = x_1`, or in `(x_1, x_2) = (S, I)`."""
    found = set()
    for left, right in (sides for statement in statements if len(sides := statement.equal_sides) == 2):
        for pair in zip(entries(left) or [left], entries(right) or [right], strict=False):
            names = {symbol.name for side in pair if (symbol := whole_symbol(side)) and not symbol.exponent}
            found |= names - states if len(names) == 2 and names & states else set()
    return found
