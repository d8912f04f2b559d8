"""The order in which unknowns are eliminated. The kernel makes the moves, so a poor choice costs only time."""

from collections.abc import Callable, Collection, Iterator

from symbolic_epi._algebra.budget import OverBudget
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONPOSITIVE, NONZERO, times, within
from symbolic_epi._analysis.order import Place
from symbolic_epi._proof.elimination import Abbreviate, Divide, Expand, Move, Solve, Split, System

_EXPANSION_WORK = 1_500_000
_CLOSER_LOOK = 40  # terms
_SWELL = 500_000  # a bound on the terms after a substitution, past which coefficients are abbreviated first


class Strategy:
    """Solve linear equations whose solution is plainly not negative first, and the `late` unknowns last.

    A `bold` strategy will also divide by what may vanish, until one unknown is left.
    Any other does so only for the last. Ties go by `place`.
    """

    def __init__(
        self,
        late: Collection[int] = (),
        bold: bool = False,
        split_all: bool = False,
        place: Callable[[int], Place] = lambda index: (index,),
    ) -> None:
        self._late = {unknown: len(late) - position for position, unknown in enumerate(late)}
        self._bold, self._split_all, self._place = bold, split_all, place
        self._options: dict[Rat, list[tuple[int, Rat, Rat, bool]]] = {}
        self._opened: set[Rat] = set()
        self._abbreviated: set[Rat] = set()

    def __call__(self, system: System) -> Move | None:
        move = self._choice(system)
        if isinstance(move, Solve) and 1 < len(system.unknowns) <= 3:
            pivot = system.equations[move.equation]
            users = {position: e for position, e in enumerate(system.equations) if move.unknown in e.variables}
            if any(
                e.length * pivot.length ** e.degree(move.unknown) > _SWELL for e in users.values() if e is not pivot
            ):
                # The pivot comes first, as it is raised to a power.
                for position in sorted(users, key=lambda at: (at != move.equation, self._place(system.origins[at]))):
                    if (equation := users[position]) not in self._abbreviated:
                        (short,) = system.after(Abbreviate(position))
                        self._abbreviated |= {equation, *short.equations[-1:]}
                        self._opened |= self._abbreviated
                        return Abbreviate(position)
        return move

    def _choice(self, system: System) -> Move | None:
        equations = sorted(enumerate(system.equations), key=lambda pair: self._place(system.origins[pair[0]]))
        for position, equation in equations:
            if equation not in self._opened:
                self._opened.add(equation)
                if _hides_structure(system, position):
                    return Expand(position)
        ranked = sorted(self._ranked(system), key=lambda option: option[0])
        for _, move, lead, rest in ranked:
            if system.is_nonzero(lead) or system.is_nonzero(rest):
                return move
        for position, equation in equations:
            if len(equation.factor()[1]) > 1 and (self._split_all or len(system.unknowns) > 1):
                return Split(position)
        if not self._bold and (self._split_all or len(system.unknowns) > 1):
            return None
        return min(ranked, key=lambda option: option[2].length)[1] if ranked else self._division(system)

    def _ranked(self, system: System) -> Iterator[tuple[tuple[int | Place, ...], Solve, Rat, Rat]]:
        atoms = system.signs.field.atoms
        inside = {
            index for equation in system.equations for index in equation.variables if atoms[index].kind != "symbol"
        }
        hidden = {unknown for index in inside for unknown in atoms[index].symbols}
        for position, (equation, origin) in enumerate(zip(system.equations, system.origins, strict=True)):
            early = sum(unknown not in self._late for unknown in system.unknowns_of(equation))
            for unknown, lead, rest, plain in self._linear(system, equation, origin):
                is_known = len(system.unknowns_of(equation)) == 1  # a constant, which simplifies all the rest
                late = 0 if is_known else self._late.get(unknown, 0)
                rank = (
                    unknown in hidden,
                    not (plain or is_known),
                    late > 0,
                    origin != unknown and not is_known,
                    early,
                    late,
                    equation.length,
                    lead.length,
                    self._place(unknown),
                    self._place(origin),
                )
                yield rank, Solve(position, unknown), lead, rest

    def _linear(self, system: System, equation: Rat, origin: int) -> list[tuple[int, Rat, Rat, bool]]:
        if equation not in self._options:
            self._options[equation] = []
            for unknown in sorted(system.unknowns & equation.variables):
                if equation.degree(unknown) == 1 and not system.hides(equation, unknown):
                    rest, lead = equation.coefficients(unknown)
                    # A state's own equation is the one that a reader expects, so it is worth a closer look.
                    is_own = unknown == origin and unknown not in self._late and equation.length <= _CLOSER_LOOK
                    sign = system.signs if is_own else system.signs.glance
                    plain = within(sign(lead), NONZERO) and within(times(sign(rest), sign(lead)), NONPOSITIVE)
                    self._options[equation].append((unknown, lead, rest, plain))
        return self._options[equation]

    def _division(self, system: System) -> Move | None:
        options = []
        for unknown in sorted(system.unknowns, key=self._place):
            users = [
                (equation.degree(unknown), equation.length, self._place(system.origins[position]), position)
                for position, equation in enumerate(system.equations)
                if unknown in equation.variables
            ]
            if len(users) > 1 and not any(system.hides(equation, unknown) for equation in system.equations):
                (low, *_, by), (high, *_, divided), *_ = sorted(users)
                options.append(((low, high, self._late.get(unknown, 0)), Divide(divided, by, unknown)))
        return min(options, key=lambda option: option[0])[1] if options else None


def _hides_structure(system: System, position: int) -> bool:
    """Whether writing out an equation's abbreviations would lower its degree or show a factor."""
    field, equation = system.signs.field, system.equations[position]
    if (
        equation.length < 3
        or field.would_swell(equation)
        or not any(field.atoms[index].kind == "defined" for index in equation.variables)
    ):
        return False

    def shape(polynomial: Rat) -> list[list[int]]:
        unknowns = sorted(system.unknowns_of(equation))
        shapes = ([factor.degree(unknown) for unknown in unknowns] for factor, _ in polynomial.factor()[1])
        return sorted(filter(any, shapes))

    try:
        with field.meter.attempt(_EXPANSION_WORK):
            return shape(field.expand(equation).numerator) != shape(equation)
    except OverBudget:
        return False
