"""Numerics that share no code with the product: a formula evaluator, derivatives, equilibria and spectra.

Formulas are parsed by Python's `ast`, derivatives are difference quotients at 90 digits, and equilibria come from
Newton's method with many starts.
"""

import ast
import operator
import random
import re
import tomllib
from functools import cache, reduce

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 90
NOISE = mp.mpf("1e-48")

_TOKEN = re.compile(r"(?P<name>[A-Za-z]\w*)|(?P<number>\d+\.?\d*(?:[eE][-+]?\d+)?)|\^|(?<![<>!])=")
_FUNCTIONS = ("sqrt", "exp", "log", "max", "min")
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}


@cache
def _parsed(text):
    def python(token):
        if token["name"]:
            return token[0] if token[0] in ("and", "or") else "_" + token[0]
        return repr(token[0]) if token["number"] else {"^": "**", "=": "=="}[token[0]]

    return ast.parse(f"({_TOKEN.sub(python, text)})", mode="eval").body


def names_in(text):
    return [t["name"] for t in _TOKEN.finditer(text) if t["name"] and t["name"] not in (*_FUNCTIONS, "and", "or")]


class Scope(dict):
    """Values by name. Definitions are worked out when they are first needed."""

    def __init__(self, values, where=None, library=mp):
        super().__init__({"true": True, "false": False, **values})
        self.where, self.library = where or {}, library

    def __missing__(self, name):
        self[name] = self(self.where[name])
        return self[name]

    def __call__(self, formulas):
        if isinstance(formulas, dict):
            return {key: self(item) for key, item in formulas.items()}
        return [self(item) for item in formulas] if isinstance(formulas, list) else self._value(_parsed(str(formulas)))

    def _value(self, node):
        if isinstance(node, ast.Name):
            return self[node.id[1:]]
        if isinstance(node, ast.BinOp):
            return _OPERATORS[type(node.op)](self._value(node.left), self._value(node.right))
        if isinstance(node, ast.Constant):
            return mp.mpf(node.value) if self.library is mp else float(node.value)
        if isinstance(node, ast.UnaryOp):
            return -self._value(node.operand)
        if isinstance(node, ast.Compare):
            return _OPERATORS[type(node.ops[0])](self._value(node.left), self._value(node.comparators[0]))
        if isinstance(node, ast.BoolOp):
            return (all if isinstance(node.op, ast.And) else any)(map(self._value, node.values))
        if isinstance(node, ast.List):
            return [self._value(item) for item in node.elts]
        name = node.func.id[1:]
        return ({"max": max, "min": min}.get(name) or getattr(self.library, name))(*map(self._value, node.args))


def close(got, expected, relative=1e-28, absolute=NOISE):
    """Numbers, or lists, dicts and matrices of them."""
    got, expected = (x.tolist() if hasattr(x, "rows") else x for x in (got, expected))
    if isinstance(expected, dict):
        return got.keys() == expected.keys() and all(close(got[k], expected[k], relative, absolute) for k in got)
    if isinstance(expected, list):
        pairs = zip(got, expected, strict=False)
        return len(got) == len(expected) and all(close(a, b, relative, absolute) for a, b in pairs)
    return abs(mp.convert(got) - expected) <= relative * abs(mp.convert(expected)) + absolute


def shown(numbers):
    """Short enough for the message of a failure."""
    if isinstance(numbers, dict):
        return {key: shown(x) for key, x in numbers.items()}
    return [shown(x) for x in numbers] if isinstance(numbers, list) else mp.nstr(mp.convert(numbers), 12)


class System:
    """The equations of a model file."""

    def __init__(self, text):
        self.file = tomllib.loads(text, parse_float=str)
        lines = [line.split("=") for line in self.file["equations"].strip().splitlines()]
        self.rates = {left.strip(" '"): right for left, right in lines}
        self.where = self.file.get("where", {})
        used, waiting = {}, [name for rate in self.rates.values() for name in names_in(rate)]
        for name in waiting:
            if name not in used:
                used[name] = None
                waiting += names_in(self.where.get(name, ""))
        self.live = [state for state in self.rates if state in used]
        self.parameters = [name for name in used if name not in self.rates and name not in self.where]

    def values(self, scenario=None, **changes):
        given = self.file.get("values", {}) | (self.file["scenarios"][scenario] if scenario else {}) | changes
        return Scope({})(given)

    def at(self, values, point=(), library=mp):
        return Scope(values | dict(point), self.where, library)

    def derivatives(self, formulas, values, point, states):
        columns = []
        for state in states:
            step = mp.mpf("1e-32") * max(abs(point[state]), 1)
            up, down = (self.at(values, point | {state: point[state] + h})(formulas) for h in (step, -step))
            columns.append([mp.chop((a - b) / (2 * step), NOISE) for a, b in zip(up, down, strict=True)])
        return mp.matrix(columns).T

    def jacobian(self, values, point, states=None):
        states = states or self.live
        return self.derivatives([self.rates[x] for x in states], values, point, states)

    def is_at_rest(self, values, point, digits=25):
        """Each rate is negligible beside its own terms."""
        rates = self.at(values, point)([self.rates[x] for x in self.live])
        sizes = self.jacobian(values, point).apply(abs) * mp.matrix([abs(point[x]) for x in self.live])
        return all(abs(rate) <= size * 10.0**-digits + NOISE for rate, size in zip(rates, sizes, strict=True))

    def splitting(self, values, point, infected, new):
        F = self.derivatives([new.get(x, "0") for x in infected], values, point, infected)
        return F, F - self.jacobian(values, point, infected)

    def growth(self, values, point):
        """The largest real part of an eigenvalue, zeros aside."""
        roots = np.linalg.eigvals(np.array(self.jacobian(values, point).tolist(), dtype=float))
        return max(root.real for root in roots if abs(root) > 1e-12 * max(abs(roots)))

    def search(self, values, infected, absent=(), total=None, starts=40):
        """Equilibria with every infected state positive, but for the absent ones. Some may be missed.

        `total` is some states and their fixed sum.
        """
        states = [x for x in self.live if x not in absent]
        floats = {name: float(x) for name, x in values.items()} | dict.fromkeys(absent, 0.0)
        sick, size = np.array([x in infected for x in states]), len(states)

        def residuals(points):
            here = self.at(floats, zip(states, np.moveaxis(points, -1, 0), strict=True), np)
            # Rates per head keep Newton's method away from the points where an infected state is 0.
            rows = [here(self.rates[x]) / (here[x] if x in infected else 1) + 0 * here[x] for x in states]
            rows += [sum(here[x] for x in total[0]) - float(total[1])] if total else []
            return np.stack(rows, -1)

        spread = np.random.default_rng(0).uniform
        largest = np.log10(max(10, *floats.values()))
        x = 10 ** (spread(-1, largest + 1, (starts, 1)) + spread(-1, 1, (starts, size)))
        x = np.where(sick, x * 10 ** spread(-4, 0, (starts, 1)), x)
        with np.errstate(all="ignore"):
            for _ in range(45):
                f = residuals(x[:, None, :] * (1 + 1e-20j * np.eye(size)))
                slopes = np.nan_to_num(f.imag.swapaxes(1, 2) * 1e20, posinf=0, neginf=0)  # by log x
                scale = abs(slopes).sum(-1) + 1e-300
                error = np.nan_to_num(f.real[:, 0] / scale, nan=1).clip(-1e9, 1e9)
                A = slopes / scale[..., None]
                norms = abs(A).max(1, keepdims=True) + 1e-300
                step = (np.linalg.pinv(A / norms) @ error[..., None])[..., 0] / norms[:, 0]
                x = (x * (1 - step).clip(0.1, 10)).clip(1e-60, 1e60)
        vanishing = ~sick & (x < 1e-20)
        settled = (((abs(error[:, :size]) < 1e-11) & (abs(step) < 1e-8)) | vanishing).all(1)
        settled &= (abs(error[:, size:]) < 1e-11).all(1)
        found = []
        for row in np.where(vanishing, 0, x)[settled]:
            point = dict.fromkeys(self.live, mp.zero) | dict(zip(states, map(mp.mpf, row), strict=True))
            if not any(close(point, other, 1e-6) for other in found) and self.is_at_rest(values, point, 9):
                found.append(point)
        return found

    def integrate(self, values, start, until, steps):
        """By the classical Runge-Kutta method."""
        floats, h = {name: float(x) for name, x in values.items()}, until / steps

        def f(x):
            return np.array(self.at(floats, zip(self.rates, x, strict=True), np)(list(self.rates.values())))

        x = np.array([float(start.get(state, 0)) for state in self.rates])
        for _ in range(steps):
            a = f(x)
            b = f(x + h / 2 * a)
            c = f(x + h / 2 * b)
            x = x + h / 6 * (a + 2 * b + 2 * c + f(x + h * c))
        return dict(zip(self.rates, x, strict=True))


def samples(parameters, assume, seed, count, near=None):
    """Admissible values with six digits: of order 1, or within a factor of 2 of `near`."""
    draw, found = random.Random(seed), []
    for _ in range(5000 * count):
        width = draw.choice([0.01, 0.1, 0.3]) if near else 1
        sizes = {p: float((near or {}).get(p, 1)) * 10 ** draw.uniform(-width, width) for p in parameters}
        values = {p: mp.mpf(f"{size:.6g}") for p, size in sizes.items()}
        if all(Scope(values)(list(assume))):
            found.append(values)
        if len(found) == count:
            return found
    raise AssertionError(f"no values meet {assume}")


def eigenvalues(matrix):
    return [matrix[0, 0]] if matrix.rows == 1 else mp.eig(matrix, left=False, right=False)


def spectral_radius(matrix):
    """Rows of zeros add only eigenvalues at 0, so they are dropped."""
    kept = [i for i in range(matrix.rows) if any(abs(x) > NOISE for x in matrix[i, :])]
    return max(map(abs, eigenvalues(mp.matrix([[matrix[i, j] for j in kept] for i in kept])))) if kept else mp.zero


def real_roots(coefficients):
    roots = mp.polyroots(coefficients, maxsteps=500, extraprec=400)
    return sorted(mp.re(root) for root in roots if abs(mp.im(root)) < NOISE)


def characteristic(matrix):
    """Coefficients, highest first, by the method of Faddeev and LeVerrier."""
    coefficients, power = [mp.one], mp.zeros(matrix.rows)
    for k in range(1, matrix.rows + 1):
        power = matrix * (power + coefficients[-1] * mp.eye(matrix.rows))
        coefficients.append(mp.chop(-sum(power[i, i] for i in range(matrix.rows)) / k, NOISE))
    return coefficients


def _hurwitz_minor(coefficients, order, shift=0):
    """The leading minor, with its last column taken from `shift` places to the right."""
    padded = dict(enumerate(coefficients))
    rows = [[padded.get(2 * j - i + 1, 0) for j in (*range(order - 1), order - 1 + shift)] for i in range(order)]
    if not order or not all(map(any, zip(*rows, strict=True))):
        return mp.zero if order else mp.one
    scales = [max(map(abs, row)) or mp.one for row in rows]
    scaled = mp.matrix([[x / scale for x in row] for row, scale in zip(rows, scales, strict=True)])
    return reduce(operator.mul, scales, mp.det(scaled))


def hurwitz(coefficients):
    return [_hurwitz_minor(coefficients, order) for order in range(1, len(coefficients))]


def routh(coefficients):
    """As quotients of minors of the Hurwitz matrix, and not by Routh's recurrence."""
    width = (len(coefficients) + 1) // 2
    rows = [list(coefficients[::2])]
    for order in range(1, len(coefficients)):
        below = _hurwitz_minor(coefficients, order - 1)
        rows.append([_hurwitz_minor(coefficients, order, shift) / below for shift in range(width)])
    return rows
