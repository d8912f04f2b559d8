"""Writing files so that none is ever left half-written."""

import os
from collections.abc import Mapping
from pathlib import Path

from symbolic_epi._errors import InputError


def write_files(folder: Path, texts: Mapping[str, str]) -> list[Path]:
    drafts = {folder / name: folder / f".{name}.{os.getpid()}.tmp" for name in texts}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for draft, content in zip(drafts.values(), texts.values(), strict=True):
                draft.write_text(content, encoding="utf-8", newline="\n")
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
