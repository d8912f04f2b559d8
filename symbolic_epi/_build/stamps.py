"""Hashes of what a report is made from. They are the same on every machine, and in every checkout."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, is_dataclass, replace
from functools import cache
from pathlib import Path

from symbolic_epi._errors import InputError, Place
from symbolic_epi._model import ModelData
from symbolic_epi._report.options import Options
from symbolic_epi._report.typeset.render import template_folder

_PACKAGE = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Stamp:
    model: str
    options: str
    version: str


def digest(content: bytes) -> str:
    """Git may change line endings on checkout, so they do not count."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:32]


def digest_of(value: object) -> str:
    return digest(json.dumps(_plain(value)).encode())


def model_digest(model: ModelData) -> str:
    """Of the model as read. No report shows where in its file something stands, or the reader's messages."""
    return digest_of(replace(model, places={}, warnings=(), reading=()))


def options_digest(options: Options) -> str:
    """Each format is stamped by itself, so the choice of formats is left out."""
    try:
        templates = _contents(options.templates) if options.templates else {}
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}", "Check the folder of templates.") from None
    return digest_of([replace(options, formats=Options().formats, templates=None), templates])


@cache
def version() -> str:
    """Of the code and the templates: the release number stays the same from one commit to the next."""
    code = {path.relative_to(_PACKAGE).as_posix(): digest(path.read_bytes()) for path in _PACKAGE.rglob("*.py")}
    return digest_of([sorted(code.items()), _contents(template_folder())])


def _contents(folder: Path) -> dict[str, str]:
    return dict(sorted((path.relative_to(folder).as_posix(), digest(path.read_bytes())) for path in _files(folder)))


def _files(top: Path) -> Iterator[Path]:
    """A folder of templates may also hold a repository, or the reports themselves, which must not count."""
    seen = set()
    for folder, inner, names in os.walk(top, followlinks=True):
        seen.add(os.path.realpath(folder))
        inner[:] = sorted(n for n in inner if n[0] != "." and os.path.realpath(Path(folder, n)) not in seen)
        if "certificates.json" not in names:
            paths = (Path(folder, name) for name in names if name[0] != "." and name not in ("index.md", "index.html"))
            yield from (path for path in paths if path.is_file() and path.suffix != ".pyc")


def _plain(value: object) -> object:
    """A field at its default is left out, so that adding one to a class changes no hash."""
    if isinstance(value, Place):
        return None
    if is_dataclass(value):
        found: list[object] = [type(value).__name__]
        for field in fields(value):
            default = field.default if field.default_factory is MISSING else field.default_factory()
            if (item := getattr(value, field.name)) != default and not isinstance(item, Place):
                found += [field.name, _plain(item)]
        return found
    if isinstance(value, Mapping):
        return [[key, _plain(item)] for key, item in value.items()]
    if isinstance(value, Sequence) and not isinstance(value, str):
        return list(map(_plain, value))
    return None if value is None else repr(value)
