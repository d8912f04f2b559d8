"""Messages on standard error."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from symbolic_epi._report.inert import inert
from symbolic_epi._report.streams import print_message

_QUIET_SECONDS = 2.0


def say(message: str) -> None:
    print_message(inert(message))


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
