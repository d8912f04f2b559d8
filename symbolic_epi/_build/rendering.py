"""The work on one model, in whichever process. It writes nothing."""

import json
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any
from warnings import catch_warnings, showwarning
from contextlib import contextmanager
from symbolic_epi._analysis.derivation.gaps import GapWarning

from symbolic_epi._analysis.overview import notes
from symbolic_epi._analysis.timing import run_limit
from symbolic_epi._api import prepare
from symbolic_epi._build.manifest import CUT_SHORT, Summary
from symbolic_epi._errors import InputError
from symbolic_epi._model import ModelData
from symbolic_epi._report.files import report_files
from symbolic_epi._report.options import Options
from symbolic_epi._report.progress import announced
from symbolic_epi._report.writing import as_bytes
from symbolic_epi._syntax.digits import rounded

_DIGITS, _LONGEST_FORMULA = 7, 60


@dataclass(frozen=True)
class Rendered:
    files: Mapping[str, bytes]
    summary: Summary


@dataclass(frozen=True)
class Failure:
    """The first line of `message` can stand alone."""

    message: str

    @classmethod
    def of(cls, error: Exception) -> "Failure":
        if isinstance(error, InputError):
            return cls(str(error))
        trace = "".join(traceback.format_exception(error, limit=-8)).rstrip()
        return cls(f"a fault in symbolic-epi stopped the work ({type(error).__name__})\n{trace}")


@contextmanager
def _gaps() -> Iterator[list[str]]:
    """The messages about the parts that a report leaves out, which are told like its other warnings."""
    messages: list[str] = []
    with catch_warnings(record=True) as caught:
        yield messages
    for warning in caught:
        if issubclass(warning.category, GapWarning):
            messages.append(str(warning.message))
        else:
            showwarning(warning.message, warning.category, warning.filename, warning.lineno)


def rendered(model: ModelData, options: Options) -> Rendered | Failure:
    try:
        with run_limit(options.timeout, options.budget) as limit, _gaps() as gaps:
            warnings = notes(*prepare(replace(model, warnings=()), None, {}, options.budget))
            files = report_files(model, options, partial(announced, model.name))
        warnings += [f"{model.name}: {gap}" for gap in gaps if "--timeout" not in gap] + [CUT_SHORT] * limit.was_reached
        results = json.loads(files["results.json"])["results"]
        summary = Summary(
            model.title,
            options.lang,
            {name: _shown(results[name]) for name in ("Rc", "R0")[not model.controls :] if name in results},
            sum(result["status"] == "proved" for result in results.values()),
            len(results),
            [_without_place(warning, model) for warning in warnings],
        )
        return Rendered({name: as_bytes(content) for name, content in files.items()}, summary)
    except Exception as error:
        return Failure.of(error)


def warnings_in(summary: Summary, model: ModelData) -> Iterator[str]:
    """With the places that the model has now."""
    return (f"{model.places[at]}: {says}" if at in model.places else says for at, says in summary.warnings)


def _without_place(warning: str, model: ModelData) -> list[str]:
    keys = (key for key, place in model.places.items() if warning.startswith(f"{place}: "))
    at = min(keys, key=lambda key: not key.startswith("equations."), default="")
    return [at, warning.removeprefix(f"{model.places[at]}: ") if at else warning]


def _shown(result: Mapping[str, Any]) -> dict[str, str]:
    shown = {"status": result["status"]}
    if isinstance(result.get("number"), float):
        shown["number"] = rounded(Fraction(repr(result["number"])), _DIGITS)
    elif result.keys() == {"status", "value"} and len(result["value"]) <= _LONGEST_FORMULA:
        shown["formula"] = result["value"]
    return shown
