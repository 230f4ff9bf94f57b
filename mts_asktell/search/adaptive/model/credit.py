"""Grading while evaluations are few: rivals share the candidates by what each lately gained."""

from __future__ import annotations

import numpy as np

from ...contract import Array


class Credit:
    """Each rival gets its floor, and the rest follows the gains. A floor of 0 leaves it out."""

    def __init__(self, floors: Array, memory: float) -> None:
        self._floors, self._memory = floors, memory
        self._gains = np.zeros(len(floors))
        self._tries = np.ones(len(floors))

    def choose(self, rng: np.random.Generator) -> int:
        floors = self._floors
        rates = self._gains / (self._tries + 1) * (floors > 0)
        earned = rates / rates.sum() if rates.any() else floors / floors.sum()
        shares = floors + (1 - floors.sum()) * earned
        return int(np.searchsorted(np.cumsum(shares[:-1]), rng.random()))

    def record(self, rival: int, gain: float) -> None:
        """The gain is a length; its square makes one breakthrough outweigh many small steps."""
        self._gains *= self._memory
        self._tries *= self._memory
        self._gains[rival] += gain**2
        self._tries[rival] += 1
