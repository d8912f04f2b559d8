"""Rational formulas of power series, one coefficient at a time."""

from collections.abc import Callable, Sequence
from operator import mul
from typing import Any

from symbolic_epi._numeric.program import Arithmetic, Program
from symbolic_epi._syntax.reasons import Undecided


class Expansion:
    """Given the next coefficient of each input, it gives the next of each output.

    Coefficients may be numbers or polynomials. A series is the list of those so far, and anything else is a constant,
    which `constants` computes. `watch` sees each new coefficient, and the number of products that went into it.
    """

    def __init__(
        self,
        program: Program,
        outputs: Sequence[int],
        count: int,
        fixed: Sequence[Any],
        constants: Arithmetic,
        watch: Callable[[Any, int], None] | None = None,
    ) -> None:
        self._constants, self._watch = constants, watch
        self._inputs: list[list[Any]] = [[] for _ in range(count)]
        self._rules: list[tuple[list[Any], Callable[[int], Any], bool]] = []
        arithmetic = {name: self._operation(name) for name in constants} | {"number": constants["number"]}
        self._outputs = list(map(self._series, program.function(outputs, fixed, arithmetic)(self._inputs)))

    def __len__(self) -> int:
        """The operations for one coefficient."""
        return len(self._rules)

    def __call__(self, coefficients: Sequence[Any]) -> list[Any]:
        """It raises ZeroDivisionError if a denominator begins with 0."""
        k, watch = len(self._inputs[0]), self._watch
        for series, coefficient in zip(self._inputs, coefficients, strict=True):
            series.append(coefficient)
        for series, rule, convolves in self._rules:
            series.append(rule(k))
            if watch:
                watch(series[k], k + 1 if convolves else 1)
        return [series[k] for series in self._outputs]

    def restart(self) -> None:
        for series in (*self._inputs, *(rule[0] for rule in self._rules)):
            series.clear()

    def _new(self, rule: Callable[[int], Any], convolves: bool = False) -> list[Any]:
        self._rules.append(([], rule, convolves))
        return self._rules[-1][0]

    def _series(self, a: Any) -> list[Any]:
        return a if isinstance(a, list) else self._new(lambda k: 0 * a if k else a)

    def _operation(self, name: str) -> Callable[[Any, Any], Any]:
        def apply(a: Any, b: Any) -> Any:
            if not isinstance(a, list) and not isinstance(b, list):
                return self._constants[name](a, b)
            if name in ("+", "-"):
                left, right = self._series(a), self._series(b)
                return self._new((lambda k: left[k] + right[k]) if name == "+" else (lambda k: left[k] - right[k]))
            if name in ("*", "/"):
                return (self._product if name == "*" else self._quotient)(a, b)
            if name == "^" and not isinstance(b, list) and b == int(b):
                return self._power(a, int(b))
            raise Undecided("a right-hand side is neither a polynomial nor a rational function of the states")

        return apply

    def _product(self, a: Any, b: Any) -> list[Any]:
        if isinstance(a, list) and isinstance(b, list):
            return self._new(lambda _: sum(map(mul, a, reversed(b))), convolves=True)
        series, factor = (a, b) if isinstance(a, list) else (b, a)
        return self._new(lambda k: factor * series[k])

    def _quotient(self, a: Any, b: Any) -> list[Any]:
        top = self._series(a)
        if not isinstance(b, list):
            return self._new(lambda k: top[k] / b)
        quotient: list[Any] = self._new(lambda k: (top[k] - sum(map(mul, quotient, reversed(b)))) / b[0], True)
        return quotient

    def _power(self, base: list[Any], exponent: int) -> Any:
        """By squaring, which unlike the rule for a general power holds for a base that begins with 0."""
        if exponent <= 0:
            one = self._constants["number"](1)
            return self._quotient(one, self._power(base, -exponent)) if exponent else one
        power = base
        for bit in f"{exponent:b}"[1:]:
            power = self._product(power, power)
            power = self._product(power, base) if bit == "1" else power
        return power
