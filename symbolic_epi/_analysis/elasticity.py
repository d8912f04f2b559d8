"""Normalised sensitivity indices."""

from symbolic_epi._analysis.study import Study
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Expr


def elasticity(study: Study, number: str, parameter: str) -> Theorem[Expr]:
    raise Undecided("the number has no derivative that could be found")
