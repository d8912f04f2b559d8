"""The report command."""

import math
import os
import signal
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from types import FrameType

from symbolic_epi._api import loaded
from symbolic_epi._build.comparing import stated_numbers
from symbolic_epi._build.index import index_changes, write_index
from symbolic_epi._build.manifest import Summary, read_manifest
from symbolic_epi._build.loading import read_models
from symbolic_epi._build.memo import Memo
from symbolic_epi._build.rendering import Failure, Rendered, rendered, warnings_in
from symbolic_epi._build.sources import Source, in_folder, recorded_name, repository_of
from symbolic_epi._build.stamps import Stamp, model_digest, options_digest, version
from symbolic_epi._build.stored import Stored
from symbolic_epi._build.workers import Done, cores, in_workers
from symbolic_epi._errors import InputError, Place
from symbolic_epi._model import ModelData
from symbolic_epi._report.options import Options
from symbolic_epi._report.inert import inert
from symbolic_epi._report.progress import say
from symbolic_epi._report.streams import print_text
from symbolic_epi._report.writing import on_signals, report_folder

_STALE, _BAD_INPUT = 1, 2


def build(sources: Sequence[str], folder: Path, options: Options, *, check: bool, force: bool, jobs: int | None) -> int:
    """Write or check the reports, and give the exit status."""
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs {jobs} would do no work", "Give a number from 1 up, or leave it out.")
    if not 0 < options.budget < math.inf:
        raise InputError(f"the budget {options.budget!r} is not a positive number", "1 is the usual budget.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write to {folder}: it is not a folder", "Choose another place for the output.")
    run = _Run(folder, options, check)
    with on_signals(run.stop):
        return run.status(sources, force, jobs or cores())


@dataclass(frozen=True)
class _Task:
    source: Source
    model: ModelData
    stored: Stored


class _Run:
    def __init__(self, output: Path, options: Options, check: bool) -> None:
        self._output, self._options, self._check = output, options, check
        self._memo, self._options_digest = Memo(output), options_digest(options)
        self._failed: list[tuple[Source, str]] = []
        self._stale: list[str] = []
        self._sound: list[str] = []
        self._total = 0
        self._signal: int | None = None

    def stop(self, number: int, _: FrameType | None) -> None:
        self._signal = number
        self._heed_signal()

    def _heed_signal(self) -> None:
        """A library may swallow the exception, or turn it into another, so it is raised again after each step."""
        if self._signal:
            raise KeyboardInterrupt if self._signal == signal.SIGINT else SystemExit(128 + self._signal)

    def _tasks(self, arguments: Sequence[str]) -> list[_Task]:
        models, failures = read_models(arguments, self._output, self._heed_signal)
        for source, failure in failures:
            self._fail(source, failure)
        inputs = {os.path.realpath(source.given) for source, _ in [*models, *failures]}
        tasks = []
        for source, model in models:
            stamp = Stamp(model_digest(model), self._options_digest, version())
            tasks.append(_Task(source, model, Stored(self._output / model.name, stamp, self._options.formats, inputs)))
        return tasks

    def status(self, arguments: Sequence[str], force: bool, jobs: int) -> int:
        tasks, due = self._tasks(arguments), []
        self._total = len(tasks) + len(self._failed)
        for task in tasks:
            name, manifest = task.model.name, task.stored.manifest
            if manifest and not force and task.stored.is_current(self._memo.confirmed(name)):
                self._announce(task, manifest.summary, f"{task.stored.folder} is unchanged, and skipped")
            else:
                due.append(task)
        with closing(self._outcomes([task.model for task in due], jobs)) as outcomes:
            for position, outcome in outcomes:
                self._heed_signal()
                self._take(due[position], outcome)
        return self._finish(all(task.stored.manifest for task in tasks))

    def _outcomes(self, models: list[ModelData], jobs: int) -> Generator[Done, None, None]:
        if self._total == 1:
            yield from enumerate(rendered(model, self._options) for model in models)
        elif models:
            say(f"working on {len(models)} of {self._total} models, {min(jobs, len(models))} at a time")
            yield from in_workers(models, self._options, jobs)

    def _take(self, task: _Task, outcome: Rendered | Failure) -> None:
        stored = task.stored
        if isinstance(outcome, Failure):
            self._fail(task.source, outcome)
        elif self._check:
            changes = list(stored.changes(outcome, stated_numbers(task.model)))
            self._announce(task, outcome.summary, f"{stored.folder} is up to date", changes)
        else:
            try:
                confirmed = stored.replace(outcome, recorded_name(task.source.path, self._output))
            except InputError as error:
                self._fail(task.source, Failure.of(error))
                return
            news = f"wrote {stored.folder} ({', '.join(self._options.formats)})"
            self._announce(task, outcome.summary, news, confirmed=confirmed)

    def _announce(
        self, task: _Task, summary: Summary, news: str, changes: Sequence[str] = (), confirmed: Sequence[str] = ()
    ) -> None:
        name, stored = task.model.name, task.stored
        older = stored.left_behind("model")
        left = [
            f"{path} was written {'from an earlier model' if path in older else 'with other options or templates'}:"
            f" add {path.suffix[1:]} to --format, or delete it"
            for path in dict.fromkeys(older + stored.left_behind("options"))
        ]
        failing = len(older) if self._check else 0
        for warning in [*warnings_in(summary, task.model), *left[failing:]]:
            say(f"warning: {warning}")
        if changes := [*changes, *left[:failing]]:
            self._stale.append(name)
            self._progress(f"{stored.folder} is stale")
            print_text(inert("\n".join(changes)))
        else:
            self._sound.append(name)
            self._progress(news)
        if not self._check:
            self._memo.succeed(name, confirmed)

    def _fail(self, source: Source, failure: Failure) -> None:
        named = failure.message if source.path.name in failure.message else f"{source.given}: {failure.message}"
        say(f"error: {named}")
        # The index must not depend on where the files are.
        brief = failure.message.partition("\n")[0]
        for folder in sorted({source.path.parent, self._output}, key=lambda path: -len(path.parts)):
            brief = brief.replace(f"{folder}{os.sep}", "") if folder.name else brief
        self._failed.append((source, brief))

    def _progress(self, news: str) -> None:
        done = len(self._sound) + len(self._stale) + len(self._failed)
        say(f"[{done}/{self._total}] {news}" if self._total > 1 else news)

    def _finish(self, has_manifests: bool) -> int:
        """The index is made from the manifests, and cannot be checked without them."""
        self._heed_signal()
        failures = {name: why for name, why in self._memo.failures().items() if name not in self._sound + self._stale}
        if not self._check:
            for source, why in self._failed:
                if not os.path.isdir(source.given):  # noqa: PTH112
                    failures[source.path.stem] = why
                    self._memo.fail(source.path.stem, source.path, why)
            write_index(self._output, failures, self._options.templates)
        elif has_manifests and (changes := list(index_changes(self._output, failures, self._options.templates))):
            self._stale.append("the index")
            print_text(inert("\n".join(changes)))
        if self._stale:
            say(f"stale: {', '.join(sorted(self._stale))}\n  Run the same command without --check.")
        if self._failed and self._total > 1:
            say(f"failed: {', '.join(sorted(source.given for source, _ in self._failed))}")
        return _BAD_INPUT if self._failed else _STALE if self._stale else 0
