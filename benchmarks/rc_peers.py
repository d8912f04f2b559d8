"""How each peer computes the reproduction number. Each returns candidates, of which it is the largest."""

import sympy

from benchmarks.peer_input import Formulas, PeerInput


def with_pyr0compute(model: PeerInput, disease_free: Formulas, simplify: bool) -> list[sympy.Expr]:
    """Building `R0Model` and reading `R0`. Its `check_assumptions` is not called."""
    from pyr0compute import R0Model

    built = R0Model(
        model.rates,
        model.infected,
        new_infections=model.new_infections,
        dfe=disease_free,
        simplify=simplify,
        dfe_timeout=None,  # with a limit it solves in a new interpreter, whose imports must not count
    )
    return [built.R0]


def with_plain_sympy(model: PeerInput) -> list[sympy.Expr]:
    """The textbook recipe. Picking the dominant eigenvalue, which a user does by eye, is not timed."""
    point = dict.fromkeys(model.infected, sympy.S.Zero) | model.pinned
    if unknowns := [state for state in model.rates if state not in point]:
        solutions = sympy.solve([model.rates[state].subs(point) for state in unknowns], unknowns, dict=True)
        point |= solutions[0] if len(solutions) == 1 else _most_populated(model, solutions)
    gains = sympy.Matrix([model.new_infections.get(state, 0) for state in model.infected])
    losses = gains - sympy.Matrix([model.rates[state] for state in model.infected])
    F, V = (terms.jacobian(model.infected).subs(point) for terms in (gains, losses))
    return [sympy.simplify(eigenvalue) for eigenvalue in (F * V.inv()).eigenvals()]


def _most_populated(model: PeerInput, solutions: list[Formulas]) -> Formulas:
    """Signs are read at the file's values, since SymPy cannot tell which root of a quadratic is the positive one."""
    return max(solutions, key=lambda found: sum(bool(x.xreplace(model.values).is_positive) for x in found.values()))


def at_values(model: PeerInput, candidates: list[sympy.Expr]) -> float | None:
    try:
        return max(abs(complex(sympy.N(candidate.xreplace(model.values), 30))) for candidate in candidates)
    except (TypeError, ValueError):
        return None
