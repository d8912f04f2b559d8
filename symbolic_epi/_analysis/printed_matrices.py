"""A manuscript's F and V, whose author may count other states as infected than the analysis does."""

from dataclasses import replace

from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._model import ModelData

_MATRICES = ("ngm.F = [[", "ngm.V = [[", "ngm.V_inverse = [[", "ngm.K = [[")
_REMEDY = "name yours, in order, with a comment such as % infected: E, I"


def with_comparable_matrices(model: ModelData) -> ModelData:
    """Another size is another valid choice, and no slip, so such a matrix is listed as not checked."""
    matrices = [claim for claim in model.claims if claim.that.startswith(_MATRICES)]
    if not model.reading or model.infected or not matrices:
        return model
    if not (found := optional(infected, Study(replace(model, claims=()), 1))):
        return model
    states = ", ".join(found.states)
    others = [claim for claim in matrices if claim.that.count("], [") + 1 != len(found.states)]
    notes = [f"note: F and V are compared with those for the infected states {states}; if they differ, {_REMEDY}"]
    notes += [f"not checked: {claim.place}: this matrix is for other infected states" for claim in others]
    return replace(model, claims=tuple(c for c in model.claims if c not in others), reading=(*model.reading, *notes))
