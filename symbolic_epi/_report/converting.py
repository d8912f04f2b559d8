"""A model in another file format."""

from pathlib import Path

from symbolic_epi._errors import InputError
from symbolic_epi._model import ModelData
from symbolic_epi._report.model_file import as_toml
from symbolic_epi._report.sbml_file import as_sbml, losses


def converted(model: ModelData, path: Path) -> tuple[str, list[str]]:
    """The file's content, in the format that its name asks for, and warnings about what that cannot hold."""
    if path.suffix.lower() == ".toml":
        return as_toml(model, remarks=model.warnings), []
    if path.suffix.lower() in (".xml", ".sbml"):
        return as_sbml(model), losses(model)
    raise InputError(f"cannot tell what to write to {path}", "End its name with .toml or .xml.")
