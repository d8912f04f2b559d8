"""A model file as SymPy objects for the peers. None of this is timed."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import sympy

from symbolic_epi import Model, analyze
from symbolic_epi._read.files import load
from symbolic_epi._syntax.to_sympy import to_sympy
from symbolic_epi._syntax.tree import Expr

Formulas = dict[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class PeerInput:
    """Parameters are positive symbols, abbreviations are written out, and counters are left out."""

    rates: Formulas
    infected: list[sympy.Symbol]
    new_infections: Formulas
    pinned: Formulas  # the disease-free coordinates that the file gives
    disease_free: Formulas  # all of them, as symbolic-epi finds them
    values: Formulas


def peer_input(path: Path) -> PeerInput:
    data, analysis = load(path), analyze(Model.load(path))
    symbols = {name: sympy.Symbol(name, positive=True) for name in data.parameters}
    positive = {sympy.Symbol(name): symbol for name, symbol in symbols.items()}
    where = _written_out({sympy.Symbol(name): to_sympy(formula, symbols) for name, formula in data.where.items()})

    def built(formulas: Mapping[str, Expr]) -> Formulas:
        return {sympy.Symbol(name): to_sympy(formula, symbols).xreplace(where) for name, formula in formulas.items()}

    def found(name: str) -> Formulas:
        return {state: formula.xreplace(positive) for state, formula in (analysis[name].value or {}).items()}

    rates = built(data.equations)
    used = set().union(*(rate.free_symbols for rate in rates.values()))
    rates = {state: rate for state, rate in rates.items() if state in used}
    return PeerInput(
        rates,
        list(analysis["ngm.infected"].value or ()),
        built(data.new_infections) if data.new_infections else found("ngm.new_infections"),
        {state: formula for state, formula in built(data.disease_free).items() if state in rates},
        {state: formula for state, formula in found("dfe").items() if state in rates},
        _written_out({positive.get(name, name): value for name, value in built(data.values).items()}),
    )


def _written_out(definitions: Formulas) -> Formulas:
    for _ in range(len(definitions)):
        definitions = {name: formula.xreplace(definitions) for name, formula in definitions.items()}
    return definitions


def equilibrium_equations(model: PeerInput) -> list[sympy.Expr]:
    """The rates, where each conserved total, held at its disease-free value, replaces one that it makes redundant."""
    equations = dict(model.rates)
    for total in _conserved_totals(model.rates) if model.disease_free else ():
        equations[next(iter(total))] = sympy.Add(*(w * (x - model.disease_free[x]) for x, w in total.items()))
    return list(equations.values())


def _conserved_totals(rates: Formulas) -> list[Formulas]:
    """In echelon form: the numeric weights under which the rates cancel at random rational points."""
    column, chance = sympy.Matrix(list(rates.values())), random.Random(0)
    radicals = {power for power in column.atoms(sympy.Pow) if not power.exp.is_Integer}
    unknowns = sorted(column.free_symbols | column.atoms(sympy.Function) | radicals, key=str)
    points = [{x: sympy.Integer(chance.randrange(2, 10**6)) for x in unknowns} for _ in range(len(rates) + 2)]
    basis = sympy.Matrix.vstack(*(column.xreplace(point).T for point in points)).to_DM().to_field().nullspace()
    rows = basis.rref()[0].to_Matrix().tolist()
    return [{state: weight for state, weight in zip(rates, row, strict=True) if weight} for row in rows]
