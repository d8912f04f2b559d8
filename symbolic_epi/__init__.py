"""Exact, checked analysis of epidemic ODE models. What this module exports is the whole Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING

from symbolic_epi._errors import InputError

if TYPE_CHECKING:
    from symbolic_epi._api import Analysis, Model, Result, Verdict, analyze

__all__ = ["Analysis", "InputError", "Model", "Result", "Verdict", "analyze"]


def __getattr__(name: str) -> object:
    """Late, so that `verify` runs with none of the analysis loaded."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}._api"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
