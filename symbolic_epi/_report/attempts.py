"""Typesetting each part of a report on its own, so that one that fails does not take the others with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from jinja2 import Environment, pass_environment

from symbolic_epi._analysis.derivation.gaps import Gaps
from symbolic_epi._report.ledger import Ledger
from symbolic_epi._syntax.reasons import Reason


@dataclass(frozen=True)
class Attempt:
    """The part's text, or why there is none."""

    text: str = ""
    failure: Reason | None = None


class AttemptingLedger(Ledger):
    """A ledger that takes back the definitions of a part whose text is thrown away."""

    @pass_environment
    def attempt(self, environment: Environment, gaps: Gaps, parts: Sequence[str], write: Callable[[], str]) -> Attempt:
        """`write` gives the text of the first of the `parts`, and needs them all to have been gathered."""
        for part in parts:
            if part in gaps.reasons:
                return Attempt(failure=gaps.reasons[part])
        before = dict(self._shown)
        try:
            return Attempt(write())
        except Exception as error:
            # A user's macro can cause a fault at any line, even of a built-in template. It is told with its place.
            if environment.sandboxed:
                raise
            self._shown = before
            return Attempt(failure=gaps.excuse(parts[0], error))
