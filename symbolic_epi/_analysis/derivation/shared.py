"""What every section of a derivation draws on."""

from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from symbolic_epi._analysis.catalogue import result
from symbolic_epi._analysis.derivation.gaps import Gaps
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.results import Result
from symbolic_epi._analysis.study import Study
from symbolic_epi._analysis.timing import timed
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Expr, Sym

Arguments = ParamSpec("Arguments")
Part = TypeVar("Part")

LARGEST_MATRIX = 30  # rows; past this, a report leaves out the matrices that no later step needs


class Desk:
    """Keeps the named results that the sections have asked for, which are what `results.json` holds."""

    def __init__(self, study: Study, numbers: Numbers, gaps: Gaps | None = None) -> None:
        self.study, self.numbers, self.gaps = study, numbers, gaps or Gaps()
        self.results: dict[str, Result] = {}

    def __call__(self, name: str) -> Result:
        if name not in self.results:
            try:
                self.results[name] = result(self.study, self.numbers, name)
            except Exception as error:
                self.results[name] = Result(name, "undecided", reason=self.gaps.excuse(name, error))
        return self.results[name]

    def part(
        self, name: str, gather: Callable[Arguments, Part], /, *arguments: Arguments.args, **keywords: Arguments.kwargs
    ) -> Part | None:
        """Gather one part of the report, on a budget of its own. If that fails, it is None and one of the `gaps`."""
        try:
            with timed(self.study, essential=True):
                return gather(*arguments, **keywords)
        except (ArithmeticError, RecursionError):
            failure = Undecided("a formula divides by zero or nests too deeply")
            self.gaps.reasons[name] = self.gaps.excuse(name, failure)
        except Exception as error:
            self.gaps.reasons[name] = self.gaps.excuse(name, error)
        return None


def symbols(names: Iterable[str]) -> list[Expr]:
    return [Sym(name) for name in names]
