"""Users' own templates: where they are found, what they may touch, and how their faults are told."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

from jinja2 import BaseLoader, Environment, TemplateNotFound, TemplateSyntaxError
from jinja2.exceptions import SecurityError
from jinja2.loaders import split_template_path
from jinja2.runtime import Context
from jinja2.sandbox import MAX_RANGE, SandboxedEnvironment

from symbolic_epi._errors import InputError, Place
from symbolic_epi._read.decoding import decode

_PLAIN = (str, int, float, Fraction, list, tuple, dict, set, frozenset, range)
_OPEN = ("jinja2.", *(f"symbolic_epi.{part}" for part in ("_report", "_analysis", "_check", "_model", "_syntax")))
_SEEN = ("symbolic_epi.", "numpy")  # data may be read from these, but an array's methods can write files
_MOST_BITS = 10_000


class Sandbox(SandboxedEnvironment):
    """Jinja's sandbox, closed to every type that a report does not need."""

    intercepted_binops = frozenset(("*", "**"))

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        home = type(obj).__module__
        is_open = (isinstance(obj, _PLAIN) and not home.startswith("numpy")) or home.startswith(_OPEN)
        is_data = home.startswith(_SEEN) and not callable(value)
        return (is_open or is_data) and super().is_safe_attribute(obj, attr, value)

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        if operator == "**":
            is_large = _bits(right) and abs(right) * _bits(left) > _MOST_BITS
        else:
            repeated, times = (right, left) if _bits(left) else (left, right)
            is_sequence = isinstance(repeated, str | list | tuple) and isinstance(times, int)
            is_large = len(repeated) * times > MAX_RANGE if is_sequence else _bits(left) + _bits(right) > _MOST_BITS
        if is_large:
            raise SecurityError(f"the result of {operator} would be too large")
        return super().call_binop(context, operator, left, right)


def _bits(number: Any) -> int:
    return max(abs(number.numerator), number.denominator).bit_length() if isinstance(number, int | Fraction) else 0


class OwnTemplates(BaseLoader):
    """Reads text as people save it, and follows no link out of the folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get_source(self, environment: Environment, template: str) -> tuple[str, str, Callable[[], bool]]:
        path = self._folder.joinpath(*split_template_path(template))
        if path.suffix != ".jinja" or not path.is_file() or not path.resolve().is_relative_to(self._folder.resolve()):
            raise TemplateNotFound(template)
        return decode(path.read_bytes(), str(path)), str(path), lambda: True


def check_folder(folder: Path, built_in: Path) -> None:
    if not folder.is_dir():
        raise InputError(f"there is no folder of templates {folder}", "Check the path.")
    if not any((folder / path.relative_to(built_in)).is_file() for path in built_in.rglob("*.jinja")):
        raise InputError(
            f"no file in {folder} replaces a template",
            f"Give each the name and subfolder that it has in {built_in}, such as sections/model.jinja.",
        )


@contextmanager
def faults_told(folder: Path) -> Iterator[None]:
    """Whatever goes wrong under a user's template is an InputError at its innermost line."""
    remedy = "docs/templates.md lists what a template can use."
    try:
        yield
    except TemplateSyntaxError as error:
        raise InputError(error.message or "bad syntax", remedy, Place(str(error.filename), error.lineno)) from None
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename.endswith(".jinja")]
        own = [frame for frame in frames if Path(frame.filename).is_relative_to(folder)]
        place = Place(last.filename, last.lineno) if (last := next(reversed(own or frames), None)) else None
        if isinstance(error, InputError):
            raise error.at(place) from None
        problem = f"there is no template {error}" if isinstance(error, TemplateNotFound) else str(error)
        raise InputError(problem or type(error).__name__, remedy, place) from None
