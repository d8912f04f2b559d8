"""A model as frozen data. Readers validate it; nothing here analyses, caches or prints."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from symbolic_epi._errors import Place
from symbolic_epi._syntax.tree import Compare, Expr


@dataclass(frozen=True)
class SymbolNote:
    """One entry of `[symbols]`. `meaning` and `unit` are text; `latex` holds maths commands only."""

    meaning: str = ""
    unit: str = ""
    latex: str = ""
    range: tuple[Expr, Expr] | None = None


@dataclass(frozen=True)
class Claim:
    """One entry of `[[claims]]`, as written."""

    that: str
    label: str = ""
    scenario: str | None = None
    free: tuple[str, ...] = ()
    expect: str | None = None
    why: str = ""
    place: Place | None = None


@dataclass(frozen=True)
class StatedTotal:
    """A sum of states that the equations conserve, and its size."""

    states: tuple[str, ...]
    size: Expr
    place: Place


@dataclass(frozen=True)
class ModelData:
    """Every mapping keeps the user's order.

    `parameters` are the names, neither states nor defined in `where`, that the equations, `new_infections`,
    `disease_free` and `rescale` use, in order of first appearance. `infected` and `new_infections` are None where
    they are left to be inferred. A value may use other values; a scenario overrides values and initial states.
    `places` is keyed like "equations.S", "where.N" or "infected". `warnings` are whole messages from the reader.
    A manuscript also gives `totals`, and `reading`: the lines that tell its author how it was understood.
    """

    name: str
    equations: Mapping[str, Expr]
    parameters: tuple[str, ...]
    title: str = ""
    source: str = ""
    where: Mapping[str, Expr] = field(default_factory=dict)
    infected: tuple[str, ...] | None = None
    controls: tuple[str, ...] = ()
    assume: tuple[Compare, ...] = ()
    new_infections: Mapping[str, Expr] | None = None
    disease_free: Mapping[str, Expr] = field(default_factory=dict)
    rescale: Mapping[str, Expr] = field(default_factory=dict)
    values: Mapping[str, Expr] = field(default_factory=dict)
    scenarios: Mapping[str, Mapping[str, Expr]] = field(default_factory=dict)
    initial: Mapping[str, Expr] = field(default_factory=dict)
    symbols: Mapping[str, SymbolNote] = field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
    places: Mapping[str, Place] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    totals: tuple[StatedTotal, ...] = ()
    reading: tuple[str, ...] = ()

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self.equations)
