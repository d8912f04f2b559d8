"""The pieces of work that the limit on a run's time can cut short."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from symbolic_epi._algebra.clock import TimeLimit, interruptible, time_limit, uninterrupted
from symbolic_epi._analysis.generation import generation, setting
from symbolic_epi._analysis.order import places
from symbolic_epi._analysis.setting import written_setting
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.writing import writer
from symbolic_epi._errors import InputError
from symbolic_epi._syntax.reasons import Undecided

_SECONDS_PER_BUDGET = 300


def checked_timeout(timeout: float | None) -> None:
    if timeout is not None and not timeout > 0:
        raise InputError(f"the timeout {timeout:g} is not a positive number", "Give it in seconds, as in --timeout 60.")


def run_limit(timeout: float | None, budget: float) -> AbstractContextManager[TimeLimit]:
    """For all the work on one model."""
    checked_timeout(timeout)
    return time_limit(_SECONDS_PER_BUDGET * budget if timeout is None else timeout)


def lay_groundwork(study: Study) -> None:
    """Find the assumptions in force, which every output states. If time runs out, they are the model's own."""
    with uninterrupted():  # without these, not even the model could be printed
        for basis in (written_setting, writer, places):
            optional(basis, study)
    with suppress(Undecided), interruptible():
        optional(generation, study)
    with uninterrupted():
        optional(setting, study)


@contextmanager
def timed(study: Study, essential: bool = False, share: float = 1.0) -> Iterator[None]:
    """One piece, with a budget of its own. It ends with Undecided once it has had its share of the time left."""
    lay_groundwork(study)
    with interruptible(share), study.field.meter.step(essential):
        yield
