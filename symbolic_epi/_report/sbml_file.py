"""A model as SBML Level 3 Version 2. It is written directly, because libSBML would round numbers to 15 digits."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from symbolic_epi._model import ModelData
from symbolic_epi._read.sbml.xml_text import ANNOTATION_NAMESPACE, MATHML_NAMESPACE
from symbolic_epi._report.model_file import as_toml
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, children, names, reachable

_SBML_NAMESPACE = "http://www.sbml.org/sbml/level3/version2/core"
_OPERATORS = {Neg: "minus", Add: "plus", Mul: "times", Div: "divide", Pow: "power"}
_FUNCTIONS = {"sqrt": "root", "log": "ln"}
_LARGEST_INTEGER = 2**31 - 1


def as_sbml(model: ModelData) -> str:
    """States are amounts with rate rules, and definitions are assignment rules."""
    given = {**model.values, **model.initial}
    formulas = [*model.equations.values(), *model.where.values(), *given.values()]
    used = dict.fromkeys([*model.values, *model.parameters, *model.where, *names(*formulas)])
    compartment = "population"
    while compartment in used or compartment in model.equations:
        compartment += "_"

    root = Element("sbml", xmlns=_SBML_NAMESPACE, level="3", version="2")
    body = SubElement(root, "model", _named(model.title))
    keys = SubElement(SubElement(body, "annotation"), "keys", xmlns=ANNOTATION_NAMESPACE)
    keys.text = "\n" + as_toml(replace(model, equations={}, where={}, values={}, initial={}))
    compartments = SubElement(body, "listOfCompartments")
    SubElement(compartments, "compartment", id=compartment, spatialDimensions="3", size="1", constant="true")
    species = SubElement(body, "listOfSpecies")
    for state in model.states:
        element = _quantity(species, "species", state, model, "initialAmount", given.get(state))
        element.attrib |= {"compartment": compartment, "hasOnlySubstanceUnits": "true", "boundaryCondition": "false"}
    parameters = SubElement(body, "listOfParameters")
    for name in used:
        if name not in model.equations:
            _quantity(parameters, "parameter", name, model, "value", given.get(name))
    assignments = SubElement(body, "listOfInitialAssignments")
    for name, value in given.items():
        if not _decimal(value):
            _add_math(SubElement(assignments, "initialAssignment", symbol=name), value)
    rules = SubElement(body, "listOfRules")
    for tag, table in (("assignmentRule", model.where), ("rateRule", model.equations)):
        for name, formula in table.items():
            _add_math(SubElement(rules, tag, variable=name), formula)

    body[:] = [part for part in body if len(part)]
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def losses(model: ModelData) -> list[str]:
    """What a simulator will miss."""
    needed = dict.fromkeys([*model.states, *reachable(model.equations.values(), model.where)])
    given = {*model.where, *model.values, *model.initial}
    missing = [name for name in needed if name not in given]
    listed = ", ".join(f"`{name}`" for name in missing)
    return [f"other programs cannot simulate this file until these have values: {listed}."] if missing else []


def _quantity(parent: Element, tag: str, name: str, model: ModelData, attribute: str, value: Expr | None) -> Element:
    element = SubElement(
        parent, tag, {"id": name} | _named(model.symbols[name].meaning if name in model.symbols else "")
    )
    if value and (digits := _decimal(value)):
        element.set(attribute, digits)
    element.set("constant", "false" if name in model.equations or name in model.where else "true")
    return element


def _named(words: str) -> dict[str, str]:
    """XML cannot hold control characters. The annotation has the exact text."""
    return {"name": "".join(letter if letter.isprintable() else " " for letter in words)} if words else {}


def _decimal(expr: Expr) -> str:
    """The digits of a plain number that is within the range of a float, or else ""."""
    if not isinstance(expr, Num) or "/" in (digits := text(expr)):
        return ""
    return digits if abs(Decimal(digits).adjusted()) < 300 else ""


def _add_math(parent: Element, expr: Expr) -> None:
    SubElement(parent, "math", xmlns=MATHML_NAMESPACE).append(_mathml(expr))


def _mathml(expr: Expr) -> Element:
    if isinstance(expr, Sym):
        return _leaf("ci", expr.name)
    if isinstance(expr, Num):
        return _number(expr)
    element = Element("apply")
    operator = _FUNCTIONS.get(expr.function, expr.function) if isinstance(expr, Call) else _OPERATORS[type(expr)]
    SubElement(element, operator)
    element.extend([_mathml(child) for child in children(expr)])
    return element


def _number(number: Num) -> Element:
    if "/" in (digits := text(number)):
        return _mathml(Div(*(Num(Fraction(part)) for part in number.value.as_integer_ratio())))
    if digits.isdigit() and int(digits) <= _LARGEST_INTEGER:
        return _leaf("cn", digits, type="integer")
    if _decimal(number) and "e" not in digits.lower():
        return _leaf("cn", digits)
    mantissa, _, exponent = f"{Decimal(digits):e}".partition("e")
    element = _leaf("cn", mantissa, type="e-notation")
    SubElement(element, "sep").tail = str(int(exponent))
    return element


def _leaf(tag: str, content: str, **attributes: str) -> Element:
    element = Element(tag, attributes)
    element.text = content
    return element
