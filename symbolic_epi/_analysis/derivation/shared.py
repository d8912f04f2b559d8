"""What every section of a derivation draws on."""

from collections.abc import Iterable

from symbolic_epi._analysis.catalogue import result
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import Study
from symbolic_epi._syntax.tree import Expr, Sym

LARGEST_MATRIX = 30  # rows; past this, a report leaves out the matrices that no later step needs


class Desk:
    """Keeps the named results that the sections have asked for, which are what `results.json` holds."""

    def __init__(self, study: Study, numbers: Numbers) -> None:
        self.study, self.numbers = study, numbers
        self.results: dict[str, Result] = {}

    def __call__(self, name: str) -> Result:
        if name not in self.results:
            self.results[name] = result(self.study, self.numbers, name)
        return self.results[name]


def symbols(names: Iterable[str]) -> list[Expr]:
    return [Sym(name) for name in names]
