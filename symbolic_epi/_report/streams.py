"""Standard output and standard error, which may be closed, full, or in a code page that is not Unicode."""

import errno
import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from symbolic_epi._errors import InputError


def allow_any_character() -> None:
    """What the code page lacks is written as an escape."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def print_text(text: str) -> None:
    """For people, so in the encoding that standard output has."""
    _to_output(text + "\n")


def print_data(text: str) -> None:
    """For programs, so in UTF-8. On Windows, output that is redirected would be in the ANSI code page."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        flush_output()
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print_text(text.removesuffix("\n"))


def flush_output() -> None:
    if sys.stdout is not None:
        _to_output("")


def print_message(text: str) -> None:
    """In one write, so that the lines of several processes do not mix. A message that is lost stops no work."""
    if sys.stderr is None:
        return
    try:
        sys.stderr.write(text + "\n")
        sys.stderr.flush()
    except OSError:
        _abandon(sys.stderr)


def _to_output(text: str) -> None:
    if sys.stdout is None:
        raise InputError("cannot write to standard output: it is closed", "Send the output to a file or a terminal.")
    try:
        # Python's unbuffered output ignores a write that is cut short, but the write after it fails.
        for part in filter(None, (text[:-1], text[-1:])):
            sys.stdout.write(part)
        sys.stdout.flush()
    except OSError as error:
        _abandon(sys.stdout)
        # A reader that has seen enough, as `head` has, is no fault, and must not change the exit status.
        has_left = isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)
        if not has_left:
            remedy = "What was written is incomplete. Make room, or send the output elsewhere."
            raise InputError(f"cannot write to standard output: {error.strerror}", remedy) from None


def _abandon(stream: TextIO) -> None:
    """Python flushes the stream again as it exits, and would fail again."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
