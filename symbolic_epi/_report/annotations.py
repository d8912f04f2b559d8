"""What a CI job must show beside the verdicts: the models that were not read, and what GitHub would leave out."""

import re
from collections.abc import Sequence
from pathlib import Path

from symbolic_epi._check.findings import Finding
from symbolic_epi._check.verdicts import Verdict
from symbolic_epi._errors import InputError
from symbolic_epi._model import Claim

_MOST_SHOWN = 10  # of each kind, for one step
_ANNOTATION = re.compile(r"::(?P<kind>\w+) (?:file=(?P<file>[^,]*),line=(?P<line>\d+),)?title=(?P<title>[^:]*)::")


def unread(argument: str, error: InputError) -> Finding:
    """A model that was refused, as a malformed claim, so that JUnit XML and annotations do not pass over it."""
    claim = Claim(argument, place=error.args[2])
    return Finding(Path(argument).stem, "the model", claim, Verdict("malformed", error=error))


def within_limit(annotations: Sequence[str]) -> list[str]:
    """Where there are too many of a kind, the last that is shown lists the rest."""
    by_kind: dict[str, list[str]] = {}
    for annotation in annotations:
        by_kind.setdefault(annotation[2:].partition(" ")[0], []).append(annotation)
    shown = []
    for kind, found in by_kind.items():
        if len(found) <= _MOST_SHOWN:
            shown += found
            continue
        rest = found[_MOST_SHOWN - 1 :]
        shown += found[: _MOST_SHOWN - 1]
        shown.append(f"::{kind} title={len(rest)} more claims::" + "%0A".join(map(_heading, rest)))
    return shown


def _heading(annotation: str) -> str:
    """A message needs fewer escapes than a property does, and GitHub would print the others as they stand."""
    parts = _ANNOTATION.match(annotation)
    assert parts
    heading = f"{parts['file']}, line {parts['line']}: {parts['title']}" if parts["file"] else parts["title"]
    return re.sub(":(?=:)", ": ", heading.replace("%3A", ":").replace("%2C", ","))
