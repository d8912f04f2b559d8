"""Certificates written from scratch, each of which would have `verify` print something false or meaningless."""

import json

import pytest

from symbolic_epi._certificate.format import digest
from symbolic_epi._certificate.verifying import NotConfirmed, verify
from symbolic_epi._report.confirmed import as_text

pytestmark = pytest.mark.fast

SI = {"S": "m - b*S*I - m*S", "I": "b*S*I - g*I"}
DFE = {"S": "1", "I": "0"}


class Forgery:
    def __init__(self, equations=SI, **model):
        self.model = {"equations": equations, "assume": [], "rescale": {}, "where": {}, "parameters": ["m", "b", "g"]}
        self.model |= {"infected": ["I"], "controls": [], **model}
        self.steps = []

    def let(self, name, **meaning):
        self.steps.append({"let": name, **meaning})

    def __call__(self, rule, **evidence):
        number = 1 + sum("rule" in step for step in self.steps)
        self.steps.append({"step": number, "rule": rule, "with": evidence})
        return number

    def rest(self, point=DFE):
        return self("dynamics.equilibrium", dynamics=0, coordinates=point)

    def cases(self, fixed, positive, *moves, **more):
        problem = {"fixed": fixed, "positive": positive, "totals": [], "helpers": None, "equations": None}
        problem |= {"combinations": [], "values": None, "solvable": [], **more}
        moves = [{"Solve": {"equation": equation, "unknown": unknown}} for equation, unknown in moves]
        return self("elimination.replay", dynamics=0, problem=problem, moves=moves)

    def regular(self, F="b", V="g", new="b*S*I"):
        split = self("spectral.splitting", rest=self.rest(), infected=["I"], new={"I": new})
        return self("spectral.regular", split=split, F=[[F]], V=[[V]])

    def radius(self, value="b/g", F="b", V="g", new="b*S*I"):
        reduction = {"block": [0], "U": [[F]], "W": [["1"]], "X": [[value]], "small": [[value]]}
        ngm = self.regular(F, V, new)
        return self("spectral.perron_root", ngm=ngm, reduction=reduction, candidate=value)

    def verified(self, name, step, value, **more):
        results = [{"name": name, "step": step, "value": value, **more}]
        document = {"format": 1, "model": self.model, "results": results, "steps": self.steps}
        return verify(json.dumps(document | {"sha256": digest(document)}).encode())

    def formula(self, name, theorem, value, part):
        return self.verified(name, self("theorem.written", theorem=theorem, formulas=value, part=part), value)

    def condition(self, name, criteria, value, radii=()):
        step = self("conditions.stated", criteria=criteria, condition=value, radii=list(radii))
        return self.verified(name, step, value)


def kind(absent=(), positive=(), point=None):
    return {"absent": list(absent), "positive": list(positive), "totals": [], "point": point}


def stable_block(forge):
    family = forge("families.family", cases=forge.cases({}, ["I"], (1, "g"), solvable=["g"]), longest=50)
    return forge("families.settled", criterion=forge("families.by_hurwitz", found=family, states=[0, 1]), squares=[])


def test_the_honest_use_of_a_family_is_accepted():
    forge = Forgery()
    stable = forge("membership.always_stable", blocks=[stable_block(forge)], kind=kind([], ["I"]), totals=[])
    assert forge.condition("endemic.stable", stable, "true")


@pytest.mark.parametrize("other", [kind(["I"], ["I"], ["1", "0"]), kind(["I"], ["I"])])
def test_the_endemic_proof_cannot_pass_for_the_disease_free_state(other):
    forge = Forgery()
    stable = forge("membership.always_stable", blocks=[stable_block(forge)], kind=other, totals=[])
    with pytest.raises(NotConfirmed, match="kind"):
        forge.condition("dfe.stable", stable, "true")


def test_a_point_that_is_no_equilibrium_cannot_be_called_stable():
    forge = Forgery({"S": "m - m*S", "I": "-g*I"})
    family = forge("families.family", cases=forge.cases({"I": "0"}, []), longest=50)
    criteria = [forge("families.by_hurwitz", found=family, states=[i]) for i in (0, 1)]
    blocks = [forge("families.settled", criterion=criterion, squares=[]) for criterion in criteria]
    stable = forge("membership.always_stable", blocks=blocks, kind=kind(["I"], [], ["7", "0"]), totals=[])
    with pytest.raises(NotConfirmed, match="at rest"):
        forge.condition("dfe.stable", stable, "true")


def test_a_state_cannot_be_both_absent_and_positive():
    forge = Forgery()
    cases = forge.cases({"I": "0"}, ["I"], (0, "S"))
    branches = forge("existence.all_branches", cases=cases, point=DFE, helpers={}, root=None)
    with pytest.raises(NotConfirmed, match="kind"):
        forge.condition("dfe.exists", forge("existence.existence", branches=branches), "true")


def test_a_helper_is_not_positive_before_its_meaning_is_known():
    """S = 1 is an equilibrium. With max(t + I, 0) taken for t, the equation for S would be 1 = 0."""
    forge = Forgery({"S": "S - 1 - max(S - 2 + I, 0)", "I": "-g*I"})
    forge.let("_1", max=["t + I", "0"])
    cases = forge.cases({"I": "0"}, [], (0, "t"), helpers={"t": "S - 2"}, equations={"S": "S - 1 - _1"})
    never = forge("existence.never", absence=forge("elimination.no_solution", cases=cases))
    with pytest.raises(NotConfirmed):
        forge.condition("dfe.exists", never, "false")


def test_the_root_of_a_helper_must_be_real():
    """With t = -S, the square of its root would make S - m look positive."""
    forge = Forgery({"S": "-m + S", "I": "-g*I"})
    forge.let("_1", order=2, radical=["t"])
    cases = forge.cases({"I": "0"}, [], helpers={"t": "-S"}, equations={"S": "-m - _1^2"})
    never = forge("existence.never", absence=forge("elimination.no_solution", cases=cases))
    with pytest.raises(NotConfirmed, match="root"):
        forge.condition("dfe.exists", never, "false")


def test_a_false_step_aside_cannot_vouch_for_a_root():
    """The root of -1 makes a rotation pass for F >= 0, whose radius would then be a real root of r^2 + 1."""
    forge = Forgery({**SI, "I": "J - I", "J": "-I - J"})
    forge.let("_1", order=2, radical=["-1"])
    forge.let("r", root=["1", "0", "1"])
    rest = forge.rest(DFE | {"J": "0"})
    new, F, unit = {"I": "J", "J": "-I"}, [["0", "1"], ["_1^2", "0"]], [["1", "0"], ["0", "1"]]
    split = forge("spectral.splitting", rest=rest, infected=["I", "J"], new=new)
    ngm = forge("spectral.regular", split=split, F=F, V=unit)
    reduction = {"block": [0, 1], "U": unit, "W": F, "X": unit, "small": F}
    forge("spectral.perron_root", ngm=ngm, reduction=reduction, candidate="r")
    block = forge("stability.factored_block", rest=rest, states=[0], matrix=[["-m"]], factors=[["1", "m*r^4"]])
    factors = [["1", "2*r^2 + 4*r^4", "2"]]
    forge("stability.factored_block", rest=rest, states=[1, 2], matrix=[["-1", "1"], ["-1", "-1"]], factors=factors)
    formula = "(z + m)*(z^2 + 2*z + 2)"
    step = forge("stability.characteristic_polynomial", blocks=[block, block + 1], variable="z", formula=formula)
    assert forge.verified("dfe.charpoly(z)", step, formula).statements[0].provisos == ["r is real"]


def test_a_divisor_that_vanishes_on_a_whole_region_is_stated():
    """With z = |g - b| + g - b, z^2/(2z) is g - b and looks positive. It is defined only where g > b."""
    forge = Forgery()
    forge.let("_1", order=2, radical=["b^2 - 2*b*g + g^2"])
    forge.let("_2", defined=["_1 + g - b"])
    forge.let("_3", defined=["2*_1 + 2*g - 2*b"])
    forge.let("_4", defined=["(_2^2)/_3"])
    factors = [["1", "_4"]]
    rest = forge.rest()
    one = forge("stability.factored_block", rest=rest, states=[0], matrix=[["-m"]], factors=[["1", "m"]])
    two = forge("stability.factored_block", rest=rest, states=[1], matrix=[["b - g"]], factors=factors)
    verdicts = [forge("stability.by_factors", block=block) for block in (one, two)]
    found = forge.condition("dfe.unstable", forge("stability.unstable", verdicts=verdicts), "b > g")
    assert any(proviso.endswith("!= 0") for proviso in found.statements[0].provisos)


def test_the_point_and_the_new_infections_are_printed_without_their_own_results():
    forge = Forgery()
    radius = forge.radius("(2*b)/(b + g)", "2*b", "b + g", "2*b*S*I")
    printed = as_text(forge.formula("R0", radius, "2*b/(b + g)", "value"))
    assert "dfe is the point (S, I) = (1, 0)" in printed
    assert "2*S*I*b in I" in printed


def test_an_abbreviation_with_the_name_of_a_result_has_its_value():
    forge = Forgery()
    forge.let("R0", formula="2*b/g")
    with pytest.raises(NotConfirmed, match="abbreviation"):
        forge.formula("R0", forge.radius(), "R0/2", "value")


@pytest.mark.parametrize("name", ["x", "b"])
def test_a_rescaled_state_cannot_stand_for_a_positive_number(name):
    forge = Forgery(rescale={name: "-1"})
    with pytest.raises(NotConfirmed):
        forge.condition("dfe.exists", forge("dynamics.always_exists", rest=forge.rest()), f"{name} > 0")


def test_a_symbol_that_the_model_lacks_is_declared():
    forge = Forgery()
    found = forge.condition("dfe.exists", forge("dynamics.always_exists", rest=forge.rest()), "x > 0")
    assert "x is any positive number" in found.definitions


@pytest.mark.parametrize("name", ["-1", "b - g", "·\n"])
def test_a_symbol_cannot_look_like_a_formula(name):
    forge = Forgery()
    forge.let("_1", symbol=name)
    with pytest.raises(NotConfirmed, match="symbol"):
        forge.formula("dfe", forge.rest(), DFE, "coordinates")


def test_a_list_cannot_be_written_as_a_table():
    forge = Forgery()
    with pytest.raises(NotConfirmed, match="as written"):
        forge.formula("ngm.infected", forge.regular(), {"I": "99"}, "infected")


def test_a_jacobian_needs_its_equilibrium():
    forge = Forgery()
    family = forge("families.family", cases=forge.cases({}, ["I"], (1, "g"), solvable=["g"]), longest=50)
    with pytest.raises(NotConfirmed, match="name"):
        forge.formula(".jacobian", family, [["-b*I - m", "-b*S"], ["b*I", "0"]], "jacobian")


@pytest.mark.parametrize("power", [1260, 2520, 720720])
def test_a_short_polynomial_of_huge_degree_is_not_factored(power):
    forge = Forgery()
    exists = forge("dynamics.always_exists", rest=forge.rest())
    with pytest.raises(NotConfirmed):
        forge.condition("dfe.exists", exists, f"(b^{power} - g^{power})/(b^7 - g^7*m + m) > 0")


def test_an_odd_root_of_a_negative_number_is_not_passed_off_as_real():
    forge = Forgery()
    forge.let("_1", order=3, radical=["-g + b"])
    block = forge("stability.factored_block", rest=forge.rest(), states=[0], matrix=[["-m"]], factors=[["1", "m"]])
    other = forge("stability.factored_block", rest=1, states=[1], matrix=[["b - g"]], factors=[["1", "-_1^3"]])
    verdicts = [forge("stability.by_factors", block=x) for x in (block, other)]
    found = forge.condition("dfe.stable", forge("stability.stable", verdicts=verdicts, totals=[]), "false")
    assert found.statements[0].provisos == ["b - g >= 0"]


def test_a_determinant_of_huge_order_is_not_built():
    forge = Forgery({"S": "m - m*S", "I": "-g*I"})
    family = forge("families.family", cases=forge.cases({"I": "0"}, []), longest=50)
    block = forge("stability.factored_block", rest=forge.rest(), states=[0], matrix=[["-m"]], factors=[["1", "m"]])
    step = forge("membership.with_fewer_needs", block=block, found=family, coefficients=[], orders=[10**9])
    with pytest.raises(NotConfirmed, match="determinants"):
        forge.verified("dfe.stable", step, "true")


def never_endemic(forge, *moves, **problem):
    absence = forge("elimination.no_solution", cases=forge.cases({}, ["I"], *moves, **problem))
    return forge.condition("endemic.exists", forge("existence.never", absence=absence), "false")


def test_restated_equations_cannot_hide_a_divisor():
    """It is 0 at the endemic equilibrium, which would then lie outside the model."""
    forge = Forgery()
    forge.let("x", formula="m + 1/(b*S - g)")
    forge.let("y", formula="1/(b*S - g)")
    forge.steps.append({"restate": SI | {"S": "x - y - b*S*I - m*S"}})
    with pytest.raises(NotConfirmed, match="defined where"):
        never_endemic(forge)


def test_restated_equations_cannot_hide_a_logarithm():
    forge = Forgery({"S": "m - S", "I": "-g*I"})
    forge.let("x", formula="m + log(-1)")
    forge.steps.append({"restate": {"S": "x - log(-1) - S", "I": "-g*I"}})
    wall = {"comparison": "S <= 1", "parts": [{"factor": "S - m", "facts": []}]}
    region = forge("region.domain", dynamics=0, walls=[wall], edges={})
    with pytest.raises(NotConfirmed, match="defined where"):
        forge.verified("nonnegative", forge("region.nonnegative", region=region), "S <= 1")


@pytest.mark.parametrize(
    ("moves", "problem"),
    [
        ([(1, "S")], {"helpers": {"t": "1/(b*S - g)"}}),
        ([], {"combinations": [["S", {"S": "1", "I": "(b*S*I + m*S)/(b*S*I - g*I)"}]]}),
        ([], {"equations": {"I": "(b*S*I*_1 - g*I*_1)/_3"}}),
    ],
)
def test_an_elimination_cannot_divide_the_equilibrium_away(moves, problem):
    forge = Forgery()
    forge.let("_1", defined=["1/(b*S - g)"])
    forge.let("_2", defined=["_1 + 1"])
    forge.let("_3", defined=["_2 - 1"])
    with pytest.raises(NotConfirmed, match="defined where"):
        never_endemic(forge, *moves, **problem)


def test_a_divisor_that_vanishes_at_the_threshold_is_stated():
    """Through it, (b - g)^2 looks positive, and so the threshold itself is left out."""
    forge = Forgery({"S": "m - m*S", "I": "-(b - g)^2*I"})
    forge.let("_1", defined=["1/(b^2 - 2*b*g + g^2)"])
    rest = forge.rest()
    one = forge("stability.factored_block", rest=rest, states=[0], matrix=[["-m"]], factors=[["1", "m"]])
    two = forge("stability.factored_block", rest=rest, states=[1], matrix=[["(-1)/_1"]], factors=[["1", "1/_1"]])
    verdicts = [forge("stability.by_factors", block=block) for block in (one, two)]
    found = forge.condition("dfe.stable", forge("stability.stable", verdicts=verdicts, totals=[]), "true")
    assert found.statements[0].provisos == ["b - g != 0"]
