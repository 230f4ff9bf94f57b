"""Shares candidates between guided and blind moves by what each has lately gained."""

from __future__ import annotations

import numpy as np

FLOORS = np.array([0.4, 0.08, 0.02])
"""The least share of each kind of move."""
MEMORY = 0.98
"""What is left of a gain after one more result."""


class Credit:
    def __init__(self) -> None:
        self._gains = np.zeros(len(FLOORS))
        self._tries = np.ones(len(FLOORS))

    def choose(self, rng: np.random.Generator) -> int:
        rates = self._gains / (self._tries + 1)
        earned = rates / rates.sum() if rates.any() else FLOORS / FLOORS.sum()
        shares = FLOORS + (1 - FLOORS.sum()) * earned
        return int(np.searchsorted(np.cumsum(shares[:-1]), rng.random()))

    def record(self, kind: int, gain: float) -> None:
        self._gains *= MEMORY
        self._tries *= MEMORY
        self._gains[kind] += gain
        self._tries[kind] += 1
