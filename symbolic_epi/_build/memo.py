"""What is remembered between runs but kept out of git: failures, and reports that a new version did not change."""

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from symbolic_epi._build.manifest import json_in
from symbolic_epi._errors import InputError
from symbolic_epi._report.writing import write_files

_FOLDER = ".symbolic-epi"
_MOST_TOKENS = 12


class Memo:
    """One file for each model, so that runs on different models can share an output folder."""

    def __init__(self, output: Path) -> None:
        self._output, self._folder = output, output / _FOLDER

    def confirmed(self, name: str) -> list[str]:
        found = self._read(name).get("confirmed")
        return [token for token in found if isinstance(token, str)] if isinstance(found, list) else []

    def failures(self) -> dict[str, str]:
        """Of the models whose files are still there."""
        entries = {path.stem: self._read(path.stem) for path in self._folder.glob("*.json")}
        return {
            name: str(entry["failure"])
            for name, entry in entries.items()
            if "failure" in entry and os.path.lexists(self._output / str(entry.get("source")))
        }

    def succeed(self, name: str, confirmed: Sequence[str]) -> None:
        tokens = list(dict.fromkeys([*confirmed, *self.confirmed(name)]))[:_MOST_TOKENS]
        self._write(name, {"confirmed": tokens} if tokens else {})

    def fail(self, name: str, source: Path, failure: str) -> None:
        if os.path.lexists(source) and os.path.lexists(self._output):
            with suppress(ValueError):  # on another drive
                place = os.path.relpath(source.resolve(), self._output.resolve())
                self._write(name, self._read(name) | {"failure": failure, "source": place})

    def _read(self, name: str) -> dict[str, Any]:
        found = json_in(self._folder / f"{name}.json")
        return found if isinstance(found, dict) else {}

    def _write(self, name: str, entry: dict[str, Any]) -> None:
        """A memo that is lost costs only time."""
        if entry != self._read(name) and not self._folder.is_symlink():
            with suppress(InputError):
                write_files(self._folder, {".gitignore": "*\n", f"{name}.json": json.dumps(entry) + "\n"})
