"""Messages on standard error."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from symbolic_epi._report.inert import inert

_QUIET_SECONDS = 2.0


def say(message: str) -> None:
    """In one write, so that the lines of several processes do not mix."""
    print(f"{inert(message)}\n", end="", file=sys.stderr, flush=True)


@contextmanager
def announced(model: str, work: str) -> Iterator[None]:
    """Say what is going on if it takes a while."""
    timer = threading.Timer(_QUIET_SECONDS, say, [f"{model}: working on {work} ..."])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
