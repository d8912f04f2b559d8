"""Rendering in other processes, so that models share the cores and a crash loses only one.

multiprocessing's pools either hang or fail every task when a worker dies, and cannot stop what a worker has started.
Here each worker is a new interpreter with a process group of its own, which Ctrl-C does not reach: the parent ends it.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from typing import IO

from symbolic_epi._build.rendering import Failure, Rendered, rendered
from symbolic_epi._model import ModelData
from symbolic_epi._report.options import Options
from symbolic_epi._report.writing import uninterrupted

# -P, or a numpy.py in the working directory would be run.
_COMMAND = ["-P", "-c", f"from {__name__} import serve; serve()"]
Done = tuple[int, Rendered | Failure]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_workers(models: Sequence[ModelData], options: Options, jobs: int) -> Generator[Done, None, None]:
    """Each model's position and outcome, as it is finished. Closing the generator ends the workers."""
    pool = _Pool(models, options)
    threads = [threading.Thread(target=pool.drive, daemon=True) for _ in models[:jobs]]
    try:
        for thread in threads:
            thread.start()
        for _ in models:
            yield pool.next_done()
    finally:
        with uninterrupted():
            pool.close()


class _Pool:
    def __init__(self, models: Sequence[ModelData], options: Options) -> None:
        # The largest first, so that none of them is left to run alone at the end.
        self._waiting = deque(sorted(enumerate(models), key=lambda entry: -len(entry[1].states)))
        self._options = options
        self._done: SimpleQueue[Done] = SimpleQueue()
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._scratch: TemporaryDirectory[str] | None = None

    def next_done(self) -> Done:
        while True:
            with suppress(Empty):
                return self._done.get(timeout=0.2)  # a wait without end cannot be interrupted on every system

    def drive(self) -> None:
        """Keep one worker busy, and replace it if it dies."""
        worker = None
        try:
            while True:
                with self._lock:
                    if not self._waiting:
                        return
                    position, model = self._waiting.popleft()
                    try:
                        worker = worker or self._start()
                    except OSError as error:
                        self._done.put((position, Failure(f"no process could be started: {error.strerror}")))
                        continue
                try:
                    outcome = self._ask(worker, model)
                except (OSError, EOFError, pickle.UnpicklingError):
                    outcome, worker = Failure(_ending(self._retire(worker))), None
                except Exception as error:
                    self._retire(worker)
                    outcome, worker = Failure.of(error), None
                self._done.put((position, outcome))
        finally:
            if worker:
                self._retire(worker)

    def close(self) -> None:
        with self._lock:
            self._waiting.clear()
            for worker in list(self._running):
                self._end(worker)
            if self._scratch:
                self._scratch.cleanup()

    def _start(self) -> subprocess.Popen[bytes]:
        # A worker that is killed cannot remove its temporary files, so they all go in one folder.
        self._scratch = self._scratch or TemporaryDirectory(prefix="symbolic-epi-", ignore_cleanup_errors=True)
        worker = subprocess.Popen(
            [sys.executable, *_COMMAND],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": self._scratch.name},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._running.add(worker)
        return worker

    def _ask(self, worker: subprocess.Popen[bytes], model: ModelData) -> Rendered | Failure:
        assert worker.stdin and worker.stdout
        _send(worker.stdin, (model, self._options))
        outcome: Rendered | Failure = pickle.load(worker.stdout)
        return outcome

    def _retire(self, worker: subprocess.Popen[bytes]) -> int:
        with self._lock:
            self._end(worker)
        for pipe in filter(None, (worker.stdin, worker.stdout)):
            with suppress(OSError):
                pipe.close()
        return worker.returncode

    def _end(self, worker: subprocess.Popen[bytes]) -> None:
        """Only once: after the wait, its number may be another process's."""
        if worker in self._running:
            self._running.remove(worker)
            _kill(worker.pid)
            worker.wait()


def _kill(leader: int) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)


def _ending(status: int) -> str:
    if status >= 0:
        return f"its process ended with status {status}"
    hint = "\n  If memory ran out, try a smaller --jobs or --budget." * (-status == signal.SIGKILL)
    return f"its process was ended by signal {-status}{hint}"


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """A worker's life. It ends with its parent, even in the middle of a model."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: SimpleQueue[tuple[ModelData, Options]] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
        finally:
            _kill(os.getpid())

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            _send(answers, rendered(*tasks.get()))
    finally:
        os._exit(1)  # a usual exit would wait for the pipe that the listener holds
