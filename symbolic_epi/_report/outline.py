"""The choice of sections, and what each needs in order to stand without the others."""

from collections.abc import Callable, Sequence
from typing import Any

from symbolic_epi._analysis.results import formulas_in
from symbolic_epi._errors import InputError
from symbolic_epi._read.fields import choices, quoted
from symbolic_epi._report.ledger import Ledger, Pending
from symbolic_epi._report.options import Options
from symbolic_epi._report.typeset.markup import Markup
from symbolic_epi._report.typeset.render import PLACEHOLDER
from symbolic_epi._syntax.tree import Sym, names

SECTIONS = (
    "summary", "model", "region", "dfe", "reproduction", "stability", "endemic", "bifurcation", "final_size",
    "numbers", "simulation", "sensitivity", "series", "errata",
)  # fmt: skip
_NOT_BRIEF = ("simulation", "sensitivity", "errata")


def chosen_sections(options: Options) -> list[str]:
    """In the report's own order."""
    if options.detail not in ("brief", "full"):
        raise InputError(f"there is no level of detail {options.detail!r}", "The levels are brief and full.")
    usual = [name for name in SECTIONS if name != "series" and (options.detail == "full" or name not in _NOT_BRIEF)]
    wanted = usual if options.sections is None else options.sections
    for name in wanted:
        if name not in SECTIONS:
            raise InputError(f"there is no section {quoted(str(name))}", choices(str(name), SECTIONS, "sections"))
    return [name for name in SECTIONS if name in wanted or (name == "series" and options.series)]


class Watched:
    """A notation that notes which symbols it has set."""

    def __init__(self, notation: Any) -> None:
        self._notation = notation
        self.seen: dict[str, None] = {}

    def box(self, item: Any) -> Any:
        self.seen |= dict.fromkeys(names(*formulas_in(item)))
        return self._notation.box(item)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._notation, name)


class Macros:
    """A format's macros, with room left after a section's heading, and without proofs if the report is brief."""

    def __init__(self, macros: Any, is_full: bool) -> None:
        self._macros, self._is_full = macros, is_full

    def section(self, *text: Any, **caller: Any) -> Markup:
        return Markup(f"{self._macros.section(*text, **caller)}{PLACEHOLDER}")

    def proof(self, caller: Any) -> Markup:
        return Markup(self._macros.proof(caller=caller) if self._is_full else "")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._macros, name)


class Outline:
    """`separate` holds each section that was written, with the definitions that it takes from the others."""

    def __init__(self, sections: Sequence[str], ledger: Ledger, notation: Watched) -> None:
        self.sections, self._ledger, self._notation = sections, ledger, notation
        self.separate: dict[str, tuple[Markup, dict[str, Pending], Markup]] = {}

    def write(self, name: str, recall: Callable[[Pending], str], caller: Callable[[], str]) -> Markup:
        """The section that `caller` gives. After its heading, `recall` defines what no section here has defined."""
        self._ledger.section = name
        self._notation.seen.clear()
        heading, mark, body = caller().partition(PLACEHOLDER)
        # The summary says in words what its symbols are.
        used = [] if name == "summary" else list(map(Sym, self._notation.seen))
        body = recall(self._ledger.pending(used)) + body if mark else ""
        if (heading + body).strip():
            self.separate[name] = (Markup(heading), self._ledger.borrowed(used), Markup(body))
        return Markup(heading + body)
