"""Linear algebra in pieces so small that BLAS runs each on one thread.

Threads would change the rounding, and so the candidates that a replay must reproduce. They also
spin while they wait for each other, which makes a loaded machine crawl.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .arrays import Array

SMALLEST = 1e-12
"""Scaled quantities count as at least this where they divide."""
MATRIX_WORK = 262_144
"""OpenBLAS starts threads for a matrix product with more multiplications than this."""
VECTOR_WORK = 9_000
"""The same, when either factor is a single row or column."""
FACTOR_ROWS = 48
"""OpenBLAS starts threads for a Cholesky factor from 64 rows."""


def transposed(matrices: Array) -> Array:
    """A copy, since numpy hands a matrix times its own view to a routine with other limits."""
    return matrices.swapaxes(-1, -2).copy()


def product(left: Array, right: Array) -> Array:
    """`left @ right`, for matrices or stacks of them."""
    rows, inner, columns = left.shape[-2], left.shape[-1], right.shape[-1]
    if rows * inner * columns <= (VECTOR_WORK if 1 in (rows, columns) else MATRIX_WORK):
        return left @ right
    if inner > max(rows, columns):
        half = inner // 2
        first = product(left[..., :half], right[..., :half, :])
        return first + product(left[..., half:], right[..., half:, :])
    if rows >= columns:
        half = rows // 2
        parts = product(left[..., :half, :], right), product(left[..., half:, :], right)
        return np.concatenate(parts, axis=-2)
    half = columns // 2
    parts = product(left, right[..., :half]), product(left, right[..., half:])
    return np.concatenate(parts, axis=-1)


def whitener(matrices: Array) -> Array:
    """The inverse of each matrix's Cholesky factor; LinAlgError unless all are definite."""
    rows = matrices.shape[-1]
    if rows <= FACTOR_ROWS:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(matrices)), dtype=float)
    half = rows // 2
    top = whitener(matrices[..., :half, :half])
    side = product(matrices[..., half:, :half], transposed(top))
    bottom = whitener(matrices[..., half:, half:] - product(side, transposed(side)))
    inverse = np.zeros_like(matrices)
    inverse[..., :half, :half] = top
    inverse[..., half:, half:] = bottom
    inverse[..., half:, :half] = -product(bottom, product(side, top))
    return inverse


def squared_norms(rows: Array) -> Array:
    norms: Array = np.einsum("...i,...i->...", rows, rows)
    return norms


def squared_distances(left: Array, right: Array) -> Array:
    """From each row of `left` to each of `right`. Centre both first, to keep the precision."""
    cross = product(left, transposed(right))
    return np.maximum(squared_norms(left)[:, None] + squared_norms(right) - 2 * cross, 0)


def nearest(distances: Array, count: int) -> NDArray[np.intp]:
    """The finite ones only, nearest first. Ties go by position, whatever the processor."""
    limit = np.partition(distances, count)[count] if len(distances) > count else np.inf
    within = np.flatnonzero((distances <= limit) & (distances < np.inf))
    return within[np.argsort(distances[within], kind="stable")[:count]]
