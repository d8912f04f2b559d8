"""The section on sensitivity: elasticities of Rc, the effect of the controls, and variation over the ranges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from symbolic_epi._analysis.derivation.shared import Desk
from symbolic_epi._analysis.disease_free import parameters
from symbolic_epi._analysis.radius import Number
from symbolic_epi._analysis.reproduction import controlled, strains
from symbolic_epi._analysis.results import formulas_in
from symbolic_epi._analysis.sensitivity.control_effects import Effect, control_effects
from symbolic_epi._analysis.sensitivity.elasticity_formulas import weight_names
from symbolic_epi._analysis.sensitivity.elasticity_numbers import elasticities_at
from symbolic_epi._analysis.sensitivity.surface import Surface
from symbolic_epi._analysis.sensitivity.threshold_map import ThresholdMap, threshold_map
from symbolic_epi._analysis.sensitivity.uncertainty import Uncertainty, ranges_of, uncertainty
from symbolic_epi._analysis.study import optional
from symbolic_epi._proof.sensitivity import Variation
from symbolic_epi._syntax.tree import ZERO, Compare, Expr, Sym, names, reachable, size

_MOST_ROWS, _MOST_STRAINS, _MOST_CONTROLS = 20, 3, 8
_LARGEST_MATRIX = 4  # rows of a reduced matrix whose polynomial is differentiated
_LARGEST_NUMBER, _LONGEST_PRINTED = 160, 45  # symbols in the formula of a number, and in that of an elasticity
_MOST_TERMS, _ALL_TERMS = 100, 600  # of one derivative, and of those of a strain together
_TIE = Fraction(1, 10**20)


@dataclass(frozen=True)
class Formulas:
    """`rows` have the parameters that share a formula. `signs` has a word for each parameter, which may be empty.

    `long` have a formula that is not printed, and `unasked` have none in the report.
    """

    form: str
    degree: int
    rows: list[tuple[list[str], Expr]]
    signs: dict[str, str]
    provided: list[Compare]
    weights: list[str]
    long: list[str]
    unasked: list[str]


@dataclass(frozen=True)
class Strain:
    """`position` is None for a model's only strain. `sizes` are the elasticities at the values, ranked."""

    position: int | None
    name: str
    number: Fraction | None
    sizes: dict[str, Fraction]
    formulas: Formulas | None
    unused: list[str]

    def falls_with(self, parameter: str) -> bool:
        """Whether that is proved for all admissible values."""
        return bool(self.formulas and not self.formulas.provided and self.formulas.signs.get(parameter) == "negative")


@dataclass(frozen=True)
class SensitivitySection:
    """`leaders` have the largest number at the values. `rows` are the parameters of the table, with their values."""

    letter: Expr  # stands for any parameter
    strains: list[Strain]
    strain_count: int
    leaders: list[Strain]
    rows: list[tuple[str, Fraction]]
    unlisted: int
    lowering: list[str]  # the controls that are proved to lower every strain's number
    effects: list[Effect]
    contour: ThresholdMap | None
    uncertainty: Uncertainty | None
    has_ranges: bool


def sensitivity_section(desk: Desk) -> SensitivitySection | None:
    study, numbers, whole = desk.study, desk.numbers, desk("Rc")
    if whole.status not in ("proved", "numeric") or whole.value == ZERO or not (every := optional(strains, study)):
        return None
    letter = "Rc" if study.model.controls else "R0"
    titles = [f"{letter}({states[0]})" for states in every] if len(every) > 1 else [letter]
    largest = sorted(range(len(every)), key=lambda i: -(desk(titles[i]).number or 0))[:_MOST_STRAINS]
    shown = [_strain(desk, i, titles[i], len(every) > 1) for i in sorted(largest)]
    leaders = [one for one in shown if one.sizes and whole.number and (one.number or 0) >= whole.number * (1 - _TIE)]
    ranked = list(dict.fromkeys(name for strain in (*leaders, *shown) for name in strain.sizes)) if leaders else []
    rows = [(name, numbers.values.number(study.field[name])) for name in ranked[:_MOST_ROWS]]
    all_strains = shown if len(shown) == len(every) else []

    controls, effects = study.model.controls, list[Effect]()
    if controls and whole.number is not None:
        some = sorted(controls, key=lambda name: name not in dict(rows))[:_MOST_CONTROLS]
        effects = control_effects(study, numbers, some, whole.number, desk("R0").number)
    lowering = [name for name in controls if all_strains and all(strain.falls_with(name) for strain in all_strains)]

    ranges, contour, spread = ranges_of(study, numbers), None, None
    surface = optional(Surface, study, numbers) if (leaders or ranges) and numbers.keeps_its_jacobian else None
    if surface and leaders:
        free, moves = ({*reachable(formulas_in(desk(x).value), study.field.definitions)} for x in ("dfe", "ngm.V"))
        contour = threshold_map(surface, leaders[0].sizes, controls, free - moves, ranges)
    if surface and ranges:
        cancelled = [name for name in ranges if all_strains and all(name in strain.unused for strain in all_strains)]
        spread = uncertainty(surface, ranges, cancelled)
    anyone = Sym(next(filter(study.names.is_free, "pqxyz"), None) or study.names.fresh("p"))
    return SensitivitySection(
        anyone,
        shown,
        len(every),
        leaders,
        rows,
        len(ranked) - len(rows),
        lowering,
        effects,
        contour,
        spread,
        bool(ranges),
    )


def _strain(desk: Desk, strain: int, title: str, is_one_of_several: bool) -> Strain:
    study, known = desk.study, parameters(desk.study)
    found = (desk(title).number and optional(elasticities_at, study, desk.numbers, True, strain)) or {}
    sizes = {name: value for name in known if (value := found.get(name))} if None not in found.values() else {}
    sizes = dict(sorted(sizes.items(), key=lambda item: (-abs(item[1]), item[1] < 0)))
    position, number = strain + 1 if is_one_of_several else None, optional(controlled, study, strain)
    whole = optional(controlled, study)
    if (
        not number
        or not number.radius.value.value
        or (number.form == "root" and not (whole and number in (whole, *whole.parts)))
    ):
        return Strain(position, title, desk(title).number, sizes, None, [])
    held = study.field.symbols(number.radius.value.value)
    used = [name for name in dict.fromkeys([*study.model.controls, *sizes, *known]) if study.field.index(name) in held]
    formulas = _formulas(desk, number, title, used, sizes)
    moving = {*formulas.signs, *formulas.unasked} if formulas else set(used)
    return Strain(position, title, desk(title).number, sizes, formulas, [name for name in known if name not in moving])


def _formulas(
    desk: Desk, number: Number, title: str, used: Sequence[str], sizes: Mapping[str, Fraction]
) -> Formulas | None:
    if (number.form == "root" and len(number.small) > _LARGEST_MATRIX) or size(number.formula) > _LARGEST_NUMBER:
        return None
    results, left = {}, _ALL_TERMS
    for name in used[:_MOST_ROWS]:
        terms = optional(lambda: Variation(number.radius, name).elasticity.length)  # noqa: B023
        if terms is not None and terms <= min(_MOST_TERMS, left):
            results[name], left = desk(f"elasticity({title}, {name})"), left - terms
    order = dict.fromkeys([*sizes, *used])
    proved = {name: results[name] for name in order if name in results and results[name].theorem}
    signs = {name: str(r.theorem.subject.details[1]) for name, r in proved.items() if r.theorem and r.value != ZERO}
    if not signs:
        return None
    rows: dict[Expr, list[str]] = {}
    for name in (name for name in signs if size(proved[name].value) <= _LONGEST_PRINTED):
        rows.setdefault(proved[name].value, []).append(name)
    printed = set(names(*rows))
    return Formulas(
        number.form,
        number.degree,
        [(shared, formula) for formula, shared in rows.items()],
        signs,
        list(dict.fromkeys(need for r in proved.values() if r.provided for need in r.provided.cases[0])),
        [name for name in desk.study.names.all if name in weight_names(desk.study, number) and name in printed],
        [name for name in signs if proved[name].value not in rows],
        [name for name in used if name not in proved],
    )
