"""The pieces of work that the limit on a run's time can cut short."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from symbolic_epi._algebra.clock import TimeLimit, interruptible, seconds_for, time_limit, uninterrupted
from symbolic_epi._analysis.order import places
from symbolic_epi._analysis.setting import written_setting
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.writing import writer


def run_limit(timeout: float | None, budget: float) -> AbstractContextManager[TimeLimit]:
    """For all the work on one model."""
    return time_limit(seconds_for(timeout, budget))


@contextmanager
def timed(study: Study, essential: bool = False, share: float = 1.0) -> Iterator[None]:
    """One piece, with a budget of its own. It ends with Undecided once it has had its share of the time left."""
    with uninterrupted():  # without these, not even the model could be printed
        for basis in (written_setting, writer, places):
            optional(basis, study)
    with interruptible(share), study.field.meter.step(essential):
        yield
