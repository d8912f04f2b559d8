"""A manuscript as a model with its claims, and an account of how it was read."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from symbolic_epi._errors import InputError, Place
from symbolic_epi._model import ModelData, StatedTotal
from symbolic_epi._read.build import build_model
from symbolic_epi._read.fields import Field, KeyPath, Source
from symbolic_epi._read.manuscript.definitions import Definitions
from symbolic_epi._read.manuscript.equilibria import Equilibria
from symbolic_epi._read.manuscript.links import states_of
from symbolic_epi._read.manuscript.macros import Expanded, expanded
from symbolic_epi._read.manuscript.markers import Markers
from symbolic_epi._read.manuscript.matrices import marked_claims, matrix_claims
from symbolic_epi._read.manuscript.passages import find_passages, is_whole_claim
from symbolic_epi._read.manuscript.quantities import stated_values
from symbolic_epi._read.manuscript.resolving import Resolver
from symbolic_epi._read.manuscript.rivals import plain_rivals, settle, several
from symbolic_epi._read.manuscript.statements import Statement, find_statements
from symbolic_epi._read.manuscript.system import find_system
from symbolic_epi._read.manuscript.thresholds import threshold_claims
from symbolic_epi._read.manuscript.tokens import Origin, Token
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.reasons import sentence
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tokens import excerpt_at
from symbolic_epi._syntax.tree import names

MAX_CLAIMS = 500
_TABLES = ("where", "values", "initial", "disease_free", "new_infections")


class _Document(Source):
    """The keys of a model file, each with the token that it came from."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self.keys: dict[str, object] = {}
        self._file = file
        self._origins: dict[KeyPath, Token] = {}

    def set_table(self, key: str, entries: Mapping[str, tuple[object, Token]]) -> None:
        if entries:
            self.keys[key] = {name: value for name, (value, _) in entries.items()}
        self._origins |= {(key, name): token for name, (_, token) in entries.items()}

    def set_list(self, key: str, items: list[tuple[object, Token]]) -> None:
        if items:
            self.keys[key] = [value for value, _ in items]
            self._origins[key,] = items[0][1]
        self._origins |= {(key, index): token for index, (_, token) in enumerate(items)}

    def _origin(self, field: Field) -> Token | None:
        return self._origins.get(field.path[:2]) or self._origins.get(field.path[:1])

    def place(self, field: Field, offset: int | None = None) -> Place:
        return token.place if (token := self._origin(field)) else Place(self._file)

    def excerpt(self, field: Field, offset: int | None = None) -> str:
        return excerpt_at(token.origin.text, token.offset) if (token := self._origin(field)) else ""


def read_manuscript(name: str, content: str, file: str, is_markdown: bool) -> ModelData:
    source = expanded(Origin(file, content), is_markdown)
    try:
        return _read(name, source, file)
    except InputError as error:
        # A letter of another code page is refused as some other character.
        problem, remedy, *place = error.args
        raise InputError(problem, " ".join([remedy, *source.warnings[:1]]), *place) from None


def _read(name: str, source: Expanded, file: str) -> ModelData:
    tokens, notes, warnings = source
    markers, statements = Markers(tokens), find_statements(find_passages(tokens))
    tables = {key: markers.table(key) for key in _TABLES}
    declared = {*markers.names("names"), *markers.names("parameters")}
    choice = find_system(statements, declared, file)
    system, rivals = choice.system, plain_rivals(choice, statements)
    try:
        definitions = Definitions(statements, system, declared, {*markers.names("parameters"), *tables["where"]})
        for key, (formula, token) in tables.pop("where").items():
            definitions.where[key] = parse_expression(formula, definitions.equations, token.place)
            definitions.origins[key] = token
        definitions.refuse_doubts()
    except InputError:
        # Another of the systems may be the one that was meant.
        if any(states_of(group) - states_of(system) for group in rivals) and not choice.is_marked:
            raise several(choice, rivals) from None
        raise
    definitions.note_missed_definitions()
    notes += [f"{token.line}: {note}" for note, token in definitions.context.notes.items()]

    document = _Document(file)
    document.warnings = warnings
    starts = [equation.statement.start for equation in system]
    document.set_table(
        "equations", {x: (f, at) for (x, f), at in zip(definitions.equations.items(), starts, strict=True)}
    )
    where = {key: (formula, definitions.origins[key]) for key, formula in definitions.where.items()}
    document.set_table("where", where)
    for key, table in tables.items():
        document.set_table(key, {**stated_values(definitions, statements), **table} if key == "values" else table)
    for key in ("infected", "controls"):
        document.set_list(key, list(markers.names(key).items()))
    document.set_list("assume", list(markers.items("assume")))
    # The system is validated first, so that claims are read against a sound model.
    model = build_model(name, Field(document.keys, (), document))

    resolver = Resolver(definitions, statements, model.parameters)
    parts = settle(choice, rivals, statements, resolver)
    has_values = set(model.parameters) <= model.values.keys()
    found, controls = threshold_claims(statements, resolver, list(model.controls), has_values)
    points = Equilibria(statements, resolver, parts)
    found += [
        *points.claims(),
        *matrix_claims(statements, resolver, points),
        *marked_claims(statements, resolver, points),
    ]
    claims = [(that, start) for that, _, start in sorted(found, key=lambda claim: claim.statement.position)]
    claims += [(that, token) for that, token in markers.whole("claim") if is_whole_claim(token.text)]
    if len(claims) > MAX_CLAIMS:
        raise claims[MAX_CLAIMS][1].error(f"there are more than {MAX_CLAIMS} claims", "Give one chapter alone.")
    for claim in found:
        claim.statement.is_read = True
    document.set_list("claims", [({"that": that, "label": _label(token, file)}, token) for that, token in claims])
    document.set_table("where", where | resolver.where)
    if not model.controls:
        document.set_list("controls", [(control, starts[0]) for control in controls])
    model = build_model(name, Field(document.keys, (), document))

    totals = tuple(StatedTotal(t.states, t.size, t.statement.start.place) for t in definitions.totals)
    account = [
        *_as_read(model, totals, file),
        *(f"note: {note}" for note in notes),
        *dict.fromkeys(_unchecked(statements)),
    ]
    return replace(model, totals=totals, reading=tuple(account))


def _label(token: Token, file: str) -> str:
    return sentence("line {}", str(token.place.line)) if token.origin.file == file else token.line


def _as_read(model: ModelData, totals: tuple[StatedTotal, ...], file: str) -> Iterator[str]:
    def line(place: Place, content: str) -> str:
        return f"  {'line ' if place.file == file else f'{place.file}:'}{place.line}: {content}"

    yield f"{file} is read as:"
    for state, formula in model.equations.items():
        yield line(model.places[f"equations.{state}"], f"{state}' = {text(formula)}")
    for key, table in (("where", model.where), ("values", model.values)):
        yield from (line(model.places[f"{key}.{name}"], f"{name} = {text(formula)}") for name, formula in table.items())
    for total in totals:
        yield line(total.place, f"{' + '.join(total.states)} = {text(total.size)}, a constant total")
    sizes = names(*(total.size for total in totals))
    yield f"  parameters: {', '.join(dict.fromkeys([*model.parameters, *sizes])) or 'none'}"
    if model.controls:
        yield f"  controls: {', '.join(model.controls)}"


def _unchecked(statements: list[Statement]) -> Iterator[str]:
    lines: dict[str, dict[int | None, None]] = {}
    for statement in statements:
        if statement.why_not:
            yield f"not checked: {statement.start.line}: {'; '.join(dict.fromkeys(statement.why_not))}"
        elif not statement.is_read and (statement.relations or statement.passage.is_display):
            lines.setdefault(statement.start.origin.file, {})[statement.start.place.line] = None
    for file, numbers in lines.items():
        yield f"not checked: {file}: other formulas on line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
