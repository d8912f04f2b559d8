"""From the arguments of a command that takes many models (files, examples, folders and patterns) to the models."""

import glob
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from symbolic_epi._build.manifest import is_report
from symbolic_epi._build.sources import Source, in_folder
from symbolic_epi._errors import InputError, Place
from symbolic_epi._read.files import example_names
from symbolic_epi._report.progress import say

T = TypeVar("T")


def read_each(
    arguments: Sequence[str], read: Callable[[Source], T], output: Path | None = None
) -> list[tuple[Source, T | InputError]]:
    """What `read` gives for each model, or its refusal. `output` is where reports go, if any are written."""
    reader = _Reader(read, output)
    names = [name for argument in dict.fromkeys(arguments) for name in reader.expanded(argument)]
    for name in dict.fromkeys(names):
        is_folder = os.path.isdir(name)  # noqa: PTH112 (Path's own raises for a name that is too long)
        # An example's report is in a folder of the example's name.
        if not is_folder or (name in example_names() and is_report(Path(name))):
            reader.take(Source(name))
        else:
            reader.take_folder(name)
    named = set(map(os.path.realpath, names))
    if passed := [path for path in dict.fromkeys(reader.passed) if os.path.realpath(path) not in named]:
        say(f"note: not taken as models: {', '.join(map(str, passed))}")
    return reader.outcomes


class _Reader(Generic[T]):
    def __init__(self, read: Callable[[Source], T], output: Path | None) -> None:
        self._read, self._output = read, output
        self._seen: set[tuple[str, str]] = set()
        self.outcomes: list[tuple[Source, T | InputError]] = []
        self.passed: list[Path] = []

    def expanded(self, argument: str) -> list[str]:
        """The shells of Windows leave a pattern to the program."""
        if os.path.lexists(argument) or not any(sign in argument for sign in "*?["):
            return [argument]
        # Square brackets are more often part of a folder's name than a choice of letters.
        matches = _matches(argument.replace("[", "[[]")) or _matches(argument)
        if not matches and not any(sign in argument for sign in "*?"):
            return [argument]
        # A script is run, so only a pattern that asks for scripts may name one.
        scripts = [] if argument.lower().endswith(".py") else [m for m in matches if m.lower().endswith(".py")]
        self.passed += map(Path, scripts)
        if len(scripts) == len(matches):
            remedy = "Check the path. A pattern names a .py model only if it ends in .py."
            self._refuse(argument, InputError("this pattern matches no model", remedy, Place(argument)))
        return [match for match in matches if match not in scripts]

    def take(self, source: Source) -> bool:
        """Whether it is a model, sound or not."""
        key = (os.path.realpath(source.given), source.path.name)
        if key not in self._seen:
            try:
                self.outcomes.append((source, self._read(source)))
            except InputError as error:
                if source.is_no_model(error):
                    return False
                self.outcomes.append((source, error))
            self._seen.add(key)
        return True

    def take_folder(self, name: str) -> None:
        try:
            sources, others = in_folder(Path(name), self._output)
        except InputError as error:
            self._refuse(name, error)
            return
        empty = [source.path for source in sources if not self.take(source)]
        self.passed += sorted(others + empty)
        if len(empty) == len(sources):
            remedy = "Folders within it are not searched, and a .py model must be named itself."
            self._refuse(name, InputError("this folder holds no model", remedy, Place(name)))

    def _refuse(self, argument: str, error: InputError) -> None:
        self.outcomes.append((Source(argument), error))


def _matches(pattern: str) -> list[str]:
    return sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207 (Path's own takes no absolute pattern)
