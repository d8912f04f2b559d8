"""The bifurcation at Rc = 1, by the centre-manifold coefficients of Castillo-Chavez and Song."""

from dataclasses import dataclass

from symbolic_epi._algebra import matrices
from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, POSITIVE
from symbolic_epi._analysis.control import solved_for
from symbolic_epi._analysis.endemic import absence, absent_with_only, eliminated, fixed_totals
from symbolic_epi._analysis.equilibria import equilibrium
from symbolic_epi._analysis.generation import generation
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.order import in_order
from symbolic_epi._analysis.reproduction import controlled, strains
from symbolic_epi._analysis.stability import arguments, stability_criteria
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.thresholds import condition
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof import thresholds
from symbolic_epi._proof.existence import is_unique
from symbolic_epi._proof.theorem import Theorem, written
from symbolic_epi._proof.thresholds import Crossing
from symbolic_epi._syntax.reasons import Undecided, Undefined
from symbolic_epi._syntax.tree import FALSE, Condition, Expr, divide, multiply, number, power, subtract

_LONG_VECTOR = 40  # terms


@dataclass(frozen=True)
class Centre:
    parameter: str
    critical: Theorem[Rat]
    right: dict[str, Rat]
    left: dict[str, Rat]
    crossing: Theorem[Crossing]


@step
def centre(study: Study) -> Centre:
    field, found = study.field, generation(study)
    if len(strains(study)) != 1:
        if not strains(study):
            raise Undefined("no state gets new infections at the disease-free equilibrium")
        raise Undecided("the strains have thresholds of their own, and only the case of one strain is covered")
    rest, strain, live = found.rest.value, in_order(study, strains(study)[0]), found.rest.value.dynamics.live
    totals = [total for total, _ in fixed_totals(study)]
    if _zeros(study) > len(totals):
        cases = optional(eliminated, study, absent_with_only(study, 0))
        if cases and not cases.value.systems and not cases.provided:
            raise Undefined(
                "no branch with infection crosses the disease-free one: {}",
                absence(study, absent_with_only(study, 0)).reason,
            )
        raise Undecided("the disease-free states form a continuum, so 0 is not a simple eigenvalue")
    parameter, critical = _parameter(study)
    point = Point(rest.signs, {field.index(parameter): critical.value})
    flat = [[point(entry) for entry in row] for row in rest.jacobian]
    kept = [[total.get(state, field.zero) for state in live] for total in totals]
    right = _null_vector(study, [*flat, *kept], live, strain[0])
    sick = infected(study).states
    left = _null_vector(study, matrices.transpose(matrices.part(flat, [live.index(x) for x in sick])), sick, strain[0])
    stable = stability_criteria(study, sick)
    crossing = thresholds.crossing(controlled(study).radius, stable, parameter, critical, (right, left), totals)
    return Centre(parameter, critical, right, left, crossing)


def _zeros(study: Study) -> int:
    return sum(argument.verdict.value.zeros for argument in arguments(study, infected(study).states))


def _parameter(study: Study) -> tuple[str, Theorem[Rat]]:
    """A rate of transmission: a parameter of F alone, best one whose critical value is always positive."""
    field, ngm = study.field, generation(study).ngm.value
    assert ngm.rest is not None
    others = [*ngm.rest.coordinates.values(), *(entry for row in ngm.V for entry in row)]
    elsewhere = {index for value in others for index in field.symbols(value)}
    in_F = {index for row in ngm.F for entry in row for index in field.symbols(entry)}
    moving = {index for x in ngm.rest.coordinates.values() for index in field.symbols(x)}
    options = []
    for name in sorted(in_order(study, study.model.parameters), key=lambda name: field.index(name) in elsewhere):
        if field.index(name) in in_F - moving and (found := optional(solved_for, study, controlled(study), name)):
            slope = Point(ngm.signs, {}).gradient(controlled(study).radius.value.below[-1], field[name].variables)
            if all(ngm.signs(value) != POSITIVE for value in slope.values()):
                options.append((name, found))
                if not any(value == found.value for value, _ in found.provided):
                    return name, found
    if not options:
        raise Undecided("no parameter of the new infections could be solved for at the threshold")
    return options[0]


def _null_vector(study: Study, rows: matrices.Rows, states: tuple[str, ...], unit: str) -> dict[str, Rat]:
    basis = matrices.null_space(study.field, rows, len(states))
    if len(basis) != 1 or not basis[0][states.index(unit)]:
        raise Undecided("0 is not a simple eigenvalue at the threshold")
    scale = basis[0][states.index(unit)]
    entries = [writer(study).tidy(entry / scale) for entry in basis[0]]
    if sum(entry.length for entry in entries) > _LONG_VECTOR:  # keep its sums closed, or the coefficient a swells
        entries = [study.field.read(writer(study)(x), keep_sums=True) for x in writer(study).shortened(entries)]
    return dict(zip(states, entries, strict=True))


@step
def bifurcation(study: Study) -> Theorem[str] | Theorem[Condition]:
    crossing = centre(study).crossing
    criteria, signs = thresholds.backward(crossing), crossing.value.signs
    if signs(crossing.value.a) in (POSITIVE, NEGATIVE):
        return thresholds.direction(crossing)
    found = condition(study, signs, criteria, ())
    if found.value == FALSE:
        raise Undecided("the coefficient a is never positive, but it may be 0")
    return found


@step
def saddle_node(study: Study) -> Theorem[Expr]:
    """The value of Rc, or of the power of it that has no radical, at which the two roots of the quadratic meet."""
    field, write, found, whole = study.field, writer(study), equilibrium(study, ()), controlled(study)
    assert found.branches is not None
    if found.root is None or is_unique(found.branches):
        raise Undefined("there is never more than one endemic equilibrium")
    if len(field.root_coefficients[found.root]) != 3 or not whole.margin or whole.form not in ("trace", "cycle"):
        raise Undecided("only a quadratic whose constant term changes sign at a threshold is covered")
    a, b, _ = field.root_coefficients[found.root]
    scale = write(
        field.expand(found.branches.value.polynomial[2], write.coefficient_names.__contains__)
        / -write.gap(whole.threshold)
    )
    formula = subtract(number(1), divide(power(b, 2), multiply(number(4), a, scale)))
    return written(field, thresholds.saddle_node(found.branches, whole.radius, field.read(formula)), formula)
