"""SciPy's LSODA, which prints nothing here whatever SciPy's version.

Before SciPy 1.17 the solver is Fortran, and writes its warnings straight to the standard output of the process. They
would end up among the rows of a CSV file. No option turns them off, so that output is closed off during each step.
"""

import ctypes
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
import scipy
from scipy import integrate

from symbolic_epi._numeric.vector_field import Array

_IS_FORTRAN = np.lib.NumpyVersion(scipy.__version__) < "1.17.0"
_OUTPUT = 1  # the file descriptor
_REDIRECTING = threading.Lock()  # or one thread would put back the null device that another had put in place


class _QuietLSODA(integrate.LSODA):  # type: ignore[misc]
    def __init__(self, *arguments: Any, jac: Callable[[float, Array], Array], **options: Any) -> None:
        self._errors: list[Exception] = []

        def jacobian(time: float, point: Array) -> Array:
            try:
                return jac(time, point)
            except (ArithmeticError, ValueError) as error:  # raised after the step, as Fortran's wrapper would print
                self._errors.append(error)
                return np.zeros((len(point), len(point)))

        super().__init__(*arguments, jac=jacobian, **options)

    def step(self) -> None:
        with _without_output():
            super().step()
        if self._errors:
            raise self._errors[0]


LSODA = _QuietLSODA if _IS_FORTRAN else integrate.LSODA


@contextmanager
def _without_output() -> Iterator[None]:
    with _REDIRECTING, ExitStack() as undo:
        with suppress(OSError):  # a process may have no standard output
            usual = os.dup(_OUTPUT)
            undo.callback(os.close, usual)
            undo.callback(os.dup2, usual, _OUTPUT)
            undo.callback(_fortran_flush(), None)
            os.dup2(_null_device(), _OUTPUT)
        yield


@cache
def _null_device() -> int:
    return os.open(os.devnull, os.O_WRONLY)


@cache
def _fortran_flush() -> Callable[[None], object]:
    """Fortran holds back what is bound for a file, and would write it once the output is open again."""
    try:
        return ctypes.CDLL(import_module("scipy.integrate._lsoda").__file__)._gfortran_flush_i4
    except (AttributeError, ImportError, OSError):  # this build of SciPy keeps its Fortran library to itself
        return lambda _: None
