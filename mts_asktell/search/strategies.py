"""The strategies by name."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .adaptive.strategy import AdaptiveStrategy
from .clustering import cluster_centres
from .contract import Array
from .paper.strategy import PaperStrategy
from .scheduler import Strategy
from .thinning import farthest_first


@dataclass(frozen=True)
class StrategyEntry:
    start: type[Strategy]
    thin: Callable[[Array, int], NDArray[np.intp]]
    """Chooses so many rows of a front's objectives to stand for it."""
    revision: int
    """Raise it whenever the candidates change, so that a replay's notice can name the cause."""


STRATEGIES = {
    "adaptive": StrategyEntry(AdaptiveStrategy, cluster_centres, revision=3),
    "paper": StrategyEntry(PaperStrategy, farthest_first, revision=1),
}
DEFAULT_STRATEGY = "adaptive"
