"""Invasion numbers: the reproduction number of a strain at an equilibrium of the others."""

from symbolic_epi._analysis.endemic import Absent, absent_without
from symbolic_epi._analysis.equilibria import is_free, mark, named_point
from symbolic_epi._analysis.generation import generation, new_values, tidied
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.network import network
from symbolic_epi._analysis.new_infections import NEW, roles
from symbolic_epi._analysis.radius import Number, block_number, fed_blocks
from symbolic_epi._analysis.reproduction import named_strains, strains
from symbolic_epi._analysis.study import Study, step
from symbolic_epi._errors import InputError
from symbolic_epi._proof import spectral
from symbolic_epi._proof.spectral import Regular
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Undecided, Undefined
from symbolic_epi._syntax.tree import Sym


@step
def _splitting(study: Study, absent: Absent) -> Theorem[Regular]:
    rest, new = named_point(study, absent), new_values(study, generation(study).split)
    if study.model.new_infections is None:  # an invader may take over states that the residents have infected
        taken = {c.term for c in network(study).contacts if c.substrate and c.substrate not in absent}
        for term in (t for t, role in roles(study).items() if t in taken and t.state in absent and role not in NEW):
            new[term.state] += term.value
    linear = spectral.splitting(rest, absent, new)
    return spectral.regular(linear, *tidied(study, linear.value))


@step
def invaders(study: Study, absent: Absent) -> list[Number]:
    """One number for each group of absent states that gets new infections at the equilibrium."""
    ngm, found = _splitting(study, absent), list[Number]()
    suffix, superscript = mark(study, absent)
    for block in fed_blocks(ngm.value.F, ngm.value.V):
        members = {absent[i] for i in block}
        own = [n for n, strain in enumerate(strains(study), start=1) if members.intersection(strain)]
        label = own[0] if own else len(strains(study)) + len(found) + 1
        name = study.names.fresh(f"Rinv_{label}_{suffix}", latex=rf"\mathcal{{R}}_{{{label}}}^{{{superscript}}}")
        found.append(block_number(study, ngm, block, name))
    return found


@step
def residents(study: Study, state: str) -> Absent:
    """The equilibrium that the state invades: that of all the strains that do not bring it."""
    if state not in infected(study).states:
        raise InputError(f"{state} is not an infected state", f"Name one of {', '.join(infected(study).states)}.")
    kept = tuple(n for n in range(len(named_strains(study))) if state in absent_without(study, (n,)))
    absent = absent_without(study, kept)
    if is_free(study, absent):
        raise Undefined("no strain can be present without {}, so there is none for it to invade", Sym(state))
    if state not in absent:
        raise Undecided("the strains feed {} when they are present together, and none is its own", Sym(state))
    return absent


def invasion(study: Study, state: str) -> Number:
    for number in invaders(study, residents(study, state)):
        if state in number.states:
            return number
    raise Undefined("{} is on no cycle of new infections at the equilibrium of the other strains", Sym(state))
