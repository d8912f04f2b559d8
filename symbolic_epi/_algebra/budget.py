"""Limits on work. A FLINT call cannot be interrupted, so each is charged by its size before it starts."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from symbolic_epi._algebra.clock import check_time
from symbolic_epi._syntax.reasons import Code, Undecided

# One unit is about one product of two terms.
STEP_WORK = 60_000_000
OPERATION_WORK = 100
MOST_TERMS = 150_000
STEP_SECONDS = 20.0  # of CPU
_USUAL_WIDTH = 150
_WORK_BETWEEN_GUARDS = 5000
_MOST_BYTES, _LEAST_ROOM = 430e6, 330e6
_SPARE_BYTES = 4e6  # so that the small steps after a large one still finish


class OverBudget(Undecided):
    def __init__(self, limit: str = "work") -> None:
        super().__init__("the algebra passed its limit on " + limit + ", which {} raises", Code("--budget"))


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


class Meter:
    """Counts work, so that a step gives up at the same place on every machine. Time and memory are last guards."""

    def __init__(self, scale: float = 1.0, slack: float = 1.0, whole_seconds: float = float("inf")) -> None:
        """`slack` allows more work, in the same time and memory. `whole_seconds` is for all steps together."""
        self.scale = scale * slack
        self._most_terms = MOST_TERMS * self.scale
        self._left, self._may_give_up = STEP_WORK * max(self.scale, 1), False
        self._deadline, self._end = float("inf"), time.process_time() + whole_seconds * max(scale, 1)
        self._weight = 1.0
        self.spent = 0  # by all steps together
        self._unguarded = 0
        self._room = max(scale, 1)  # a small budget must not leave results to the clock
        self._seconds = STEP_SECONDS * self._room
        self._most_bytes = max(_MOST_BYTES * self._room, _peak_bytes() + _LEAST_ROOM)

    def renew(self) -> None:
        """Forget that earlier steps ran out of time."""
        self._seconds = STEP_SECONDS * self._room

    def widen(self, variables: int) -> None:
        """A term takes a byte for every variable of the ring, so in a wide one each costs more."""
        self._weight = max(1.0, variables / _USUAL_WIDTH)

    def spend(self, work: int) -> None:
        work = int(work * self._weight) + OPERATION_WORK
        if work > self._left:
            raise OverBudget
        self._left -= work
        self.spent += work
        self._unguarded += work
        if self._unguarded > _WORK_BETWEEN_GUARDS:
            self.guard()

    def guard(self) -> None:
        """For a long loop that does no algebra."""
        check_time()
        if time.process_time() > min(self._deadline, self._end):
            raise OverBudget("time")
        if self._may_give_up and (peak := _peak_bytes()) > self._most_bytes:
            self._most_bytes = peak + _SPARE_BYTES  # later steps may also reuse what this one frees
            raise OverBudget("memory")
        self._unguarded = 0

    def hold(self, terms: int) -> None:
        if terms * self._weight > self._most_terms:
            raise OverBudget("the size of a formula")

    @contextmanager
    def step(self, essential: bool = False) -> Iterator[None]:
        """A whole budget. The step that it interrupts is not charged.

        A report is lost with an `essential` step, so that one is not stopped for the time and memory that others took.
        """
        left, seconds, may_give_up = self._left, self._deadline - time.process_time(), self._may_give_up
        self._left, self._may_give_up = STEP_WORK * self.scale, not essential
        self._deadline = time.process_time() + (STEP_SECONDS * self._room if essential else self._seconds)
        try:
            yield
        except MemoryError:
            raise OverBudget("memory") from None
        except OverflowError:
            raise Undecided("a number is too large or too small to hold") from None
        finally:
            if time.process_time() > self._deadline:
                # A model that runs out one clock tends to run out those of dozens of steps.
                self._seconds = max(self._seconds / 4, self._room)
            self._left, self._deadline, self._may_give_up = left, time.process_time() + seconds, may_give_up

    @contextmanager
    def attempt(self, work: int) -> Iterator[None]:
        """Part of the current budget, for work that may be given up."""
        reserve = max(self._left - work * self.scale, 0)
        self._left -= reserve
        try:
            yield
        finally:
            self._left += reserve
