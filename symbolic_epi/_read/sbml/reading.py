"""An SBML document as a model."""

from symbolic_epi._errors import InputError, Place
from symbolic_epi._model import ModelData
from symbolic_epi._read.sbml.xml_text import XmlText


def read_sbml(name: str, data: bytes, file: str) -> ModelData:
    xml = XmlText(data, file)
    try:
        import libsbml  # noqa: F401
    except ImportError:
        remedy = 'In a clone of symbolic-epi, run `pip install ".[sbml]"`.'
        raise InputError("reading SBML needs python-libsbml", remedy, Place(file)) from None
    from symbolic_epi._read.sbml.assembly import assemble

    try:
        return assemble(name, xml)
    except RecursionError:
        remedy = "Shorten its chains of rules and functions, and look for a function that calls itself."
        raise InputError("this model's formulas are nested too deeply", remedy, Place(file)) from None
