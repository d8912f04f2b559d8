"""The conditions of van den Driessche and Watmough that are about the equations at every state."""

from collections.abc import Mapping

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.theorem import Theorem, _conclude, require


def gains_are_not_negative(dynamics: Dynamics, gains: Mapping[str, Rat]) -> Theorem[None]:
    require(all(dynamics.signs.shows(gain, NONNEGATIVE) for gain in gains.values()), "no new infection is negative")
    return _conclude(None)


def nothing_leaves_an_empty_state(dynamics: Dynamics, gains: Mapping[str, Rat]) -> Theorem[None]:
    for state, rate in dynamics.rates.items():
        moves = dynamics.face([state])(rate - gains.get(state, dynamics.field.zero))
        require(dynamics.signs.shows(moves, NONNEGATIVE), "no transition leaves an empty state")
    return _conclude(None)


def no_infection_from_outside(dynamics: Dynamics, gains: Mapping[str, Rat]) -> Theorem[None]:
    face, changes = dynamics.face(gains), [*gains.values(), *(dynamics.rates[state] for state in gains)]
    require(all(dynamics.field.is_zero(face(change)) for change in changes), "the infected states stay empty")
    return _conclude(None)
