"""Exact, checked analysis of epidemic ODE models. What this module exports is the whole Python interface."""

from symbolic_epi._api import Analysis, Model, Result, Verdict, analyze
from symbolic_epi._errors import InputError

__all__ = ["Analysis", "InputError", "Model", "Result", "Verdict", "analyze"]
