"""A model in another file format."""

from pathlib import Path

from symbolic_epi._errors import InputError
from symbolic_epi._model import ModelData
from symbolic_epi._read.files import MAX_FILE_BYTES
from symbolic_epi._report.model_file import as_toml
from symbolic_epi._report.sbml_file import as_sbml, losses


def converted(model: ModelData, path: Path) -> tuple[str, list[str]]:
    """The file's content, in the format that its name asks for, and warnings about what that cannot hold."""
    if path.suffix.lower() == ".toml":
        content, warnings = as_toml(model, remarks=model.warnings), []
    elif path.suffix.lower() in (".xml", ".sbml"):
        content, warnings = as_sbml(model), losses(model)
    else:
        raise InputError(f"cannot tell what to write to {path}", "End its name with .toml or .xml.")
    if len(content.encode()) > MAX_FILE_BYTES:
        warnings.append(f"{path} is larger than {MAX_FILE_BYTES:,} bytes, so this program cannot read it back.")
    return content, warnings
