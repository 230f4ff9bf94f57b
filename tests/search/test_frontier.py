"""Where on the front the model-guided search works next."""

import numpy as np
import pytest

from mts_asktell.search.adaptive.model.frontier import Frontier
from mts_asktell.search.adaptive.model.samples import Samples
from mts_asktell.search.adaptive.model.search import TOURNAMENT
from mts_asktell.search.contract import Result, Space

pytestmark = pytest.mark.filterwarnings("error")


def parents(positions, objectives, draws):
    samples = Samples(Space((0,), (False,), len(objectives(0.0)), 0))
    for position in positions.tolist():
        samples.observe(Result(np.array([position]), objectives(position), (), 0.0))
    frontier, rng = Frontier(samples), np.random.default_rng(1)
    return np.array([frontier.parent(rng, draws).item() for _ in range(200)])


def test_a_tournament_goes_to_the_sparse_part_of_the_front():
    positions = np.append(np.linspace(0, 0.7, 200), np.linspace(0.72, 1, 15))

    def share_in_the_sparse_part(draws):
        return np.mean(parents(positions, lambda x: (x, 1 - x), draws) > 0.7)

    assert share_in_the_sparse_part(1) < 0.4
    assert share_in_the_sparse_part(TOURNAMENT) > 0.9


def test_a_tournament_does_not_stick_to_the_edge_of_a_break_in_the_front():
    positions = np.append(np.linspace(0, 0.3, 100), np.linspace(0.7, 1, 15))
    assert np.mean(parents(positions, lambda x: (x, 1 - x), TOURNAMENT) >= 0.7) > 0.9


def test_a_constant_objective_leaves_the_tournament_the_whole_front():
    chosen = parents(np.linspace(0, 1, 100), lambda x: (x, 1 - x, 7.0), TOURNAMENT)
    assert np.histogram(chosen, bins=4, range=(0, 1))[0].min() >= 10
