"""The models that the arguments name. A folder holds other files too, and nothing in it is ever run."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from symbolic_epi._build.manifest import is_report, read_manifest
from symbolic_epi._errors import InputError, Place

_MANUSCRIPTS = (".tex", ".md", ".markdown")
_SUFFIXES = (".toml", ".xml", ".sbml", *_MANUSCRIPTS)
_NEVER = re.compile(r"\..*|(readme|changelog|contributing|license)([._-].*)?|pyproject\.toml", re.IGNORECASE)
_LOOKED_AT = 2_000_000
# More than `equations`, so that a model file with a slip in that key is refused, and not passed over.
_MODEL_KEY = re.compile(r"""(?m)^[^\w\n#]{0,20}((equations?|infected)["']?\s*[=.\]]|(where|new_infections|claims)\])""")
_SBML = re.compile(r"<(\w+:)?sbml\b")
_INPUT = re.compile(r"\\(?:input|include|subfile)\s*\{([^{}\n]{1,200})\}")
_DERIVATIVE = re.compile(r"\\dot|\\o?dv|\\diff|\\deriv|d\}?[\s\\,]{0,4}t\b|['′](\(t\))?[\s&]{0,9}=|\\prime")
_NO_SYSTEM = "no system of differential equations"


@dataclass(frozen=True)
class Source:
    """`is_doubtful` marks a manuscript from a folder, which may hold no model."""

    given: str
    is_doubtful: bool = False

    @property
    def path(self) -> Path:
        return Path(self.given)

    def is_no_model(self, error: InputError) -> bool:
        """Whether this refusal only means that the file is about something else."""
        if not self.is_doubtful:
            return False
        text = _text(self.path)
        return error.args[0].startswith(_NO_SYSTEM) or not (_DERIVATIVE.search(text) or _inputs(self.path))


def in_folder(folder: Path, output: Path | None) -> tuple[list[Source], list[Path]]:
    """The possible models directly in a folder, and the files of a model's type that are passed over."""
    try:
        paths = sorted(path for path in folder.iterdir() if not _NEVER.fullmatch(path.name) and path.is_file())
    except OSError as error:
        raise InputError(f"cannot read this folder: {error.strerror}", place=Place(str(folder))) from None
    if is_report(folder):
        raise InputError("this folder holds a report", "Name the model that it was written from.", Place(str(folder)))
    scripts = [path for path in paths if path.suffix.lower() == ".py"]
    paths = [path for path in paths if path.suffix.lower() in _SUFFIXES and path.resolve().suffix.lower() != ".py"]
    if output and folder.resolve() == output.resolve():
        paths = [path for path in paths if path.name != "index.md"]
    inputs = {path: _inputs(path) for path in paths}
    parts = {part for path, found in inputs.items() for part in found if part != path.resolve()}
    sources, others = [], scripts
    for path in paths:
        suffix = path.suffix.lower()
        if (output and _has_report(path, output)) or suffix == ".sbml":
            sources.append(Source(str(path)))
        elif suffix in _MANUSCRIPTS:
            # A paper that takes its equations from a report would change with that report.
            quotes = any(is_report(above) for part in inputs[path] for above in part.parents[:2])
            if quotes or path.resolve() in parts:
                others.append(path)
            else:
                sources.append(Source(str(path), is_doubtful=True))
        elif (_MODEL_KEY if suffix == ".toml" else _SBML).search(_text(path)) or not os.access(path, os.R_OK):
            sources.append(Source(str(path)))
        else:
            others.append(path)
    return sources, others


def repository_of(output: Path) -> Path | None:
    place = output.resolve()
    return next((folder for folder in (place, *place.parents) if (folder / ".git").exists()), None)


def recorded_name(path: Path, output: Path) -> str:
    """The same in every clone, and from every working directory."""
    root, place = repository_of(output), path.parent.resolve() / path.name
    return place.relative_to(root).as_posix() if root and path.is_file() and place.is_relative_to(root) else path.name


def _has_report(path: Path, output: Path) -> bool:
    """What was once a model must not drop out of the build unnoticed."""
    manifest = read_manifest(output / path.stem)
    return manifest is not None and manifest.source == recorded_name(path, output)


def _text(path: Path) -> str:
    """Enough to look for ASCII in, whatever the encoding."""
    try:
        with path.open("rb") as stream:
            return stream.read(_LOOKED_AT).replace(b"\0", b"").decode(errors="ignore")
    except OSError:
        return ""


def _inputs(path: Path) -> list[Path]:
    if path.suffix.lower() != ".tex":
        return []
    names = _INPUT.findall(re.sub(r"(?<!\\)%.*", "", _text(path)))
    return [Path(os.path.realpath(path.parent / f"{name.strip().removesuffix('.tex')}.tex")) for name in set(names)]
