"""Right values in the model's own names, so that an author can put them straight into a paper."""

from collections.abc import Mapping
from typing import Any

from symbolic_epi._analysis.results import definitions_for, formulas_in
from symbolic_epi._analysis.study import Study
from symbolic_epi._syntax.tree import Call, Compare, Condition, Expr, Num, Pow, Sym, rebuild, size, substitute

_LONGEST = 120  # symbols, past which abbreviations stay


def spelled_out(study: Study, value: Any, keep: frozenset[str] = frozenset()) -> Any:
    """Without the analysis's abbreviations, where that is short enough. `keep` are those that may stay."""
    plain: dict[str, Expr] = {}
    for name, formula in definitions_for(study, formulas_in(value))[0].items():
        if name not in study.model.where and name not in keep:
            opened = substitute(formula, plain)
            plain[name] = opened if size(opened) <= _LONGEST else Sym(name)

    def spell(item: Any) -> Any:
        match item:
            case Condition(cases):
                return Condition(tuple(tuple(map(spell, case)) for case in cases))
            case Compare(left, relation, right):
                return Compare(spell(left), relation, spell(right))
            case Mapping():
                return {key: spell(part) for key, part in item.items()}
            case list() | tuple():
                return type(item)(map(spell, item))
        return _unrooted(substitute(item, plain)) if isinstance(item, Expr) else item

    return spell(value)


def _unrooted(expr: Expr) -> Expr:
    match expr:
        case Pow(Call("sqrt", (radicand,)), Num(exponent)) if exponent == 2:
            return _unrooted(radicand)
    return rebuild(expr, _unrooted)
