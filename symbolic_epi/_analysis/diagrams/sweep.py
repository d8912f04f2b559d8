"""The axis of a bifurcation diagram: a parameter of transmission, its range, and the number that it moves."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from symbolic_epi._analysis.bifurcation import centre
from symbolic_epi._analysis.disease_free import free_point
from symbolic_epi._analysis.generation import generation
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.network import network
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.overview import assumptions
from symbolic_epi._analysis.reproduction import controlled, strains
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.terms import Term, every_term
from symbolic_epi._analysis.writing import writer
from symbolic_epi._numeric.program import Program
from symbolic_epi._numeric.vector_field import Array
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Expr, Sym, multiply, names, number, reachable, subtract

_MOST_CANDIDATES = 6
_FACTORS = 10 ** np.linspace(0.1, 8, 80)  # of the given value
_LEAST = 2e-3  # of the axis
_LEVEL = 1e-4  # a relative rise at which the number has all but reached its limit


@dataclass(frozen=True)
class Dial:
    """The parameters that vary, with their given values. The first leads, and the others keep their ratios to it."""

    values: Mapping[str, Fraction]

    @property
    def parameter(self) -> str:
        return next(iter(self.values))

    @property
    def given(self) -> float:
        return float(self.values[self.parameter])

    def followers(self, leader: Expr) -> dict[str, Expr]:
        first, *others = self.values
        return {name: multiply(number(self.values[name] / self.values[first]), leader) for name in others}


@dataclass(frozen=True)
class Sweep:
    """The axis shows `symbol`, which is `position` of the leading parameter. `grid` covers that parameter's range."""

    dial: Dial
    symbol: Expr
    position: Callable[[float], float]
    grid: Array
    positions: Array

    @property
    def is_number(self) -> bool:
        return self.symbol != Sym(self.dial.parameter)

    def narrowed(self, low: float, high: float) -> "Sweep":
        grid = np.geomspace(self.value_at(low), self.value_at(high), 20)
        return replace(self, grid=grid, positions=np.array([self.position(value) for value in grid]))

    def value_at(self, position: float) -> float:
        low, high = self.grid[0], self.grid[-1]
        for _ in range(28):
            middle = np.sqrt(low * high)
            low, high = (middle, high) if self.position(middle) < position else (low, middle)
        return float(low)


def sweep(study: Study, numbers: Numbers) -> Sweep:
    """The reproduction number, or failing that one strain's, must rise with the parameter, and should pass 1."""
    values = {name: value for name in _candidates(study) if (value := numbers.values.number(study.field[name])) > 0}
    if not values:
        raise Undecided("no parameter of transmission was found")
    dials, rising = [Dial({name: values[name]}) for name in list(values)[:_MOST_CANDIDATES]], []
    if len(optional(strains, study) or ()) == 1:  # with several routes, no one of them may be able to stop infection
        routes = ([x for x in values if study.field.index(x) in study.field.symbols(t.value)] for t in _gains(study))
        dials += [Dial(every)] if len(every := {route[0]: values[route[0]] for route in routes if route}) > 1 else []
    for symbol, states, top in optional(lambda: list(_numbers(study, numbers))) or ():
        for dial in dials:
            radius = optional(_radius, study, numbers, dial, states)
            if found := optional(_ranged, study, numbers, dial, symbol, radius, top) if radius else None:
                if found.positions[0] < 0.9 and found.positions[-1] > 1.1:
                    return found
                rising += [found] if found.positions[-1] > 1.5 * found.positions[0] else []
    if rising:
        return min(rising, key=lambda found: found.positions[0])
    return _ranged(study, numbers, dials[0], Sym(dials[0].parameter), float, 2 * dials[0].given)


def _gains(study: Study) -> list[Term]:
    """Of infected states by contact, or else all of theirs."""
    sick = infected(study).states
    by_contact = [contact.term for contact in network(study).contacts if contact.product in sick]
    return by_contact or [term for term in every_term(study) if term.gain and term.state in sick]


def _candidates(study: Study) -> list[str]:
    """Those that multiply a contact and leave the disease-free state alone, first those that do nothing else."""
    field, gains, free = study.field, _gains(study), optional(free_point, study)
    keys = {flow.key for term in gains for flow in term.flows}
    others = (term for term in every_term(study) if keys.isdisjoint(flow.key for flow in term.flows))
    elsewhere = {index for term in others for index in field.symbols(term.value)}
    fixed = {index for x in free.rest.value.coordinates.values() for index in field.symbols(x)} if free else set()
    inside = {index for term in gains for index in field.symbols(term.value)} - fixed
    above = {index for term in gains for index in field.symbols(term.value.numerator)}
    proved = found.parameter if (found := optional(centre, study)) else None
    named = {name: field.index(name) for name in study.model.parameters if field.index(name) in inside}
    controls = study.model.controls
    return sorted(named, key=lambda x: (x != proved, x in controls, named[x] in elsewhere, named[x] not in above))


def _numbers(study: Study, numbers: Numbers) -> Iterator[tuple[Expr, Sequence[str], float]]:
    """Each with its infected states and the end of its axis: the whole, and then the strains, the largest first."""
    ngm, every = generation(study).ngm.value, strains(study)
    sizes = [float(numbers.radius(ngm, [ngm.infected.index(x) for x in states])) for states in every]
    if every and numbers.keeps_its_jacobian:
        top = max(2, 1.4 * max(sizes))
        yield controlled(study).symbol, ngm.infected, top
        for strain in sorted(range(len(every)), key=lambda strain: -sizes[strain]) if len(every) > 1 else ():
            yield controlled(study, strain).symbol, every[strain], top


def _function(study: Study, numbers: Numbers, dial: Dial, formulas: Sequence[Expr]) -> Callable[[float], Array]:
    """Of the parameter, with all others at their values."""
    field, moving = study.field, set(map(study.field.index, dial.values))
    definitions = field.definitions | dial.followers(Sym(dial.parameter))
    others = [name for name in reachable(formulas, definitions) if name not in (dial.parameter, *definitions)]
    if any(moving & field.symbols(field[name]) for name in others):
        raise Undecided("a root of a polynomial moves with the parameter")
    program = Program([dial.parameter, *others], definitions)
    outputs = [program.add(formula) for formula in formulas]
    try:
        run = program.function(outputs, [float(numbers.values.number(field[name])) for name in others])
    except ValueError:
        raise Undecided("a formula is not real at these values") from None
    return lambda value: np.array(run([float(value)]))


def _radius(study: Study, numbers: Numbers, dial: Dial, states: Sequence[str]) -> Callable[[float], float]:
    """From F and V, as the number itself may be a root with no formula."""
    ngm, write = generation(study).ngm.value, writer(study)
    block = [ngm.infected.index(state) for state in states]
    entries = [write.checked(matrix[i][j]) for matrix in (ngm.F, ngm.V) for i in block for j in block]
    matrices = _function(study, numbers, dial, entries)

    def radius(value: float) -> float:
        F, V = matrices(value).reshape(2, len(block), len(block))
        return float(np.abs(np.linalg.eigvals(np.linalg.solve(V, F))).max())

    return radius


def _ranged(
    study: Study, numbers: Numbers, dial: Dial, symbol: Expr, position: Callable[[float], float], top: float
) -> Sweep:
    """As far from the given value as the assumptions hold and the position keeps rising, up to `top`."""
    given = dial.given
    bounds = [c for c in assumptions(study) if dial.values.keys() & {*names(c.left, c.right)}]
    gaps = [subtract(c.right, c.left) if "<" in c.relation else subtract(c.left, c.right) for c in bounds]
    margins = _function(study, numbers, dial, gaps)

    def place(value: float) -> float:
        try:
            return position(value) if (margins(value) >= 0).all() else np.nan
        except (ArithmeticError, ValueError):
            return np.nan

    def reach(way: int) -> list[float]:
        def is_inside(value: float) -> bool:
            return place(value) <= top if way > 0 else place(value) >= _LEAST * top

        values = [given]
        for value in given * _FACTORS**way:
            if not is_inside(value):
                inner, outer = values[-1], value
                for middle in ((inner + outer) / 2 for _ in range(30)):
                    inner, outer = (middle, outer) if is_inside(middle) else (inner, middle)
                return values if inner == values[-1] else [*values, inner]
            rise = way * (place(value) / place(values[-1]) - 1)
            if rise < 1e-12:
                raise Undecided("the number does not rise with the parameter")
            values.append(value)
            if rise < _LEVEL and abs(np.log10(value / given)) > 2:
                break
        return values

    if not place(given) > 0:
        raise Undecided("the values are outside the range of the diagram")
    grid = np.array(reach(-1)[:0:-1] + reach(1))
    return Sweep(dial, symbol, position, grid, np.array([position(value) for value in grid]))
