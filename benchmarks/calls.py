"""The CPU time of a Python call, in a child process that is ended at a limit. Every Python contender runs here."""

import gc
import multiprocessing
import signal
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, Literal

from sympy.core.cache import clear_cache

from benchmarks.tables import duration

_ENOUGH_SECONDS = 2.0


@dataclass(frozen=True)
class Timing:
    outcome: Literal["answered", "refused", "timed out"]
    seconds: float
    detail: Any = None  # a digest of the answer, or the reason for a refusal

    @property
    def answered(self) -> bool:
        return self.outcome == "answered"

    def __str__(self) -> str:
        if self.outcome == "timed out":
            return f"over {self.seconds:g} s"
        return duration(self.seconds) if self.answered else f"refused ({self.detail})"


def time_call(work: Callable[[], Any], repeats: int, limit: float, digest: Callable[[Any], Any] = str) -> Timing:
    """The fastest of `repeats` calls, or of fewer once they have taken two seconds.

    One more call comes first, since it pays for late imports and for the pages that a fork copies. SymPy's cache is
    cleared before each call. `digest` turns the answer into something small, and is not timed.
    """
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_repeat, args=(sender, work, repeats, limit, digest))
    child.start()
    sender.close()
    timings: list[Timing] = []
    try:
        while True:
            timings.append(receiver.recv())
    except EOFError:
        child.join()
    finally:
        child.kill()
        child.join()
        receiver.close()
    if timings:
        return min(timings, key=lambda timing: (not timing.answered, timing.seconds))
    if child.exitcode == -signal.SIGPROF:
        return Timing("timed out", limit)
    raise RuntimeError(f"a measurement ended with status {child.exitcode}")


def _repeat(
    sender: Connection, work: Callable[[], Any], repeats: int, limit: float, digest: Callable[[Any], Any]
) -> None:
    warnings.simplefilter("ignore")
    gc.freeze()  # nobody pays for scanning what the others imported
    signal.signal(signal.SIGPROF, signal.SIG_DFL)  # this ends the process even inside a C call
    spent, detail = 0.0, None
    for call in range(repeats + 1):
        clear_cache()
        gc.collect()
        signal.setitimer(signal.ITIMER_PROF, limit)
        # While a CPU timer is armed, Linux moves the process's clock only in ticks. The thread's stays exact.
        start = time.thread_time()
        try:
            answer = work()
        except Exception as error:
            sender.send(Timing("refused", time.thread_time() - start, type(error).__name__))
            return
        seconds = time.thread_time() - start
        signal.setitimer(signal.ITIMER_PROF, 0)
        detail = detail if call else digest(answer)
        sender.send(Timing("answered", seconds, detail))
        spent += seconds
        if call and spent > _ENOUGH_SECONDS:
            return
