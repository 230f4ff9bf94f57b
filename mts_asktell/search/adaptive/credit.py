"""MTS's grading, as probability matching: rivals share the candidates by their recent gains."""

from __future__ import annotations

import numpy as np

from ..contract import Array


class Credit:
    """Each rival gets its floor, and the rest follows its gain per try. A floor of 0 bars it."""

    def __init__(self, floors: Array) -> None:
        self.floors = floors
        # Lists, since a long run adds to them for every candidate.
        self.gains = [0.0] * len(floors)
        self.tries = [0.0] * len(floors)

    def draw(self, rng: np.random.Generator, count: int, base: float = 0.0) -> list[int]:
        """The rivals for so many turns. Gains far below `base` leave the shares to the floors."""
        floors = self.floors
        grades = np.divide(self.gains, np.add(self.tries, 1)) * (floors > 0) + base * floors
        earned = grades / grades.sum() if grades.any() else floors / floors.sum()
        shares = floors + (1 - floors.sum()) * earned
        turns: list[int] = shares.cumsum()[:-1].searchsorted(rng.random(count)).tolist()
        return turns

    def fade(self, memory: float) -> None:
        self.gains = [memory * gain for gain in self.gains]
        self.tries = [memory * tries for tries in self.tries]

    def record(self, rival: int, progress: float, memory: float) -> None:
        """One try. The progress is squared, so that a breakthrough outweighs many small steps."""
        self.fade(memory)
        self.gains[rival] += progress**2
        self.tries[rival] += 1
