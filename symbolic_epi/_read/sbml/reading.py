"""An SBML document as a model."""

from symbolic_epi._errors import InputError, Place
from symbolic_epi._model import ModelData


def read_sbml(name: str, data: bytes, file: str) -> ModelData:
    raise InputError("this SBML file cannot be read", "Write the model in a .toml file.", Place(file))
