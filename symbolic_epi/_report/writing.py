"""Writing files so that none is ever left half-written."""

import os
from collections.abc import Mapping
from pathlib import Path

from symbolic_epi._errors import InputError


def write_files(folder: Path, contents: Mapping[str, str | bytes]) -> list[Path]:
    drafts = {(path := folder / name): path.with_name(f".{path.name}.{os.getpid()}.tmp") for name in contents}
    try:
        for path in drafts:
            path.parent.mkdir(parents=True, exist_ok=True)
        try:
            for draft, content in zip(drafts.values(), contents.values(), strict=True):
                draft.write_bytes(content.encode() if isinstance(content, str) else content)
            for path, draft in drafts.items():
                draft.replace(path)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}", "Choose another place for the output."
        ) from None
    return list(drafts)


def write_report(folder: Path, name: str, contents: Mapping[str, str | bytes]) -> list[Path]:
    """Write one model's report to `folder/name`."""
    if Path(name).name != name or name in ("", ".", ".."):
        raise InputError(f"the model's name {name!r} cannot be that of a folder", "Give it a plain name.")
    return write_files(folder / name, contents)
