"""Totals that a manuscript states, such as S + I + R = N, as the disease-free point that they pick."""

import re
from dataclasses import replace

from symbolic_epi._analysis.disease_free import free_point
from symbolic_epi._analysis.results import definitions_for
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._model import ModelData, StatedTotal
from symbolic_epi._syntax.tree import ZERO, Expr, Sym, add, names, reachable, substitute, subtract


def with_totals_fixed(model: ModelData) -> ModelData:
    """Each size that the analysis would bring in for a closed population is replaced by the stated one."""
    if not model.totals:
        return model
    study = Study(replace(model, claims=()), 1)
    point = optional(free_point, study)
    conserved = [total for total in model.totals if optional(_is_conserved, study, total)]
    sizes: dict[str, Expr] = {}
    pinned = dict(model.disease_free)
    if point:
        for size in point.chosen.sizes:
            is_plain = all(study.field.is_zero(weight - study.field.one) for weight in size.total.values())
            for total in conserved:
                rest = (point.formulas.get(state, ZERO) for state in total.states if state not in size.total)
                if is_plain and set(size.total) <= set(total.states) and all(value == ZERO for value in rest):
                    sizes[size.name] = total.size
        where, _ = definitions_for(study, list(point.formulas.values()))
        meanings = dict(sizes)
        for name in reachable(point.formulas.values(), where):
            if name in where:
                meanings[name] = substitute(where[name], meanings)
        if sizes and len(sizes) == len(point.chosen.sizes):
            pinned |= {state: substitute(value, meanings) for state, value in point.formulas.items() if value != ZERO}
    new = [name for name in reachable(pinned.values(), model.where) if name not in model.where]
    model = replace(model, disease_free=pinned, parameters=tuple(dict.fromkeys([*model.parameters, *new])))
    is_open = point is None or (bool(point.chosen.sizes) and len(sizes) < len(point.chosen.sizes))
    return _without_lost_claims(model, is_open)


@step
def _is_conserved(study: Study, total: StatedTotal) -> bool:
    """Exactly, since the reader only compared residues."""
    field, (first, *others) = study.field, total.states
    change = field.reveal(field.read(add(*(study.model.equations[state] for state in total.states))), study.states)
    remainder = field.read(subtract(total.size, add(*map(Sym, others))))
    return field.is_zero(change.substitute(field.index(first), remainder))


def _without_lost_claims(model: ModelData, is_open: bool) -> ModelData:
    """A claim that needs a total which was not used would fail for no fault of its author."""
    remedy = "give the point with a comment such as % disease_free: S = N"
    notes = [
        f"note: {t.place}: this total does not pick one disease-free point; {remedy}" for t in model.totals if is_open
    ]
    lost = set(names(*(total.size for total in model.totals))) - {*model.parameters, *model.where}
    kept = []
    for claim in model.claims:
        words = re.findall(r"\w+", claim.that)
        used = {*words, *reachable((model.where[word] for word in words if word in model.where), model.where)}
        if used & lost:
            notes.append(f"not checked: {claim.place}: nothing ties `{min(used & lost)}` to the model's parameters")
        else:
            kept.append(claim)
    return replace(model, claims=tuple(kept), reading=(*model.reading, *notes))
