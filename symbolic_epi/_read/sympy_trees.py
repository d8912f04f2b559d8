"""SymPy expressions as trees, arranged the way a person would write them."""

import sympy
from sympy.core.function import AppliedUndef

from symbolic_epi._errors import InputError
from symbolic_epi._read.fields import Digits, Field, quoted
from symbolic_epi._read.measure import MAX_WRITTEN_OUT
from symbolic_epi._read.sympy_names import OWN_NAMES_REMEDY, Names
from symbolic_epi._syntax import tree
from symbolic_epi._syntax.parser import FUNCTIONS, FUNCTIONS_REMEDY, MAX_DEPTH
from symbolic_epi._syntax.tokens import GREEK
from symbolic_epi._syntax.tree import ONE, Add, Call, Div, Expr, Neg, Num, Pow, Sym

_FUNCTIONS = {sympy.exp: "exp", sympy.log: "log", sympy.Max: "max", sympy.Min: "min"}
_CONSTANTS = {
    sympy.I: ("imaginary unit I", ""),
    sympy.E: ("constant E = 2.718...", ' For that number, write the formula as text with "exp(1)".'),
    sympy.pi: ("constant pi = 3.141...", " For that number, write its digits."),
}
_FLOAT_BITS = 53
_GREEK_NAMES = frozenset(GREEK.values())


def to_tree(expr: sympy.Basic, names: Names, states: dict[str, int], field: Field) -> Expr:
    """`states` gives each state's position: in a product the states come last, in that order."""
    _check_size(expr, field)

    def convert(node: sympy.Basic) -> Expr:
        if isinstance(node, sympy.Symbol | AppliedUndef):
            return Sym(names.of(node, field))
        if isinstance(node, sympy.Float):
            return _decimal(node, field)
        if isinstance(node, sympy.Rational):
            return tree.divide(tree.number(int(node.p)), tree.number(int(node.q)))
        if isinstance(node, sympy.Add):
            terms = sorted(map(convert, node.args), key=lambda term: (isinstance(term, Neg), last_state(term)))
            return Add(tuple(terms))
        if isinstance(node, sympy.Mul | sympy.Pow):
            return product(sympy.Mul.make_args(node))
        if isinstance(node, sympy.UnevaluatedExpr):
            return convert(node.args[0])
        if function := _FUNCTIONS.get(type(node)):
            call = Call(FUNCTIONS[function], tuple(map(convert, node.args)))
            if function == "log" and len(node.args) == 2:
                return Div(Call("log", call.arguments[:1]), Call("log", call.arguments[1:]))
            return call
        raise refusal(node, field)

    def product(factors: tuple[sympy.Expr, ...]) -> Expr:
        above: list[Expr] = []
        below: list[Expr] = []
        for factor in factors:
            if isinstance(factor, sympy.Rational):
                above.append(tree.number(int(factor.p)))
                below.append(tree.number(int(factor.q)))
            elif not isinstance(factor, sympy.Pow):
                above.append(convert(factor))
            elif factor.exp.as_coeff_Mul()[0].is_negative:
                below.append(power(factor.base, -factor.exp))
            else:
                above.append(power(factor.base, factor.exp))
        top, bottom = (tree.multiply(*sorted(side, key=factor_order)) for side in (above, below))
        return tree.divide(top, bottom)

    def power(base: sympy.Expr, exponent: sympy.Expr) -> Expr:
        inner, raised = convert(base), convert(exponent)
        if exponent.is_Number and (2 * exponent - 1).is_zero:
            return tree.sqrt(inner)
        return inner if raised == ONE else Pow(inner, raised)

    def last_state(term: Expr) -> int:
        return max((states.get(name, -1) for name in tree.names(term)), default=-1)

    def factor_order(factor: Expr) -> tuple[bool, int]:
        return not isinstance(factor, Num | Neg), last_state(factor)

    return convert(expr)


def refusal(item: object, field: Field) -> InputError:
    """The error for a SymPy object that has no place in a model."""
    if not isinstance(item, sympy.Basic):
        name = "S" if item is sympy.S else "Q" if item is sympy.Q else getattr(item, "__name__", type(item).__name__)
        return field.error(f"`{name}` is not a symbol or a state such as S(t)", OWN_NAMES_REMEDY)
    if item in _CONSTANTS:
        what, otherwise = _CONSTANTS[item]
        return field.error(f"this is SymPy's {what}, not a symbol", OWN_NAMES_REMEDY + otherwise)
    if item in (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
        return field.error(f"this formula has the value {item}", "Look for a division by zero; give finite numbers.")
    if isinstance(item, sympy.Derivative):
        return field.error("a derivative stands in a formula", "Write out its right-hand side.")
    if isinstance(item, sympy.Indexed):
        return field.error(f"{quoted(str(item))} has an index", 'Use a Symbol for each entry, as in symbols("p_1:4").')
    kind = type(item).__name__
    if kind in _GREEK_NAMES:
        return field.error(f"`{kind}` is SymPy's special function here, not a symbol", OWN_NAMES_REMEDY)
    if isinstance(item, sympy.Function):
        return field.error(f"`{kind}` is not a known function", FUNCTIONS_REMEDY)
    remedy = "Build formulas from Symbols, numbers, + - * / ** and sqrt, exp, log, Max and Min; .doit() expands a Sum."
    return field.error(f"a SymPy {quoted(kind)} cannot stand in a formula", remedy)


def _decimal(number: sympy.Float, field: Field) -> Expr:
    as_float = float(number)
    is_float = number._prec <= _FLOAT_BITS and (number - as_float).is_zero
    digits = repr(as_float) if is_float else str(number)
    return Field(Digits(digits), field.path, field.source).formula().expr


def _check_size(expr: sympy.Basic, field: Field) -> None:
    """Level by level, because SymPy shares subexpressions: a small object can be a vast tree."""
    level, size = [expr], 0
    for _ in range(MAX_DEPTH):
        level = [child for node in level for child in node.args]
        size += len(level)
        if size > MAX_WRITTEN_OUT:
            raise field.error(f"this formula has more than {MAX_WRITTEN_OUT:,} parts", "Name its parts in `where`.")
        if not level:
            return
    raise field.error(f"this formula is nested more than {MAX_DEPTH} deep", "Write it in a flatter form.")
