"""A model from a Python file. This is the only reader that runs code."""

import os
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager, redirect_stdout, suppress
from dataclasses import replace
from importlib.util import decode_source
from inspect import getattr_static
from pathlib import Path
from types import ModuleType

from symbolic_epi._errors import InputError, Place
from symbolic_epi._model import ModelData
from symbolic_epi._read.decoding import assumed_encoding, decode
from symbolic_epi._syntax.tokens import excerpt

_MODULE = "symbolic_epi_model"
_GUARD = 'under `if __name__ == "__main__":`'


def read_script(name: str, data: bytes, file: str) -> ModelData:
    try:
        source = decode_source(data) if b"\0" not in data else decode(data, file)
    except (SyntaxError, UnicodeError):
        source = decode(data, file)
    model = _chosen(_run(source, file), file)

    def in_file(place: Place | None, written: str = "") -> Place:
        """Python's arguments have no lines, but a claim can often be found by its text."""
        if place and place.line:
            return place
        return Place(file, source.count("\n", 0, at) + 1 if written and (at := source.find(written)) >= 0 else None)

    return replace(
        model,
        name=name,
        places={key: in_file(place) for key, place in model.places.items()},
        claims=tuple(replace(claim, place=in_file(claim.place, claim.that)) for claim in model.claims),
        warnings=(*assumed_encoding(source), *(f"{file}: {warning}" for warning in model.warnings)),
        reading=(),
    )


def _run(source: str, file: str) -> dict[str, object]:
    path, module = Path(file).resolve(), ModuleType(_MODULE)
    module.__file__ = str(path)
    try:
        code = compile(source, str(path), "exec", dont_inherit=True)
        with _as_a_script(module, path), _output_on_standard_error():
            exec(code, vars(module))  # noqa: S102
    except (Exception, SystemExit) as error:
        raise _failure(error, source, file, str(path)) from None
    return vars(module)


@contextmanager
def _as_a_script(module: ModuleType, path: Path) -> Iterator[None]:
    """It may import its neighbours. They are forgotten afterwards, as the next model's may have the same names."""
    arguments, search, before = sys.argv, list(sys.path), set(sys.modules)
    sys.argv, sys.modules[_MODULE] = [str(path)], module
    sys.path.insert(0, str(path.parent))
    try:
        with chdir(Path.cwd()):
            yield
    finally:
        sys.argv, sys.path[:] = arguments, search
        new = sys.modules.keys() - before
        neighbours = {name for name in new if _is_neighbour(name, path.parent)}
        for name in new:
            if name == _MODULE or name.partition(".")[0] in neighbours:
                sys.modules.pop(name, None)


def _is_neighbour(name: str, folder: Path) -> bool:
    spec = getattr(sys.modules[name], "__spec__", None)
    places = {spec.origin, *(spec.submodule_search_locations or ())} if spec else set()
    return not places.isdisjoint((str(folder / f"{name}.py"), str(folder / name)))


@contextmanager
def _output_on_standard_error() -> Iterator[None]:
    """Also that of the programs that it starts, since standard output may be carrying JSON."""
    with ExitStack() as stack:
        with suppress(OSError, ValueError, AttributeError):
            own = sys.__stdout__ or sys.stdout
            own.flush()
            saved = os.dup(1)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 1)
            stack.callback(own.flush)
            os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield


def _failure(error: BaseException, source: str, file: str, compiled_as: str) -> InputError:
    lines = [line for frame, line in traceback.walk_tb(error.__traceback__) if frame.f_code.co_filename == compiled_as]
    place, shown = Place(file, lines[-1] if lines else None), ""
    if isinstance(error, InputError):
        problem, remedy, inner, shown = error.args
        if inner and inner.line:
            return error
        return InputError(f"{inner}: {problem}" if inner else problem, remedy, place, shown)
    if isinstance(error, SystemExit):
        return InputError("this file exits before its end", f"Remove the exit, or put it {_GUARD}.", place)
    if isinstance(error, SyntaxError) and not lines:
        place = Place(file, error.lineno, error.offset)
        if error.lineno and error.lineno <= len(rows := source.split("\n")):
            shown = excerpt(rows[error.lineno - 1], error.offset or 1)
        return InputError(f"not valid Python: {error.msg}", "Correct this line.", place, shown)
    problem = f"{type(error).__name__}: {error}".removesuffix(": ")
    return InputError(problem, "Run the file with Python to see the whole traceback.", place)


def _chosen(variables: Mapping[str, object], file: str) -> ModelData:
    # The public class lies in a higher layer, so a Model is known by what it holds.
    held = {name: getattr_static(value, "_data", None) for name, value in variables.items()}
    models = {name: data for name, data in held.items() if isinstance(data, ModelData)}
    if "model" in models:
        return models["model"]
    if len(set(map(id, models.values()))) == 1:
        return next(iter(models.values()))
    if models:
        problem = f"this file has several models: {', '.join(models)}"
        raise InputError(problem, f"Choose one with a last line such as model = {next(iter(models))}.", Place(file))
    remedy = f"Write model = Model(...) at the top level: not in a function, nor {_GUARD}."
    raise InputError("this file makes no Model", remedy, Place(file))
