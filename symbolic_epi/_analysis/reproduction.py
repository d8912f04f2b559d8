"""Rc, R0, and the number of each strain."""

from symbolic_epi._analysis.generation import finite_generation, generation
from symbolic_epi._analysis.radius import Number, as_whole, block_number, fed_blocks, number_of
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.uncontrolled import without_controls
from symbolic_epi._errors import InputError
from symbolic_epi._syntax.reasons import Undecided, Undefined


@step
def strains(study: Study) -> list[tuple[str, ...]]:
    ngm = generation(study).ngm.value
    return [tuple(ngm.infected[i] for i in block) for block in fed_blocks(ngm.F, ngm.V)]


def named_strains(study: Study) -> list[tuple[str, ...]]:
    """For a result that names one. An equilibrium of one strain may exist where no disease-free one does."""
    try:
        return strains(study)
    except Undefined as absent:
        raise Undecided("strains are told apart at the disease-free state, but {}", absent.reason) from None


def strain_of(study: Study, state: str) -> int:
    for position, strain in enumerate(named_strains(study)):
        if state in strain:
            return position
    listed = "; ".join(", ".join(strain) for strain in strains(study)) or "there is none"
    raise InputError(f"{state} is not in a strain", f"Name any state of a strain: {listed}.")


def _block(study: Study, strain: int) -> list[int]:
    infected = generation(study).ngm.value.infected
    return [infected.index(state) for state in strains(study)[strain]]


@step
def _name(study: Study, letter: str, strain: int | None) -> str:
    if strain is None or len(strains(study)) == 1:
        if strain is not None:
            return _name(study, letter, None)
        return study.names.fresh(f"R{letter}", f"Rngm{letter}", latex=rf"\mathcal{{R}}_{letter}")
    wishes = (f"R{letter}_{strain + 1}", f"Rngm{letter}_{strain + 1}")
    return study.names.fresh(*wishes, latex=rf"\mathcal{{R}}_{{{letter},{strain + 1}}}")


@step
def controlled(study: Study, strain: int | None = None) -> Number:
    """Rc. A model without controls calls it R0."""
    ngm, name = finite_generation(study).ngm, _name(study, "c" if study.model.controls else "0", strain)
    if strain is not None:
        return block_number(study, ngm, _block(study, strain), name)
    parts = [controlled(study, position) for position in range(len(strains(study)))]
    return as_whole(study, ngm, range(len(ngm.value.infected)), parts, name)


@step
def basic(study: Study, strain: int | None = None) -> Number:
    if not study.model.controls:
        return controlled(study) if strain is None else controlled(study, strain)
    ngm, name = without_controls(study), _name(study, "0", strain)
    if strain is not None:
        return number_of(study, ngm, _block(study, strain), name)
    known = [set(_block(study, position)) for position in range(len(strains(study)))]
    if not all(any(set(block) <= strain for strain in known) for block in fed_blocks(ngm.value.F, ngm.value.V)):
        return number_of(study, ngm, range(len(ngm.value.infected)), name)  # a control was keeping a strain out
    parts = [basic(study, position) for position in range(len(strains(study)))]
    if len(parts) == 1:
        return parts[0]
    return as_whole(study, ngm, range(len(ngm.value.infected)), parts, name)


def strain_numbers(study: Study) -> list[Number]:
    """Those that could be found."""
    found = (optional(controlled, study, position) for position in range(len(optional(strains, study) or ())))
    return [number for number in found if number]
