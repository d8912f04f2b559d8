"""Running another program on files in a folder of its own."""

import os
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from symbolic_epi._errors import InputError

SECONDS = 120
# Programs that stamp their output with the time take it from here. A zip file knows no earlier day.
_NO_CLOCK = {"SOURCE_DATE_EPOCH": "315532800", "FORCE_SOURCE_DATE": "1"}


@contextmanager
def folder_with(files: Mapping[str, bytes]) -> Iterator[Path]:
    try:
        # On Windows, a virus scanner may still hold a file when the folder is removed.
        with TemporaryDirectory(prefix="symbolic-epi-", ignore_cleanup_errors=True) as name:
            for path, content in files.items():
                (file := Path(name, path)).parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(content)
            yield Path(name)
    except OSError as error:
        remedy = "Make room there, or set TMPDIR to another folder."
        raise InputError(f"cannot work in the folder for temporary files: {error.strerror}", remedy) from None


def run(
    command: Sequence[str], folder: Path, settings: Mapping[str, str] | None = None, name: str = ""
) -> tuple[bool, str]:
    """Whether it succeeded, and all that it printed."""
    name = name or Path(command[0]).name
    try:
        finished = subprocess.run(
            command,
            cwd=folder,
            env={**os.environ, **_NO_CLOCK, **(settings or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{name} was stopped after {SECONDS} s", "Ask for fewer sections, or another format."
        ) from None
    except OSError as error:
        raise InputError(f"{name} could not be run: {error.strerror}", "Install it again.") from None
    return finished.returncode == 0, finished.stdout.decode(errors="replace")
