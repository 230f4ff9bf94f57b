"""What `peers` recorded of each problem: its scale, its best hypervolume and the peers' runs."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np

from benchmarks.small_budgets.scoring import hypervolume

PATH = Path(__file__).with_name("recorded.json")
BUDGETS = 60, 100


class Recorded:
    def __init__(self, problem: str) -> None:
        entry = json.loads(PATH.read_text())[problem]
        self.ideal, self.nadir = np.array(entry["ideal"]), np.array(entry["nadir"])
        self._best, self._peers = entry["best"], entry["peers"]

    def gap(self, objectives: np.ndarray) -> float:
        return 1 - hypervolume(objectives, self.ideal, self.nadir) / self._best

    def peer_gaps(self, budget: int) -> dict[str, float]:
        """The median gap of each peer that ran so far."""
        return {
            peer: 1 - float(np.median(runs[str(budget)])) / self._best
            for peer, runs in self._peers.items()
            if str(budget) in runs
        }
