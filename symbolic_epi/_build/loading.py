"""Reading every model of a run, each once, and making sure that no two share a folder."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from symbolic_epi._api import loaded
from symbolic_epi._build.arguments import read_each
from symbolic_epi._build.manifest import read_manifest
from symbolic_epi._build.rendering import Failure
from symbolic_epi._build.sources import Source, recorded_name, repository_of
from symbolic_epi._errors import InputError, Place
from symbolic_epi._model import ModelData
from symbolic_epi._report.progress import say
from symbolic_epi._report.writing import report_folder

Models = list[tuple[Source, ModelData]]
Failures = list[tuple[Source, Failure]]


def read_models(arguments: Sequence[str], output: Path, after_each: Callable[[], None]) -> tuple[Models, Failures]:
    def read(source: Source) -> ModelData | Failure:
        try:
            return _model_in(source, output)
        finally:
            after_each()

    failures: Failures = []
    by_name = defaultdict[str, Models](list)
    for source, outcome in read_each(arguments, read, output):
        if isinstance(outcome, InputError):
            failures.append((source, Failure.of(outcome)))
        elif isinstance(outcome, Failure):
            failures.append((source, outcome))
        else:
            by_name[outcome.name.casefold()].append((source, outcome))
    for group in (group for group in by_name.values() if len(group) > 1):
        for source, model in group:
            others_named = " and ".join(other.given for other, _ in group if other is not source)
            failures.append((source, Failure.of(_clash(model.name, source, others_named))))
    return [group[0] for group in by_name.values() if len(group) == 1], failures


def _model_in(source: Source, output: Path) -> ModelData | Failure:
    try:
        model = loaded(source.given)
        for warning in model.warnings:
            say(f"warning: {warning}")
        if owner := _other_owner(source, report_folder(output, model.name)):
            return Failure.of(_clash(model.name, source, owner))
    except InputError:
        raise
    except Exception as error:
        return Failure.of(error)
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
