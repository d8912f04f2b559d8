"""Model files and the bundled examples. Nothing on this path imports SymPy, unless a .py model does."""

from pathlib import Path

from symbolic_epi._errors import InputError, Place
from symbolic_epi._model import ModelData
from symbolic_epi._read.build import build_model
from symbolic_epi._read.decoding import decode
from symbolic_epi._read.fields import choices, nearest, quoted
from symbolic_epi._read.toml_text import read_toml

MAX_FILE_BYTES = 2_000_000
_SBML = (".xml", ".sbml")
_MANUSCRIPTS = (".tex", ".md", ".markdown")
_EXAMPLES = Path(__file__).parent.parent / "examples"


def load(source: str | Path) -> ModelData:
    """The model in a file, or else the bundled example of that name."""
    path, file = Path(source), str(source)
    try:
        if not path.is_file() and file in example_names():
            path, file = _EXAMPLES / f"{file}.toml", f"{file}.toml"
        data = _read(path, file)
    except OSError as error:
        remedy = "Check the path and the file's permissions."
        raise InputError(f"cannot read this file: {error.strerror}", remedy, Place(file)) from None
    if path.suffix.lower() == ".py":
        from symbolic_epi._read.script import read_script

        return read_script(path.stem, data, file)
    if path.suffix.lower() in _SBML:
        from symbolic_epi._read.sbml.reading import read_sbml

        return read_sbml(path.stem, data, file)
    if path.suffix.lower() in _MANUSCRIPTS:
        from symbolic_epi._read.manuscript.reading import read_manuscript

        return read_manuscript(path.stem, decode(data, file), file, is_markdown=path.suffix.lower() != ".tex")
    return build_model(path.stem, read_toml(decode(data, file), file))


def example_names() -> list[str]:
    return sorted(path.stem for path in _EXAMPLES.glob("*.toml"))


def example_text(name: str) -> str:
    if name not in (names := example_names()):
        raise InputError(f"there is no example {quoted(name)}", choices(name, names, "examples"))
    return decode((_EXAMPLES / f"{name}.toml").read_bytes(), f"{name}.toml")


def _read(path: Path, file: str) -> bytes:
    place = Place(file)
    if not path.exists():
        beside = sorted(other.name for other in path.parent.glob("*.toml")) if path.parent.is_dir() else []
        if f"{path.stem}.toml" in beside:
            remedy = nearest(f"{path.stem}.toml", beside)
        else:
            remedy = nearest(path.name, [*beside, *example_names()]) or "Check the path."
        raise InputError("no such file or example", f"{remedy} The examples are: {', '.join(example_names())}.", place)
    if not path.is_file():
        problem = "this is a folder" if path.is_dir() else "this is not an ordinary file"
        raise InputError(problem, "Name a model file, or a bundled example.", place)
    if path.suffix.lower() not in (".toml", ".py", *_SBML, *_MANUSCRIPTS):
        problem = f"{path.suffix} files cannot be read" if path.suffix else "this file has no .toml suffix"
        remedy = "Give a .toml, .tex, .md, .py or SBML .xml file. `symbolic-epi examples` has some to start from."
        raise InputError(problem, remedy, place)
    with path.open("rb") as stream:
        data = stream.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"this file is larger than {MAX_FILE_BYTES:,} bytes", "Is this a model file?", place)
    return data
