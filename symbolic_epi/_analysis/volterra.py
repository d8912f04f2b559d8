"""Global stability of equilibria with infection, by Volterra functions."""

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.endemic import Absent
from symbolic_epi._analysis.study import Study
from symbolic_epi._proof.theorem import Theorem
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Condition, Expr


def globally_stable(study: Study, absent: Absent) -> Theorem[Condition]:
    """A condition that is enough for it, given that the equilibrium exists."""
    raise Undecided("no Lyapunov function was found")


def lyapunov(study: Study, absent: Absent) -> Theorem[Expr]:
    raise Undecided("no Lyapunov function was found")


def never_grows(study: Study, absent: Absent, function: Rat) -> Theorem[None]:
    """That a given function is least at the equilibrium, and does not grow along solutions."""
    raise Undecided("its derivative could not be grouped into terms of one sign")
