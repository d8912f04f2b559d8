"""Writing files so that none is left half-written, and all of them are old or all of them new, whatever stops it."""

import errno
import os
import secrets
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

from symbolic_epi._errors import InputError


@contextmanager
def on_signals(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Handle the requests to stop. Only the main thread gets them, and one that is ignored stays ignored."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) not in (signal.SIG_IGN, None)]
    before = {number: signal.signal(number, handler) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A request to stop waits for the end of the block."""
    held: list[int] = []
    try:
        with on_signals(lambda number, _: held.append(number)):
            yield
    finally:
        if held:
            signal.raise_signal(held[0])


def as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def write_files(folder: Path, contents: Mapping[str, str | bytes], remove: Iterable[Path] = ()) -> list[Path]:
    """No file is replaced or removed before every new one is on the disk. They are replaced in the order given."""
    paths = [folder / name for name in contents]
    drafts: list[Path] = []
    made: list[Path] = []
    try:
        with uninterrupted():
            try:
                for path, content in zip(paths, contents.values(), strict=True):
                    made += [parent for parent in reversed(path.parents) if not parent.exists()]
                    path.parent.mkdir(parents=True, exist_ok=True)
                    if path.is_dir():
                        raise IsADirectoryError(errno.EISDIR, f"{path.name} is a folder")
                    with (draft := _beside(path)).open("xb") as stream:
                        drafts.append(draft)
                        stream.write(as_bytes(content))
                _replace_all(paths, drafts)
            except BaseException:
                _discard(drafts, reversed(made))
                raise
            _discard(remove)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}", "Choose another place for the output."
        ) from None
    return paths


def _beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(8)}.tmp")


def _replace_all(paths: Sequence[Path], drafts: Sequence[Path]) -> None:
    """Windows refuses to replace a file that a viewer holds open. Those replaced before it are then put back."""
    spares = {path: _beside(path) for path in paths[:-1] if os.path.lexists(path)}
    done: list[Path] = []
    try:
        for path, spare in spares.items():
            _duplicate(path, spare)
        for path, draft in zip(paths, drafts, strict=True):
            draft.replace(path)
            done.append(path)
    except OSError as error:
        state = "The earlier files are as they were."
        if stuck := [new.name for new in reversed(done) if not _put_back(new, spares.get(new))]:
            state = f"These are new, and the rest are as they were: {', '.join(stuck)}."
        advice = "If a program has it open, close it there, and try again. " * isinstance(error, PermissionError)
        raise InputError(f"cannot replace {path}: {error.strerror or error}", advice + state) from None
    finally:
        _discard(spares.values())


def _duplicate(path: Path, spare: Path) -> None:
    if sys.platform != "win32":  # there, a link to a file that is open could not be removed again
        with suppress(OSError, NotImplementedError):
            os.link(path, spare, follow_symlinks=False)
            return
    shutil.copy2(path, spare, follow_symlinks=False)


def _put_back(path: Path, spare: Path | None) -> bool:
    try:
        if spare:
            spare.replace(path)
        else:
            path.unlink()
    except OSError:
        return False
    return True


def _discard(files: Iterable[Path], empty_folders: Iterable[Path] = ()) -> None:
    for delete, paths in ((os.unlink, files), (os.rmdir, empty_folders)):
        for path in paths:
            with suppress(OSError):
                delete(path)


def report_folder(folder: Path, name: str) -> Path:
    if Path(name).name != name or name in ("", ".", ".."):
        raise InputError(f"the model's name {name!r} cannot be that of a folder", "Give it a plain name.")
    return folder / name


def write_report(folder: Path, name: str, contents: Mapping[str, str | bytes]) -> list[Path]:
    """Write one model's report to `folder/name`."""
    return write_files(report_folder(folder, name), contents)
