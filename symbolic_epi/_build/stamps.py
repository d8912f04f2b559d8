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
    """Each format is stamped by itself, so the choice of formats is left out. So is the limit on time."""
    try:
        templates = _contents(options.templates, ".jinja") if options.templates else {}
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}", "Check the folder of templates.") from None
    return digest_of([replace(options, formats=Options().formats, templates=None, timeout=None), templates])


@cache
def version() -> str:
    """Of the code and the templates: the release number stays the same from one commit to the next."""
    from symbolic_epi._report.typeset.render import template_folder  # late, as check needs no templates

    return digest_of([_contents(_PACKAGE, ".py"), _contents(template_folder())])


def _contents(folder: Path, ending: str = "") -> dict[str, str]:
    """Hidden folders do not count: a folder of templates may also hold a repository or an environment."""
    paths = []
    for above, inner, names in os.walk(folder):
        inner[:] = [name for name in inner if not name.startswith(".")]
        paths += [Path(above, name) for name in names if name.endswith(ending) and not name.startswith(".")]
    return dict(sorted((p.relative_to(folder).as_posix(), digest(p.read_bytes())) for p in paths if p.is_file()))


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
