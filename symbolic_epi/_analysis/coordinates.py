"""The coordinates that an elimination leaves, each in its most readable form, and the polynomial that they rest on."""

from collections.abc import Iterator

from symbolic_epi._algebra.calculus import Point
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NEGATIVE, NONZERO, within
from symbolic_epi._analysis.endemic import helper_names
from symbolic_epi._analysis.order import places
from symbolic_epi._analysis.reproduction import strain_numbers
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._analysis.thresholds import with_number_inside, with_thresholds
from symbolic_epi._analysis.writing import writer
from symbolic_epi._proof.elimination import Cases, System, explore
from symbolic_epi._syntax.tree import ZERO, Expr, Sym, size

_WORK = 500_000
_MOST_TERMS = 40  # in a coordinate that is written out, and not in terms of others
_SMALL_POLYNOMIAL = 60  # past this, checking forms other than the elimination's own costs too much
_SHORT = 40
_WRITTEN_OUT = 0.6  # a formula that needs no other coordinate may be longer, by the inverse of this


def named_solution(
    study: Study, cases: Cases, mark: tuple[str, str], as_solved: bool = False
) -> tuple[dict[int, Rat], dict[int, Expr], str | None]:
    """Each unknown's atom and formula, and the name of the root if there is one.

    With `as_solved`, each is left as the elimination gave it, in terms of the others, which is the cheapest to check.
    """
    field, write, (system,) = study.field, writer(study), cases.systems
    labels = study.states | helper_names(study)
    atoms: dict[int, Rat] = {}
    formulas: dict[int, Expr] = {}
    root = None
    for unknown in system.unknowns:
        root = study.names.marked(labels[unknown], *mark)
        atoms[unknown] = field.define_root(root, _named_coefficients(study, system, mark))
        formulas[unknown] = Sym(root)
        write.tidy.closed |= atoms[unknown].variables
        write.state_like.update(dict.fromkeys(atoms[unknown].variables, unknown if unknown in study.states else -1))

    forms = dict(reversed(system.solved)) if as_solved else _forms(study, cases)
    direct = sorted(unknown for unknown, form in forms.items() if field.symbols(form) & labels.keys() <= atoms.keys())
    at_root = Point(system.signs, atoms)
    short = dict(zip(direct, write.shortened([at_root(forms[unknown]) for unknown in direct]), strict=True))
    for unknown, form in forms.items():
        if unknown not in short:
            (short[unknown],) = write.shortened([Point(system.signs, atoms)(form)])
        formulas[unknown] = write(short[unknown]) if form else ZERO
        atoms[unknown] = write.name(study.names.marked(labels[unknown], *mark), formulas[unknown])
        write.state_like.update(dict.fromkeys(atoms[unknown].variables, unknown if unknown in study.states else -1))
    return atoms, formulas, root


def _forms(study: Study, cases: Cases) -> dict[int, Rat]:
    """A value for each solved state, and for each helper that those use, in terms of earlier ones."""
    field, tidy, (system,) = study.field, writer(study).tidy, cases.systems
    solved, explicit = dict(system.solved), _written_out(study, system)
    unknowns = {*solved, *system.unknowns}
    gapped = {unknown: with_thresholds(study, x, strain_numbers(study)) for unknown, x in explicit.items()}
    forms = {}
    if not system.unknowns:
        plain = {u: x for u, x in sorted(gapped.items()) if gapped != explicit or tidy.cost(tidy(x)) <= _SHORT}
        forms = {unknown: x for unknown, x in plain.items() if unknown in study.states}

    options = [(tidy.cost(tidy(x)) * _WRITTEN_OUT, unknown, x) for unknown, x in gapped.items() if unknown not in forms]
    if len(forms) < len(solved.keys() & study.states.keys()):
        small = sum(equation.length for equation in system.equations) <= _SMALL_POLYNOMIAL
        options += [(tidy.cost(tidy(x)) + 2, unknown, x) for unknown, x in solved.items()]
        local = _from_equations(study, cases) if small else ()
        options += [(tidy.cost(tidy(x)) + 4 * (not own), u, x) for u, x, own in local if u in solved]
    options.sort(key=lambda option: (round(option[0], 6), places(study)(option[1])))
    ranked = [(unknown, x, field.symbols(x) & unknowns) for _, unknown, x in options]
    while not forms.keys() >= solved.keys() & study.states.keys():
        known = {*forms, *system.unknowns}
        unknown, forms[unknown] = next((u, x) for u, x, needs in ranked if u not in forms and needs <= known)
    for unknown in reversed(list(forms)):
        if unknown not in study.states and not any(unknown in field.symbols(x) for x in forms.values()):
            del forms[unknown]
    return forms


def _written_out(study: Study, system: System) -> dict[int, Rat]:
    """The values that stay short when written in the parameters and the root alone."""
    field, tidy, found = study.field, writer(study).tidy, dict[int, Rat]()
    solved = dict(system.solved)

    def substituted(value: Rat, needed: set[int]) -> Rat | None:
        with field.meter.attempt(_WORK):
            whole = Point(system.signs, {unknown: found[unknown] for unknown in needed})(value)
            length = sum(factor.length - 1 for factor, _ in tidy(whole).factor()[1]) if whole else 0
        return whole if length <= _MOST_TERMS else None

    for unknown, value in reversed(system.solved):
        needed = solved.keys() & field.symbols(value)
        if needed <= found.keys() and (whole := optional(substituted, value, needed)) is not None:
            found[unknown] = whole
    return found


def _from_equations(study: Study, cases: Cases) -> Iterator[tuple[int, Rat, bool]]:
    """What each first equation gives for an unknown in which it is linear, and whether it is that unknown's own."""
    for system in explore(cases.dynamics, cases.problem, lambda _: None).value.systems:
        for equation, origin in zip(system.equations, system.origins, strict=True):
            for unknown in sorted(system.unknowns & equation.variables):
                if equation.degree(unknown) == 1 and not system.hides(equation, unknown):
                    rest, lead = equation.coefficients(unknown)
                    if within(system.signs.glance(lead), NONZERO):
                        yield unknown, -rest / lead, origin == unknown


def _named_coefficients(study: Study, system: System, purpose: object) -> tuple[Expr, ...]:
    write, (unknown,), (equation,) = writer(study), system.unknowns, system.equations
    coefficients = equation.coefficients(unknown)[::-1]
    if system.signs(coefficients[0]) == NEGATIVE:
        coefficients = [-c for c in coefficients]
    stem, found = study.names.stem(("root", purpose), "cbaepquvwz"), list[Expr]()
    for position, coefficient in enumerate(coefficients):
        formula = write(with_number_inside(study, coefficient, strain_numbers(study))) if coefficient else ZERO
        if size(formula) > 1:
            name = study.names.fresh(f"{stem}_{len(coefficients) - 1 - position}")
            write.coefficient_names |= write.name(name, formula).variables
            formula = Sym(name)
        found.append(formula)
    return tuple(found)
