"""Limits on work. A FLINT call cannot be interrupted, so each is charged by its size before it starts."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from symbolic_epi._syntax.reasons import Code, Undecided

# One unit is about one product of two terms.
STEP_WORK = 60_000_000
OPERATION_WORK = 100
MOST_TERMS = 150_000
STEP_SECONDS = 30.0
_USUAL_WIDTH = 150


class OverBudget(Undecided):
    def __init__(self, limit: str = "work") -> None:
        super().__init__("the algebra passed its limit on " + limit + ", which {} raises", Code("--budget"))


class Meter:
    """Counts work, so that a step gives up at the same place on every machine. The clock is only a last guard."""

    def __init__(self, scale: float = 1.0) -> None:
        self.scale = scale
        self._most_terms = MOST_TERMS * scale
        self._left = STEP_WORK * scale
        self._deadline = float("inf")
        self._weight = 1.0

    def widen(self, variables: int) -> None:
        """A term takes a byte for every variable of the ring, so in a wide one each costs more."""
        self._weight = max(1.0, variables / _USUAL_WIDTH)

    def spend(self, work: int) -> None:
        work = int(work * self._weight) + OPERATION_WORK
        if work > self._left:
            raise OverBudget
        self._left -= work
        if time.monotonic() > self._deadline:
            raise OverBudget("time")

    def hold(self, terms: int) -> None:
        if terms * self._weight > self._most_terms:
            raise OverBudget("the size of a formula")

    @contextmanager
    def step(self) -> Iterator[None]:
        """A whole budget. The step that it interrupts is not charged."""
        left, seconds = self._left, self._deadline - time.monotonic()
        self._left, self._deadline = STEP_WORK * self.scale, time.monotonic() + STEP_SECONDS * self.scale
        try:
            yield
        finally:
            self._left, self._deadline = left, time.monotonic() + seconds

    @contextmanager
    def attempt(self, work: int) -> Iterator[None]:
        """Part of the current budget, for work that may be given up."""
        reserve = max(self._left - work * self.scale, 0)
        self._left -= reserve
        try:
            yield
        finally:
            self._left += reserve
