"""What an SBML model holds, by id. Whatever makes it more or less than a system of ODEs is refused here."""

import math
from decimal import Decimal
from typing import Any, TypeAlias

import libsbml

from symbolic_epi._errors import InputError, Place
from symbolic_epi._read.sbml.xml_text import EXPORT_AGAIN, XmlText
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.tree import Expr

Element: TypeAlias = Any

# libSBML's numbers for faults in metadata, annotations, notes and units, which leave the mathematics alone.
_HARMLESS = {*range(10307, 10310), *range(10401, 10405), *range(10801, 10805), *range(99401, 99408)}
_HARMLESS |= {libsbml.InvalidUnitIdSyntax, *range(20401, 20422)}
# A required package is refused earlier, if it is used at all.
_HARMLESS |= {libsbml.RequiredPackagePresent, libsbml.UnrequiredPackagePresent}
# A function with one of these annotations has only a stand-in for a body, such as the mean of a random draw.
_STAND_IN_MARKS = ("sbml.org/annotations/distribution", "sbml.org/annotations/symbols")


class Contents:
    """A local parameter has a name of its own in `elements`, and `locals` leads to it from its reaction."""

    def __init__(self, xml: XmlText) -> None:
        self.xml = xml
        # The document owns every element, so it has to outlive them.
        self._document = libsbml.readSBMLFromString(xml.text)
        self.model = model = self._checked_model()
        self.reactions = list(model.getListOfReactions())
        self.functions = self._by_id(list(model.getListOfFunctionDefinitions()))
        annotations = {name: function.getAnnotationString() for name, function in self.functions.items()}
        self.stand_ins = {name for name, said in annotations.items() if any(mark in said for mark in _STAND_IN_MARKS)}
        references = [part for reaction in self.reactions for _, part in participants(reaction) if part.isSetId()]
        quantities = [*model.getListOfSpecies(), *model.getListOfParameters(), *model.getListOfCompartments()]
        self.elements = self._by_id([*quantities, *self.reactions, *references])
        self.assignment_rules: dict[str, Element] = {}
        self.rate_rules: dict[str, Element] = {}
        self.initial_assignments: dict[str, Element] = {}
        self._read_rules()
        for reaction in self.reactions:
            self._check_reaction(reaction)
        self.locals = self._name_locals()

    def place(self, element: Element) -> Place:
        return Place(self.xml.file, element.getLine() or None)

    def error(self, problem: str, remedy: str, element: Element) -> InputError:
        return InputError(problem, remedy, self.place(element))

    def number(self, value: float, element: Element, exponent: int = 0) -> Expr:
        if not math.isfinite(value):
            raise self.error("a number here is infinite or undefined", "Give a finite number.", element)
        sign, digits, own_exponent = self.xml.decimal(value).as_tuple()
        exact = Decimal((sign if value else 0, digits, int(own_exponent) + exponent))
        written = f"{exact:f}" if -5 < exact.adjusted() < 16 else f"{exact:e}".replace("e+", "e")
        if "." in written and "e" not in written:
            written = written.rstrip("0").rstrip(".")
        return parse_expression(written, place=self.place(element))

    def is_ruled(self, key: str) -> bool:
        return key in self.assignment_rules or key in self.rate_rules

    def compartment_of(self, species: Element) -> str:
        if not isinstance(self.elements.get(key := species.getCompartment()), libsbml.Compartment):
            raise self.error(f"`{species.getId()}` is in `{key}`, which is not a compartment", EXPORT_AGAIN, species)
        return str(key)

    def is_concentration(self, element: Element) -> bool:
        """Whether its id stands for an amount divided by a compartment's size."""
        if not isinstance(element, libsbml.Species) or element.getHasOnlySubstanceUnits():
            return False
        return bool(self.elements[self.compartment_of(element)].getSpatialDimensionsAsDouble() != 0)

    def _checked_model(self) -> Element:
        document = self._document
        if document.getLevel() == 1:
            raise self.error("SBML Level 1 is not read", "Export the model as Level 2 or 3.", document)
        for fault in map(document.getError, range(document.getNumErrors())):
            matters = fault.getPackage() in ("", "core") and fault.getErrorId() not in _HARMLESS
            if matters and fault.getSeverity() >= libsbml.LIBSBML_SEV_ERROR:
                detail = fault.getMessage().strip().splitlines()[-1].strip()
                problem = f"not valid SBML: {fault.getShortMessage()}. {detail[:300]}"
                raise InputError(problem, EXPORT_AGAIN, Place(self.xml.file, fault.getLine() or None))
        if document.getModel() is None:
            raise self.error("this SBML file has no model", EXPORT_AGAIN, document)
        return document.getModel()

    def _by_id(self, elements: list[Element]) -> dict[str, Element]:
        found: dict[str, Element] = {}
        for element in elements:
            if found.setdefault(element.getId(), element) is not element:
                raise self.error(f"the id `{element.getId()}` is given twice", "Rename one.", element)
        return found

    def _read_rules(self) -> None:
        for rule in self.model.getListOfRules():
            if rule.isAlgebraic():
                raise self.error("algebraic rules are not read", "Solve it, and write an assignment rule.", rule)
            self._add_setter(self.rate_rules if rule.isRate() else self.assignment_rules, rule.getVariable(), rule)
        for assignment in self.model.getListOfInitialAssignments():
            self._add_setter(self.initial_assignments, assignment.getSymbol(), assignment)

    def _add_setter(self, setters: dict[str, Element], key: str, setter: Element) -> None:
        if not setter.isSetMath():  # SBML gives it no effect
            return
        if key not in self.elements or isinstance(self.elements[key], libsbml.Reaction):
            raise self.error(f"`{key}` is set here, but is not a quantity of the model", EXPORT_AGAIN, setter)
        is_rule = setters is not self.initial_assignments
        if key in setters or key in self.assignment_rules or (is_rule and key in self.rate_rules):
            raise self.error(f"`{key}` is set twice", "Keep one rule or assignment.", setter)
        if is_rule and self.elements[key].getConstant():
            raise self.error(f"`{key}` is constant, but has a rule", 'Give it constant="false".', setter)
        setters[key] = setter

    def _check_reaction(self, reaction: Element) -> None:
        key = reaction.getId()
        if reaction.isSetFast() and reaction.getFast():
            raise self.error(f"`{key}` is a fast reaction, which is not read", "Give it a finite rate.", reaction)
        if not reaction.isSetKineticLaw() or not reaction.getKineticLaw().isSetMath():
            raise self.error(f"the reaction `{key}` has no kinetic law", "Give it a rate.", reaction)
        for _, part in participants(reaction):
            species = self.elements.get(name := part.getSpecies())
            if not isinstance(species, libsbml.Species):
                raise self.error(f"`{name}` in the reaction `{key}` is not a species", EXPORT_AGAIN, part)
            if not species.getBoundaryCondition() and (species.getConstant() or self.is_ruled(name)):
                problem = f"the reaction `{key}` changes `{name}`, which is constant or has a rule"
                raise self.error(problem, 'Give it boundaryCondition="true", or take it out of the reaction.', part)

    def _name_locals(self) -> dict[str, dict[str, str]]:
        """An id that is used more than once gets its reaction's id after it."""
        own: dict[str, dict[str, Element]] = {}
        uses = dict.fromkeys(self.elements, 1)
        for reaction in self.reactions:
            law = reaction.getKineticLaw()
            own[reaction.getId()] = self._by_id([law.getParameter(at) for at in range(law.getNumParameters())])
            for key in own[reaction.getId()]:
                uses[key] = uses.get(key, 0) + 1
        found: dict[str, dict[str, str]] = {key: {} for key in own}
        for reaction_id, parameters in own.items():
            for key, parameter in parameters.items():
                name = key if uses[key] == 1 else f"{key}_{reaction_id}"
                while name != key and (name in uses or name in self.elements):
                    name += "_"
                found[reaction_id][key] = name
                self.elements[name] = parameter
        return found


def participants(reaction: Element) -> list[tuple[bool, Element]]:
    """Each reference to a species, and whether it is a product."""
    sides = {False: reaction.getListOfReactants(), True: reaction.getListOfProducts()}
    return [(is_product, part) for is_product, parts in sides.items() for part in parts]
