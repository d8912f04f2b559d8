"""From an SBML model to the document that every reader gives, with a warning for each liberty taken."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from symbolic_epi._errors import Place
from symbolic_epi._model import ModelData
from symbolic_epi._read.build import build_model
from symbolic_epi._read.fields import Field, Source
from symbolic_epi._read.sbml import events
from symbolic_epi._read.sbml.contents import Contents, Element
from symbolic_epi._read.sbml.mathml import PI
from symbolic_epi._read.sbml.system import System
from symbolic_epi._read.sbml.tables import Tables
from symbolic_epi._read.sbml.xml_text import XmlText
from symbolic_epi._read.toml_text import read_toml
from symbolic_epi._syntax.parser import FUNCTIONS, KEYWORDS, TIME
from symbolic_epi._syntax.tree import Expr, Sym, names, substitute, walk

# These come from the SBML itself, which another program may have edited since the annotation was written.
_MATHEMATICS = ("equations", "where", "values", "initial")
_RESERVED = {*FUNCTIONS, *KEYWORDS, TIME}


def assemble(name: str, xml: XmlText) -> ModelData:
    contents = Contents(xml)
    before = System(contents, {})
    fired = [event for event in contents.model.getListOfEvents() if events.fires_at_start(before, event)]
    system = System(contents, events.values_after(before, fired))
    if not system.states:
        remedy = "Add reactions or rate rules."
        raise contents.error("nothing in this model changes by a differential equation", remedy, contents.model)
    tables = Tables(system, as_written=xml.annotation is not None)
    formulas: dict[str, Mapping[str, Expr]] = {key: getattr(tables, key) for key in _MATHEMATICS}
    used = {key for table in formulas.values() for key in [*table, *names(*table.values())]}
    plain = _plain_names([key for key in contents.elements if key in used])
    renamed = {key: Sym(new) for key, new in plain.items() if new != key}

    document: dict[str, object] = {
        heading: {new: substitute(table[key], renamed) for key, new in plain.items() if key in table}
        for heading, table in formulas.items()
    }
    annotation = None if xml.annotation is None else read_toml(xml.annotation, xml.file)
    if annotation is None:
        document |= {"title": contents.model.getName(), "symbols": _meanings(contents, plain)}
    else:
        document = {key: field.value for key, field in annotation.table("").items()} | document
    model = build_model(name, Field(document, (), _SbmlSource(contents, plain, annotation)))

    remarks = [*_on_time(system, fired), *_on_formulas(system, tables), *_on_names(contents, plain)]
    return replace(model, warnings=(*xml.warnings, *(f"{xml.file}: {remark}" for remark in remarks), *model.warnings))


class _SbmlSource(Source):
    def __init__(self, contents: Contents, plain: Mapping[str, str], annotation: Field | None) -> None:
        self._contents, self._annotation = contents, annotation
        self._keys = {name: key for key, name in plain.items()}

    def place(self, field: Field, offset: int | None = None) -> Place:
        if self._annotation and field.path and field.path[0] not in _MATHEMATICS:
            return Place(self._contents.xml.file, self._annotation.source.place(field, offset).line)
        contents, key = self._contents, self._keys.get(str(field.path[1]), "") if len(field.path) > 1 else ""
        rules = contents.rate_rules if field.path[:1] == ("equations",) else contents.initial_assignments
        holders = (rules, contents.assignment_rules, contents.elements)
        return contents.place(next((holder[key] for holder in holders if key in holder), contents.model))


def _plain_names(keys: list[str]) -> dict[str, str]:
    """Each id as it is, unless the grammar has another use for it."""
    plain, taken = {}, {*keys, *_RESERVED}
    for key in keys:
        name = f"x{key}" if key.startswith("_") else key
        while name in taken and (name != key or key in _RESERVED):
            name += "_"
        taken.add(name)
        plain[key] = name
    return plain


def _meanings(contents: Contents, plain: Mapping[str, str]) -> dict[str, dict[str, str]]:
    labels = {name: contents.elements[key].getName() for key, name in plain.items()}
    return {name: {"meaning": label} for name, label in labels.items() if label not in ("", name)}


def _on_time(system: System, fired: list[Element]) -> Iterator[str]:
    if timed := _listed(owner for owner, translation in system.translations if translation.uses_time):
        yield f"what depends on time is frozen at time 0: {timed}. Results describe the frozen model only."
    if fired:
        yield f"these events are applied at time 0, and never again: {_listed(map(events.label, fired))}."
    at_start = set(map(events.label, fired))
    later = [event for event in system.contents.model.getListOfEvents() if events.label(event) not in at_start]
    if later:
        changed = _listed(change.getVariable() for event in later for change in event.getListOfEventAssignments())
        yield (
            f"these events are left out: {_listed(map(events.label, later))}. "
            f"They would set {changed or 'nothing'}; results describe the model as it is at time 0."
        )


def _on_formulas(system: System, tables: Tables) -> Iterator[str]:
    if switched := _listed(owner for owner, translation in system.translations if translation.has_switch):
        yield f"piecewise switches are resolved at the file's values, and do not follow other values: {switched}."
    for owner, translation in system.translations:
        if translation.evaluated:
            yield f"in `{owner}`, {_listed(translation.evaluated)} is replaced by its number at the file's values."
    formulas = [formula for heading in _MATHEMATICS for formula in getattr(tables, heading).values()]
    if any(node is PI for formula in formulas for node in walk(formula)):
        yield f"pi is read as {PI.written}."
    if tables.negative:
        yield f"parameters are never negative, so these are fixed at their values: {_listed(tables.negative)}."
    if tables.unread:
        yield f"these rules cannot be read, and are left out as no rate needs them: {_listed(tables.unread)}."
    if system.contents.model.getNumConstraints():
        yield "the model's constraints are left out."


def _on_names(contents: Contents, plain: Mapping[str, str]) -> Iterator[str]:
    ids = {name: contents.elements[key].getId() for key, name in plain.items()}
    if changes := [f"`{written}` is `{name}`" for name, written in ids.items() if written != name]:
        yield f"ids that are reserved or not unique are renamed: {', '.join(changes)}."


def _listed(keys: Iterable[str]) -> str:
    return ", ".join(f"`{key}`" for key in dict.fromkeys(keys))
