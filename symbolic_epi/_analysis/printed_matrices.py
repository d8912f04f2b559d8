"""A manuscript's F and V, whose author may choose other infected states or new infections than the analysis does."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice, permutations

from symbolic_epi._algebra.matrices import Rows
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._analysis.disease_free import free_point
from symbolic_epi._analysis.generation import generation, generation_matrix, inverse
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.terms import regrouped, terms
from symbolic_epi._errors import InputError
from symbolic_epi._model import Claim, ModelData
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Expr, add, children, names, substitute

_F, _V, _K = "ngm.F = [[", "ngm.V = [[", "ngm.K = [["
_MATRICES = (_F, _V, "ngm.V_inverse = [[", _K)
_REMEDY = "name yours, in order, with a comment such as % infected: E, I"
_MOST_TERMS, _MOST_TRIES, _MOST_ORDERS = 8, 20_000, 120


def with_comparable_matrices(model: ModelData) -> ModelData:
    """The author's choice is adopted if it is valid. Another choice is no slip, so its matrices are not checked."""
    matrices = [claim for claim in model.claims if claim.that.startswith(_MATRICES)]
    if not model.reading or not matrices:
        return model
    study = Study(replace(model, claims=()), 1)
    if not (found := optional(infected, study)):
        return model
    printed = [next((claim.that for claim in matrices if claim.that.startswith(start)), "") for start in (_F, _V)]
    order, is_exact = optional(_order, study, *printed) or (found.states, False)
    new = None
    if model.new_infections is None:
        order, new = optional(_split, study, order, *printed) or (order, None)
    own = optional(generation, study)
    is_other = bool(new) and not (own and _is_same(study, own.split.new, new or {}))
    adopted = replace(model, infected=order) if order != found.states else model
    adopted = replace(adopted, new_infections=new) if is_other else adopted
    is_usable = adopted is model or optional(generation, Study(replace(adopted, claims=()), 1)) is not None
    if is_exact and model.new_infections is None and not (new and is_usable):
        why = "F - V is right, but this program cannot use that choice of new infections"
        return _without(model, dict.fromkeys(matrices, why))
    model, order = (adopted, order) if is_usable else (model, found.states)
    note = f"note: F and V are compared with those for the infected states {', '.join(order)}"
    if new and is_other and is_usable:
        note += " and the text's new infections " + ", ".join(f"{text(term)} in {x}" for x, term in new.items())
    is_sure = is_exact or found.given
    model = replace(model, reading=(*model.reading, note if is_sure else f"{note}; if they differ, {_REMEDY}"))
    others = [claim for claim in matrices if claim.that.count("], [") + 1 != len(order)]
    reasons = dict.fromkeys(others, f"this matrix is for other infected states; {_REMEDY}")
    if not any(printed) and not found.given:
        unlike = [claim for claim in matrices if claim not in others and not optional(_is_own, study, claim.that)]
        reasons |= dict.fromkeys(unlike, f"this matrix differs, but may come from another F and V; {_REMEDY}")
    return _without(model, reasons)


def _without(model: ModelData, reasons: dict[Claim, str]) -> ModelData:
    notes = dict.fromkeys(f"not checked: {claim.place}: {why}" for claim, why in reasons.items())
    return replace(model, claims=tuple(c for c in model.claims if c not in reasons), reading=(*model.reading, *notes))


def _is_same(study: Study, left: dict[str, Expr], right: dict[str, Expr]) -> bool:
    field = study.field
    sides = ((field.read(side.get(state, add())) for side in (left, right)) for state in {*left, *right})
    return all(field.equal(*pair) for pair in sides)


def _rows(study: Study, claim: str) -> Rows:
    """The matrix of a claim that the reader wrote."""
    point = {f"dfe__{state}": formula for state, formula in free_point(study).formulas.items()}
    body = re.sub(r"dfe\[(\w+)\]", r"dfe__\1", claim.partition(" = ")[2])[2:-2]
    try:
        rows = [parse_expression(f"max(0, {row})") for row in body.split("], [")]
    except InputError:
        return []
    if any(len(children(row)) != len(rows) + 1 for row in rows):
        return []
    return [[study.field.read(substitute(entry, point)) for entry in children(row)[1:]] for row in rows]


def _slopes(study: Study, functions: Sequence[Rat], states: Sequence[str]) -> Rows:
    rest = free_point(study).rest.value
    return rest.dynamics.derivatives(rest.point, functions, states)


@step
def _order(study: Study, new: str, moves: str) -> tuple[tuple[str, ...], bool]:
    """The states whose block of the Jacobian is most like F - V, and whether it is the same."""
    found, rest, field = infected(study), free_point(study).rest.value, study.field
    if not new or not moves or not (F := _rows(study, new)) or len(F) != len(V := _rows(study, moves)):
        return found.states, False
    printed = [[f - v for f, v in zip(*rows, strict=True)] for rows in zip(F, V, strict=True)]
    empty = list(found.states) + [x for x, value in rest.coordinates.items() if not value and x not in found.states]
    true = _slopes(study, [rest.dynamics.rates[x] for x in empty], empty)
    prints = [[[field.fingerprint(entry) for entry in row] for row in matrix] for matrix in (printed, true)]
    # A slip or two should be reported at their entries, and not as a matrix in the wrong order.
    for slips in range(3 if len(F) > 2 else 2):
        for picked in _matches(prints[0], prints[1], slips):
            order = tuple(empty[at] for at in picked)
            if order == found.states if found.given else set(found.transmitting) <= set(order):
                pairs = ((printed[i][j], true[a][b]) for i, a in enumerate(picked) for j, b in enumerate(picked))
                return order, all(field.equal(*pair) for pair in pairs)
    return found.states, False


def _matches(small: list[list[int | None]], large: list[list[int | None]], slips: int) -> Iterator[tuple[int, ...]]:
    """The blocks of the large matrix that differ from the small one in at most so many entries."""
    todo: list[tuple[tuple[int, ...], int]] = [((), slips)]
    for _ in range(_MOST_TRIES):
        if not todo:
            return
        picked, left = todo.pop()
        if (i := len(picked)) == len(small):
            yield picked
            continue
        for a in (a for a in reversed(range(len(large))) if a not in picked):
            wrong = sum((small[i][j] != large[a][b]) + (small[j][i] != large[b][a]) for j, b in enumerate(picked))
            if (wrong := wrong + (small[i][i] != large[a][a])) <= left:
                todo.append(((*picked, a), left - wrong))


@step
def _is_own(study: Study, claim: str) -> bool:
    rows, true = _rows(study, claim), (generation_matrix if claim.startswith(_K) else inverse)(study).value
    return len(rows) == len(true) and all(all(map(study.field.equal, *pair)) for pair in zip(rows, true, strict=True))


@step
def _split(study: Study, order: tuple[str, ...], new: str, moves: str) -> tuple[tuple[str, ...], dict[str, Expr]]:
    """The order and new infections that give F or V. Where a slip makes these differ, the analysis's own is taken."""
    F, V = (rows if len(rows := _rows(study, claim) if claim else []) == len(order) else [] for claim in (new, moves))
    own, rates = optional(generation, study), free_point(study).rest.value.dynamics.rates
    orders = [order] if (F and V) or infected(study).given else islice(permutations(order), _MOST_ORDERS)
    found = []
    for states in orders if F or V else ():
        true = _slopes(study, [rates[x] for x in states], states)
        implied = [[j + v for j, v in zip(*rows, strict=True)] for rows in zip(true, V, strict=False)]
        for rows in filter(None, (F, implied)):
            if chosen := _new_infections(study, states, rows):
                if own and _is_same(study, own.split.new, chosen):
                    return states, chosen
                found.append((states, chosen))
    return found[0] if found else (order, {})


def _new_infections(study: Study, order: tuple[str, ...], rows: Rows) -> dict[str, Expr]:
    """The terms of the equations that give the printed F, with those that the analysis chose tried first."""
    field, own = study.field, optional(generation, study)
    found: dict[str, Expr] = {}
    for state, row in zip(order, rows, strict=True):
        gains = [term for term in terms(study)[state] if term.gain][:_MOST_TERMS]
        subsets = (chosen for count in range(len(gains) + 1) for chosen in combinations(gains, count))
        sums = [add(*regrouped(chosen, terms(study)[state])) for chosen in subsets]
        for formula in [own.split.new.get(state, add()), *sums] if own else sums:
            if all(map(field.equal, _slopes(study, [field.read_terms(formula)], order)[0], row)):
                found |= {state: formula} if names(formula) else {}
                break
        else:
            return {}
    return found
