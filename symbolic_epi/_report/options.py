"""What a user can choose about a report."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    """`until` ends the simulations, and `series` adds the section on series solutions.

    `sections` is None for those of the level of `detail`. `templates` is a folder of the user's own.
    `timeout` is in seconds, or None for the usual limit.
    """

    formats: Sequence[str] = ("md", "tex")
    budget: float = 1.0
    until: float | None = None
    series: bool = False
    lang: str = "en"
    detail: str = "full"
    sections: Sequence[str] | None = None
    templates: Path | None = None
    timeout: float | None = None
