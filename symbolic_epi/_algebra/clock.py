"""The limit on the time of one model's whole run.

Only work inside `interruptible` is stopped: a result, a claim, or a part of a report. It ends at once, whatever depth
it has reached, so that no weaker result takes the place of the one that was cut short. What was finished is kept.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from symbolic_epi._syntax.reasons import Code, Undecided

_GRACE = 0.02  # seconds for each piece of work past the limit, which is enough to put together what is already known


@dataclass
class TimeLimit:
    end: float
    was_reached: bool = False


_limit: ContextVar[TimeLimit | None] = ContextVar("limit", default=None)
_deadline = ContextVar("deadline", default=math.inf)


class OutOfTime(Undecided):
    def __init__(self) -> None:
        super().__init__(
            "the run reached its limit on time before this was finished, which {} raises", Code("--timeout")
        )


class Interruption(BaseException):
    """Like KeyboardInterrupt, it passes every handler that would try another method."""


@contextmanager
def time_limit(seconds: float) -> Iterator[TimeLimit]:
    """Within another limit, it is that one."""
    token = _limit.set(limit := _limit.get() or TimeLimit(time.monotonic() + seconds))
    try:
        yield limit
    finally:
        _limit.reset(token)


@contextmanager
def interruptible(share: float = 1.0) -> Iterator[None]:
    """`share` is how much of the time that is left this piece may take."""
    now, limit = time.monotonic(), _limit.get()
    end = min(now + share * (limit.end - now), _deadline.get()) if limit else math.inf
    token = _deadline.set(max(end, now + _GRACE))
    try:
        yield
    except Interruption:
        raise OutOfTime from None
    finally:
        _deadline.reset(token)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For the little that every output needs."""
    token = _deadline.set(math.inf)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time() -> None:
    """Every long loop calls this, or does algebra, which calls it."""
    if time.monotonic() > _deadline.get() and (limit := _limit.get()):
        limit.was_reached = True
        raise Interruption


def interrupt() -> None:
    """End the work in hand, if it can be ended, as it needs something that was cut short."""
    if _deadline.get() < math.inf:
        raise Interruption
