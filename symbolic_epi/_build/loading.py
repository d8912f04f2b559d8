"""Reading every model of a run, each once, and making sure that no two share a folder."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from symbolic_epi._api import loaded
from symbolic_epi._build.manifest import is_report, read_manifest
from symbolic_epi._build.rendering import Failure
from symbolic_epi._build.sources import Source, in_folder, recorded_name, repository_of
from symbolic_epi._errors import InputError, Place
from symbolic_epi._model import ModelData
from symbolic_epi._read.files import example_names
from symbolic_epi._report.progress import say
from symbolic_epi._report.writing import report_folder

Models = list[tuple[Source, ModelData]]
Failures = list[tuple[Source, Failure]]


def read_models(arguments: Sequence[str], output: Path, after_each: Callable[[], None]) -> tuple[Models, Failures]:
    outcomes: dict[tuple[str, str], tuple[Source, ModelData | Failure]] = {}

    def read(source: Source) -> bool:
        """Whether it is a model, sound or not."""
        if (key := (os.path.realpath(source.given), source.path.name)) not in outcomes:
            outcome = _model_in(source, output)
            after_each()
            if outcome is None:
                return False
            outcomes[key] = source, outcome
        return True

    failures: Failures = []
    named = set(map(os.path.realpath, arguments))
    for argument in dict.fromkeys(arguments):
        is_folder = os.path.isdir(argument)  # noqa: PTH112 (Path's own raises for a name that is too long)
        # An example's report is in a folder of the example's name.
        if not is_folder or (argument in example_names() and is_report(Path(argument))):
            read(Source(argument))
            continue
        try:
            sources, others = in_folder(Path(argument), output)
            empty = [source.path for source in sources if not read(source)]
            if passed := [path for path in sorted(others + empty) if os.path.realpath(path) not in named]:
                say(f"note: not taken as models: {', '.join(map(str, passed))}")
            if len(empty) == len(sources):
                remedy = "Folders within it are not searched, and a .py model must be named itself."
                raise InputError("this folder holds no model", remedy, Place(argument))
        except InputError as error:
            failures.append((Source(argument), Failure.of(error)))

    by_name = defaultdict[str, Models](list)
    for source, outcome in outcomes.values():
        if isinstance(outcome, Failure):
            failures.append((source, outcome))
        else:
            by_name[outcome.name.casefold()].append((source, outcome))
    for group in (group for group in by_name.values() if len(group) > 1):
        for source, model in group:
            others_named = " and ".join(other.given for other, _ in group if other is not source)
            failures.append((source, Failure.of(_clash(model.name, source, others_named))))
    return [group[0] for group in by_name.values() if len(group) == 1], failures


def _model_in(source: Source, output: Path) -> ModelData | Failure | None:
    try:
        model = loaded(source.given)
        for warning in model.warnings:
            say(f"warning: {warning}")
        if owner := _other_owner(source, report_folder(output, model.name)):
            return Failure.of(_clash(model.name, source, owner))
    except Exception as error:
        return None if isinstance(error, InputError) and source.is_no_model(error) else Failure.of(error)
    return model


def _other_owner(source: Source, folder: Path) -> str | None:
    """The file of the same repository that an earlier run wrote this folder from, if it is still there."""
    manifest, root = read_manifest(folder), repository_of(folder.parent)
    if not (manifest and root) or manifest.source == recorded_name(source.path, folder.parent):
        return None
    earlier = root / manifest.source
    return manifest.source if earlier.is_file() and earlier.resolve() != source.path.resolve() else None


def _clash(name: str, source: Source, other: str) -> InputError:
    remedy = f"The other is {other}. Their reports would share a folder: rename one."
    return InputError(f"two models are both called {name}", remedy, Place(source.given))
