"""Shares the model search's candidates among its kinds of move, by what each lately gained."""

from __future__ import annotations

from enum import IntEnum

import numpy as np


class Kind(IntEnum):
    LOCAL = 0
    """The best move on a model of the parent's neighbourhood."""
    END = 1
    """The same, for one objective, from the point that is best in it."""
    WIDE = 2
    """A hopeful move on a model of the whole space."""
    JUMP = 3
    """One coordinate changed blindly, which finds what no smooth model foresees."""
    CROSS = 4
    """Some coordinates of another good point, taken blindly."""


FLOORS = np.array([0.2, 0.06, 0.12, 0.06, 0.02])
"""The least share of each kind. The rest follows the gains."""
MEMORY = 0.98
"""What is left of a gain after one more result."""


class Credit:
    def __init__(self) -> None:
        self._gains = np.zeros(len(Kind))
        self._tries = np.ones(len(Kind))

    def choose(self, rng: np.random.Generator) -> Kind:
        rates = self._gains / (self._tries + 1) * (FLOORS > 0)
        earned = rates / rates.sum() if rates.any() else FLOORS / FLOORS.sum()
        shares = FLOORS + (1 - FLOORS.sum()) * earned
        return Kind(int(np.searchsorted(np.cumsum(shares[:-1]), rng.random())))

    def record(self, kind: Kind, gain: float) -> None:
        """The gain is a length; its square makes one breakthrough outweigh many small steps."""
        self._gains *= MEMORY
        self._tries *= MEMORY
        self._gains[kind] += gain**2
        self._tries[kind] += 1
