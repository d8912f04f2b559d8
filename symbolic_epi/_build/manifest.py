"""The record of what was written for one model, and from what. Anyone may have changed it, so it is not trusted."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from symbolic_epi._build.stamps import Stamp, digest

FORMAT = 1
MANIFEST = "manifest.json"
DATA = "json"  # the part that every run writes, whatever its formats
CUT_SHORT = "the run reached its limit on time, so some results are undecided: raise it with --timeout"
_LARGEST = 200_000_000
_FILE = re.compile(r"(?:[\w-]+/)*[\w-][\w.-]*")
_PARTS = {".json": DATA, ".svg": "md", ".md": "md", ".html": "html", ".docx": "docx"}


@dataclass(frozen=True)
class Summary:
    """What the index shows, and the warnings of the analysis, each with the key of its place in the model or ""."""

    title: str
    language: str
    numbers: Mapping[str, Mapping[str, str]]
    proved: int
    results: int
    warnings: list[list[str]]

    @property
    def is_cut_short(self) -> bool:
        return ["", CUT_SHORT] in self.warnings


@dataclass(frozen=True)
class Manifest:
    """`source` is the model's path in its repository, or else its file's name. `parts` are the formats and `DATA`."""

    source: str
    summary: Summary
    parts: Mapping[str, Stamp]
    files: Mapping[str, str]

    def files_of(self, part: str) -> dict[str, str]:
        return {name: hashed for name, hashed in self.files.items() if part_of(name) == part}

    def text(self) -> str:
        return json.dumps({"format": FORMAT, **asdict(self)}, indent=1) + "\n"


def part_of(name: str) -> str:
    """The format that a file is written for. Figures in PDF, sections and macros go with the LaTeX."""
    return "pdf" if name == "report.pdf" else _PARTS.get(PurePosixPath(name).suffix, "tex")


def content_of(path: Path) -> bytes | None:
    """None unless it is an ordinary file that can be read."""
    try:
        return path.read_bytes() if path.is_file() and path.stat().st_size <= _LARGEST else None
    except OSError:
        return None


def has_digest(path: Path, hashed: str) -> bool:
    return (content := content_of(path)) is not None and digest(content) == hashed


def json_in(path: Path) -> Any:
    try:
        return json.loads(content_of(path) or b"")
    except (ValueError, RecursionError):
        return None


def read_manifest(folder: Path) -> Manifest | None:
    """None if there is none, or it is damaged, or of another format."""
    found = json_in(folder / MANIFEST)
    try:
        summary, parts = Summary(**found["summary"]), {part: Stamp(**s) for part, s in found["parts"].items()}
        manifest = Manifest(found["source"], summary, parts, found["files"])
        texts = [manifest.source, summary.title, summary.language, *manifest.files.values()]
        texts += [text for stamp in parts.values() for text in vars(stamp).values()]
        texts += [text for at, says in summary.warnings for text in (at, says)]
        texts += [text for number in summary.numbers.values() for text in (number["status"], *number.values())]
        is_sound = (
            found["format"] == FORMAT
            and DATA in parts
            and all(isinstance(text, str) for text in texts)
            and all(isinstance(count, int) for count in (summary.proved, summary.results))
            and all(_FILE.fullmatch(name) and part_of(name) in parts for name in manifest.files)
        )
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
    return manifest if is_sound else None


def is_report(folder: Path) -> bool:
    """Also one without a manifest, as the Python interface writes."""
    if read_manifest(folder):
        return True
    found = json_in(folder / "certificates.json")
    return isinstance(found, dict) and {"format", "model", "results"} <= found.keys()
