"""How near many matrices are to instability, in floating point. This only guides searches."""

from __future__ import annotations

import numpy as np

from symbolic_epi._numeric.batches import Array

_NOISE = 1e-10  # of the largest eigenvalue


def spectra(matrices: Array, zeros: int = 0) -> Array:
    """The eigenvalues of each, without the `zeros` that are least in size."""
    found = np.linalg.eigvals(matrices).astype(complex)
    return np.take_along_axis(found, np.argsort(abs(found), axis=1), axis=1)[:, zeros:]


def growing(spectrum: Array) -> tuple[Array, Array]:
    """How many real eigenvalues, and how many others, are clearly to the right."""
    floor = _NOISE * abs(spectrum).max(axis=1, initial=0, keepdims=True) + 1e-5 * abs(spectrum)
    right, real = spectrum.real > floor, spectrum.imag == 0
    return (right & real).sum(axis=1), (right & ~real).sum(axis=1)


def damping(spectrum: Array) -> Array:
    """The least cosine of the angle between an eigenvalue and the negative axis."""
    return np.asarray((-spectrum.real / abs(spectrum)).min(axis=1, initial=1))


def routh_margin(spectrum: Array) -> Array:
    """The least share that a subtraction leaves in the first column of the Routh table.

    It is 0 at a Hopf point. Unlike the damping, it does not tend to 0 merely because the time scales part.
    """
    count, degree = spectrum.shape
    coefficients = np.zeros((count, degree + 3), complex)
    coefficients[:, 0] = 1
    for root in spectrum.T:
        coefficients[:, 1:] -= root[:, None] * coefficients[:, :-1]
    width = (degree + 3) // 2
    upper, lower = coefficients.real[:, 0::2][:, :width], coefficients.real[:, 1::2][:, :width]
    margin = np.ones(count)
    for _ in range(degree - 2):
        kept, taken = upper[:, 1:], lower[:, 1:] * (upper[:, :1] / lower[:, :1])
        margin = np.fmin(margin, (kept[:, 0] - taken[:, 0]) / (abs(kept[:, 0]) + abs(taken[:, 0])))
        upper, lower = lower, np.hstack([kept - taken, np.zeros((count, 1))])
    return margin


def fold_margin(matrices: Array, spectrum: Array) -> Array:
    """The product of the negated eigenvalues, against that of as many diagonal entries. It is 0 at a fold."""
    diagonal = np.sort(abs(np.diagonal(matrices, axis1=1, axis2=2)), axis=1)[:, matrices.shape[1] - spectrum.shape[1] :]
    product = np.prod(-spectrum / np.maximum(diagonal, abs(spectrum)), axis=1)
    return np.asarray(product.real)
