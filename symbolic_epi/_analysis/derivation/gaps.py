"""The parts that a report has to do without, and why. No missing part may cost the rest of the report."""

import warnings

from symbolic_epi._errors import InputError
from symbolic_epi._syntax.reasons import NoResult, Reason


class GapWarning(UserWarning):
    """A part of a report is left out. The message starts with "a fault" if the cause is an error in the program."""


class Gaps:
    """`reasons` are by the name of the part, for those that could not be gathered."""

    def __init__(self) -> None:
        self.reasons: dict[str, Reason] = {}
        self._told: set[str] = set()

    def excuse(self, part: str, error: Exception) -> Reason:
        """Warn that the error has cost this part, and give the reason to print in its place.

        Bad input is raised again, and so is a warning that Python's filters have made an error.
        """
        if isinstance(error, InputError | Warning):
            raise error
        if isinstance(error, NoResult):
            reason, message = error.reason, f"the part `{part}` is left out, as {error.reason}"
        else:
            kind = type(error).__name__
            reason = Reason("a fault in symbolic-epi stopped the work ({})", kind)
            message = f"a fault in symbolic-epi has left out the part `{part}` ({kind}: {error})"
        if part not in self._told:  # each format is typeset on its own
            self._told.add(part)
            warnings.warn(message, GapWarning, stacklevel=2)
        return reason
