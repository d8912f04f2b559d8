"""The kernel refuses forged evidence for a Volterra function."""

from dataclasses import replace

import pytest
from cases import load, model_text, source

from symbolic_epi._analysis.equilibria import equilibrium
from symbolic_epi._analysis.study import Study
from symbolic_epi._analysis.volterra import lyapunov, proof
from symbolic_epi._proof import lasalle, volterra
from symbolic_epi._proof.theorem import Rejected
from symbolic_epi._proof.volterra import Piece
from symbolic_epi._syntax.tree import TRUE

pytestmark = pytest.mark.fast

SEIR = model_text("S' = L - b*S*I - m*S; E' = b*S*I - (k + m)*E; I' = k*E - (g + m)*I; R' = g*I - m*R")
STRAINS = model_text("S' = L - a*S*I - b*S*J - m*S; I' = a*S*I - g*I; J' = b*S*J - r*J")
STANDARD = model_text("S' = L - b*S*I/N - m*S; I' = b*S*I/N - (g + m)*I; R' = g*I - m*R", '[where]\nN = "S + I + R"')


def found(model, absent=()):
    study = Study(load(model)._data)
    return study, proof(study, absent)


def changed(items, position, **changes):
    return (*items[:position], replace(items[position], **changes), *items[position + 1 :])


FORGERIES = {
    "a weight doubled": lambda g, f: replace(g, pieces=changed(g.pieces, 2, weight=g.pieces[2].weight * f.constant(2))),
    "a weight that varies": lambda g, f: replace(g, pieces=changed(g.pieces, 0, weight=f["S"])),
    "an unknown shape": lambda g, f: replace(g, pieces=changed(g.pieces, 0, shape="cubic")),
    "a linear piece of a state that is present": lambda g, f: replace(
        g, pieces=(*g.pieces, Piece(f.one, f["R"], "linear"))
    ),
    "a piece that is no sum": lambda g, f: replace(g, pieces=changed(g.pieces, 0, form=f["S"] + f.one)),
    "every sign turned": lambda g, f: replace(
        g,
        pieces=tuple(replace(piece, weight=-piece.weight) for piece in g.pieces),
        means=tuple(tuple((-weight, ratio) for weight, ratio in mean) for mean in g.means),
    ),
    "a cycle left out": lambda g, f: replace(g, means=g.means[1:]),
    "a cycle cut in two": lambda g, f: replace(g, means=(g.means[0], g.means[1][:1], g.means[1][1:])),
    "a ratio with a factor": lambda g, f: replace(
        g, means=(*g.means, ((f.one, f.constant(1) / f.constant(2)),)), losses=(f.one / f.constant(2),)
    ),
    "losses that cancel": lambda g, f: replace(g, losses=(f["S"], -f["S"])),
    "no balance relations": lambda g, f: replace(g, pivots=()),
    "a total that does not settle": lambda g, f: replace(g, totals=(f["S"] + f["E"],)),
    "a false fact": lambda g, f: replace(g, facts=((f["k"] - f["g"], f.one),)),
    "conditions that cannot hold": lambda g, f: replace(g, assumed=(-f.one,)),
    "a condition on a state": lambda g, f: replace(g, assumed=(f["S"] - f.one,)),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forged_derivative_is_rejected(name):
    study, honest = found(SEIR)
    *given, grouping = honest.descent.origin.arguments
    volterra.descent(*given, grouping)
    with pytest.raises(Rejected):
        volterra.descent(*given, FORGERIES[name](grouping, study.field))


@pytest.mark.parametrize("taken", ["S", "b", "same"])
def test_each_coordinate_needs_a_symbol_of_its_own(taken):
    study, honest = found(SEIR)
    dynamics, kind, symbols, grouping = honest.descent.origin.arguments
    index = symbols["E"] if taken == "same" else study.field.index(taken)
    with pytest.raises(Rejected):
        volterra.descent(dynamics, kind, symbols | {"R": index}, grouping)


def test_a_negative_coefficient_needs_its_fact():
    _, honest = found(source("ross-macdonald"))
    *given, grouping = honest.descent.origin.arguments
    with pytest.raises(Rejected):
        volterra.descent(*given, replace(grouping, facts=()))


def test_each_step_to_the_largest_invariant_set_is_needed():
    descent, seeds, steps, *rest = found(SEIR)[1].attraction.origin.arguments
    for position in range(len(steps)):
        with pytest.raises((Rejected, IndexError)):
            lasalle.attracts(descent, seeds, steps[:position] + steps[position + 1 :], *rest)
    for forged in ([steps[-1], *steps[:-1]], [(None, ("S", "E", "I", "R"))], [(None, ("S", "E", "I")), steps[-1]]):
        with pytest.raises(Rejected):
            lasalle.attracts(descent, seeds, forged, *rest)


@pytest.mark.parametrize("seeds", [[], [()], [("R",)], [("S",)], [("E", "I", "R")]])
def test_the_domain_cannot_be_widened(seeds):
    descent, _, *rest = found(SEIR)[1].attraction.origin.arguments
    with pytest.raises(Rejected):
        lasalle.attracts(descent, seeds, *rest)


@pytest.mark.parametrize("seeds", [[("E",), ("I",)], [("I",)], [("E", "I"), ("S",)]])
def test_a_narrower_domain_is_not_called_global(seeds):
    descent, _, *rest = found(SEIR)[1].attraction.origin.arguments
    assert lasalle.attracts(descent, seeds, *rest).subject.word == "attracts"


def test_the_condition_on_an_invader_cannot_be_dropped():
    study, honest = found(STRAINS, ("J",))
    *given, rest, condition = honest.attraction.origin.arguments
    for forged in ((rest, TRUE), (None, condition), (equilibrium(study, ("I",)).rest, condition)):
        with pytest.raises(Rejected):
            lasalle.attracts(*given, *forged)
    assert lyapunov(study, ("J",)).provided


def test_another_function_cannot_borrow_the_proof():
    study, honest = found(SEIR)
    field, rest = study.field, equilibrium(study, ()).rest
    function, gap = field.read(honest.wording.function()), field["S"] - field.one
    volterra.lyapunov(honest.descent, rest, function + field["L"])
    for extra in (field["R"], function, field.radical(gap * gap, 2) / gap):
        with pytest.raises(Rejected):
            volterra.lyapunov(honest.descent, rest, function + extra)


def test_a_function_that_needs_a_settled_total_says_so():
    study, honest = found(STANDARD)
    function = study.field.read(honest.wording.function())
    theorem = volterra.lyapunov(honest.descent, equilibrium(study, ()).rest, function)
    assert theorem.subject.details[-1] == "S + I + R as at the equilibrium"
