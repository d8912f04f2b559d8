"""What stands beside every result: the assumptions in force, the warnings, and the results that matter most."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from symbolic_epi._analysis.endemic import absent_with_only
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.reproduction import strains
from symbolic_epi._analysis.slips import slips
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.timing import lay_groundwork, timed
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Compare, written_out


def assumptions(study: Study) -> list[Compare]:
    found = optional(setting, study)
    return in_parameters(study, [*study.model.assume, *(bound.comparison for bound in (found.bounds if found else ()))])


def in_parameters(study: Study, assumed: Sequence[Compare]) -> list[Compare]:
    """With the model's own definitions written out."""
    where = study.model.where
    return [Compare(written_out(c.left, where), c.relation, written_out(c.right, where)) for c in assumed]


def notes(study: Study, numbers: Numbers) -> list[str]:
    found = list(study.model.warnings)
    with suppress(Undecided), timed(study, share=1 / 4):
        for note in _notes(study, numbers):
            found.append(note)
    return found


def _notes(study: Study, numbers: Numbers) -> Iterator[str]:
    for slip in optional(slips, study) or ():
        place = study.model.places.get(f"equations.{slip.state}")
        yield f"{place}: {slip.reason}" if place else str(slip.reason)
    if optional(lambda: numbers.keeps_its_jacobian) is False:
        yield "a value of 0, or an assumption met with equality, changes the linearisation that formulas use"
    for comparison in optional(lambda: numbers.broken) or ():
        yield f"the values do not meet the assumption {text(comparison)}, so formulas get no numbers"


def single_strains(study: Study) -> list[str]:
    """A state of each strain whose equilibrium alone is not simply the endemic one."""
    every = optional(strains, study) or []
    return [states[0] for position, states in enumerate(every) if optional(absent_with_only, study, position)]


def main_results(study: Study) -> list[str]:
    lay_groundwork(study)
    every = optional(strains, study) or []
    letters = ["Rc", "R0"] if study.model.controls else ["R0"]
    by_strain = [f"{letter}({states[0]})" for letter in letters for states in every if len(every) > 1]
    return ["dfe", *letters, *by_strain, "dfe.stable", "endemic", "endemic.exists"]
