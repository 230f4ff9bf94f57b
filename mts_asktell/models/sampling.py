"""Points that fill the unit cube more evenly than random ones."""

from __future__ import annotations

from itertools import count, islice
from math import isqrt

import numpy as np

from .arrays import Array


def halton(size: int, dimension: int) -> Array:
    """Halton's sequence. Its digits are scrambled, or the later coordinates would rise together."""
    rng = np.random.default_rng(0)
    primes = (n for n in count(2) if all(n % factor for factor in range(2, isqrt(n) + 1)))
    points = np.zeros((size, dimension))
    for column, base in zip(points.T, islice(primes, dimension), strict=True):
        rest, cells = np.arange(size), 1
        while cells < size:
            cells *= base
            rest, digits = np.divmod(rest, base)
            column += rng.permutation(base)[digits] / cells
        column += rng.random(size) / cells
    return points
