"""Series methods for x' = f(x), each by its own recursion, in rational arithmetic.

Each starts from the constant x(0), and inverts d/dt alone. Each gives one polynomial in t for each state.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from flint import fmpq, fmpq_poly

from symbolic_epi._algebra.balls import exact
from symbolic_epi._algebra.budget import Meter
from symbolic_epi._numeric.expansion import Expansion
from symbolic_epi._numeric.program import FIELD_OPERATIONS, Arithmetic, Program
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Expr

Polynomials: TypeAlias = list[fmpq_poly]

PRINTABLE_BITS = 13_000  # of a numerator or a denominator: Python prints no integer of over 4300 digits
MOST_BITS = 100_000
HIGHEST_DEGREE = 127  # of an iterate that is kept whole
_RATIONALS: Arithmetic = {**FIELD_OPERATIONS, "number": lambda x: exact(Fraction(x)), "^": lambda a, b: a ** int(b)}


class TooLong(Undecided):
    def __init__(self) -> None:
        super().__init__("the exact coefficients pass 30,000 digits, so ask for fewer steps")


class _NotWhole(Exception):
    """An iterate is not a polynomial, or is too large a one."""


def bits(value: fmpq | fmpq_poly) -> int:
    if isinstance(value, fmpq):
        return max(value.p.bit_length(), value.q.bit_length())
    return max(value.numer().height_bits(), value.denom().bit_length())


class Problem:
    """The rates hold only states and numbers, in sums, products, quotients and whole powers.

    The methods raise ZeroDivisionError where a denominator is 0 at the start.
    """

    def __init__(
        self, rates: Mapping[str, Expr], where: Mapping[str, Expr], start: Sequence[Fraction], meter: Meter
    ) -> None:
        self.states, self.start, self.meter = tuple(rates), list(map(exact, start)), meter
        self.program = Program(self.states, where)
        self.outputs = [self.program.add(rate) for rate in rates.values()]

    @property
    def guess(self) -> Polynomials:
        return [fmpq_poly([x]) for x in self.start]

    def expansion(self, outputs: Sequence[int] | None = None) -> Expansion:
        """Of the rates, unless other places of the program are given."""
        places = self.outputs if outputs is None else outputs
        return Expansion(self.program, places, len(self.states), (), _RATIONALS, self.charge)

    def charge(self, value: fmpq | fmpq_poly, products: int = 1) -> None:
        """One operation makes its operands only a few times longer, so it is safe to charge for it afterwards."""
        if (size := bits(value)) > MOST_BITS:
            raise TooLong
        self.meter.spend(products * (10 + (size // 32 + 1) * (8 if isinstance(value, fmpq) else value.length())))


def _integral(value: fmpq | fmpq_poly) -> fmpq_poly:
    return fmpq_poly(value).integral()


def _summed(components: Sequence[Polynomials]) -> Polynomials:
    return [sum(column, fmpq_poly()) for column in zip(*components, strict=True)]


def differential_transform(problem: Problem, steps: int) -> Polynomials:
    """(k + 1) X(k + 1) = F(k), on numbers."""
    transform, spectrum = problem.expansion(), [problem.start]
    for k in range(steps):
        spectrum.append([rate / (k + 1) for rate in transform(spectrum[k])])
    return [fmpq_poly(list(column)) for column in zip(*spectrum, strict=True)]


def homotopy_perturbation(problem: Problem, steps: int) -> Polynomials:
    """v' = p f(v), power by power in p. He's polynomial H_k is the coefficient of p^k in f(v)."""
    he, terms = problem.expansion(), [problem.guess]
    for k in range(steps):
        terms.append(list(map(_integral, he(terms[k]))))
    return _summed(terms)


def adomian(problem: Problem, steps: int) -> Polynomials:
    """u_(k+1) is the integral of A_k. By the chain rule, k A_k is the sum of j B_(k-j) u_j, with B those of f'."""
    rows = problem.program.gradients(problem.outputs, len(problem.states))
    entries = [(i, j) for i, row in enumerate(rows) for j in row]
    of_jacobian, slopes = problem.expansion([rows[i][j] for i, j in entries]), []
    terms = [problem.guess, list(map(_integral, problem.expansion()(problem.guess)))]
    for k in range(1, steps):
        slopes.append(of_jacobian(terms[k - 1]))
        polynomials = [fmpq_poly() for _ in rows]
        for position, (i, j) in enumerate(entries):
            polynomials[i] += sum((m * slopes[k - m][position] * terms[m][j] for m in range(1, k + 1)), fmpq_poly()) / k
            problem.charge(polynomials[i], k)
        terms.append(list(map(_integral, polynomials)))
    return _summed(terms[: steps + 1])


def deformations(problem: Problem, steps: int, hbar: fmpq) -> list[Polynomials]:
    """Liao's x_m = chi_m x_(m-1) + hbar * (the integral of R_m), where R_m = x_(m-1)' - H_(m-1)."""
    derivative_in_q, terms = problem.expansion(), [problem.guess]
    for m in range(1, steps + 1):
        pairs = zip(terms[-1], derivative_in_q(terms[-1]), strict=True)
        terms.append([int(m > 1) * x + hbar * (x.derivative() - rate).integral() for x, rate in pairs])
        for term in terms[-1]:
            problem.charge(term)
    return terms


def homotopy_analysis(problem: Problem, steps: int, hbar: Fraction = Fraction(-1)) -> Polynomials:
    return _summed(deformations(problem, steps, exact(hbar)))


def hbar_curves(problem: Problem, steps: int, time: Fraction) -> list[Polynomials]:
    """For each number of steps from 0, the states at this time as polynomials in hbar.

    Their degree is at most `steps`, so that many runs and one more fix them.
    """
    nodes = [fmpq(-i) for i in range(steps + 1)]
    curves = [[fmpq_poly() for _ in problem.states] for _ in nodes]
    for node in nodes:
        basis = fmpq_poly([1])
        for other in nodes:
            basis *= fmpq_poly([-other, 1]) / (node - other) if other != node else 1
        terms = deformations(problem, steps, node)
        for m, row in enumerate(curves):
            for i, x in enumerate(_summed(terms[: m + 1])):
                row[i] += basis * x(exact(time))
    return curves


def variational_iteration(problem: Problem, steps: int) -> tuple[Polynomials, int | None]:
    """The iterate, and the degree at which it was cut off, if it was.

    No term bears on lower ones, so the terms that are kept are exactly those of the whole iterate.
    """
    try:
        return _iterate(problem, steps, None), None
    except (_NotWhole, TooLong):
        return _iterate(problem, steps, 2 * steps), 2 * steps


def _iterate(problem: Problem, steps: int, degree: int | None) -> Polynomials:
    """The correction functional, with the Lagrange multiplier -1."""
    rates, iterate = problem.program.function(problem.outputs, (), _polynomials(problem, degree)), problem.guess
    for _ in range(steps):
        iterate = [x - (x.derivative() - rate).integral() for x, rate in zip(iterate, rates(iterate), strict=True)]
        iterate = iterate if degree is None else [x.truncate(degree + 1) for x in iterate]
        for x in iterate:
            problem.charge(x)
        if degree is None and max(map(bits, iterate)) > PRINTABLE_BITS:
            raise _NotWhole
    return iterate


def _polynomials(problem: Problem, length: int | None) -> Arithmetic:
    """Arithmetic on whole polynomials, or on the first terms of series."""

    def product(a: fmpq_poly, b: fmpq_poly) -> fmpq_poly:
        if length is None and a.degree() + b.degree() >= HIGHEST_DEGREE:
            raise _NotWhole
        problem.charge(found := a * b if length is None else a.mul_low(b, length), 4)
        return found

    def quotient(a: fmpq_poly, b: fmpq_poly) -> fmpq_poly:
        inverse, known = fmpq_poly([1 / b[0]]), 1
        if length is None:  # a total that the equations conserve stays constant, and divides
            if b.degree() and a % b:
                raise _NotWhole
            return a // b
        while known < length and b.degree():  # Newton's iteration
            known = min(2 * known, length)
            problem.charge(inverse := inverse.mul_low(2 - b.mul_low(inverse, known), known), 8)
        return product(a, inverse)

    def power(a: fmpq_poly, b: fmpq_poly) -> fmpq_poly:
        exponent, found = int(b[0]), fmpq_poly([1])
        for bit in f"{abs(exponent):b}":
            found = product(product(found, found), a) if bit == "1" else product(found, found)
        return found if exponent >= 0 else quotient(fmpq_poly([1]), found)

    own: dict[str, Callable[..., Any]] = {"*": product, "/": quotient, "^": power}
    return {**FIELD_OPERATIONS, **own, "number": lambda x: fmpq_poly([exact(x)])}
