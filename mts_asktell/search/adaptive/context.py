"""What the local searches share."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from operator import gt, lt
from typing import TypeAlias, TypeVar

import numpy as np

from ..contract import Array, Result, Space
from .aims import Aims

T = TypeVar("T")
Step: TypeAlias = Generator[Array, Result, T]
"""A part of a search, for `yield from`."""

BLOCK = 32  # cheap moves are made this many at a time, which spreads the cost of calling numpy


@dataclass(eq=False)
class Context:
    space: Space
    rng: np.random.Generator
    aims: Aims

    def __post_init__(self) -> None:
        self.finest_steps = [1 / levels if levels else 0.0 for levels in self.space.levels]
        self._probes = [1] * self.space.dimension
        self._trade_offs = [0] * self.space.dimension

    def log_uniform(self, low: float, high: float) -> float:
        value: float = low * (high / low) ** self.rng.random()
        return value

    def any_incumbent(self) -> Result:
        return self.aims.incumbents[self.rng.integers(len(self.aims))]

    def shuffled_coordinates(self, held: list[int]) -> list[int]:
        return [i for i in self.rng.permutation(self.space.dimension).tolist() if i not in held]

    def probe(self, base: Result, coordinate: int, value: float) -> Step[Result]:
        """Evaluate `base` with one coordinate changed, noting whether that traded objectives."""
        candidate = base.point.copy()
        candidate[coordinate] = value
        result = yield candidate
        new, old = result.objectives, base.objectives
        self._probes[coordinate] += 1
        if any(map(lt, new, old)) and any(map(gt, new, old)):
            self._trade_offs[coordinate] += 1
        return result

    def position_coordinates(self) -> list[int]:
        """Those that most often move a point along the front, as many as it has dimensions."""
        rates = np.divide(self._trade_offs, self._probes)
        ranking = np.lexsort((self.rng.random(len(rates)), -rates))
        count = min(self.space.objectives, self.space.dimension) - 1
        positions: list[int] = ranking[:count].tolist()
        return positions


def clip(value: float) -> float:
    return 0.0 if value < 0.0 else 1.0 if value > 1.0 else value
