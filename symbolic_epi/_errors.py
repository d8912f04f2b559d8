"""The one error that bad input raises."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """Where something stands in the input. Lines and columns count from 1."""

    file: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)


class InputError(ValueError):
    """A model, a result name or an option that cannot be used: what is wrong, where, and the remedy."""

    def __init__(self, problem: str, remedy: str = "", place: Place | None = None, excerpt: str = "") -> None:
        super().__init__(problem, remedy, place, excerpt)
        self._parts = (f"{place}: {problem}" if place else problem, excerpt, remedy and f"  {remedy}")

    def __str__(self) -> str:
        return "\n".join(part for part in self._parts if part)

    def at(self, place: Place | None) -> "InputError":
        """The same error, with a place if it had none."""
        problem, remedy, own, excerpt = self.args
        return InputError(problem, remedy, own or place, excerpt)
