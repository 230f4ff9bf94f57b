"""The expected gain to a front, checked against moocore's hypervolume."""

import moocore
import numpy as np
import pytest

from mts_asktell.search.adaptive.model.gains import REFERENCE, Gains


def improvement(front, point):
    before = moocore.hypervolume(front, ref=REFERENCE)
    return moocore.hypervolume(np.vstack([front, point]), ref=REFERENCE) - before


def sphere(objectives, size):
    points = np.vstack([np.eye(objectives), np.random.default_rng(1).random((size, objectives))])
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("digits", [1, 9])  # one digit makes ties and dominated points
def test_a_certain_gain_is_the_root_of_the_hypervolume_improvement(objectives, digits):
    front = sphere(objectives, 30).round(digits)
    gains = Gains(front.T)
    for point in np.random.default_rng(2).uniform(0.1, 0.9, (50, objectives)):
        expected = improvement(front, point)
        assert gains.certain(point[:, None]) ** objectives == pytest.approx(expected, abs=1e-10)


def test_an_expected_gain_agrees_with_sampling():
    front, mean, blur = sphere(3, 10), np.full((3, 1), 0.6), np.array([[0.02], [0.05], [0.03]])
    draws = np.random.default_rng(2).logistic(mean.T, blur.T, (4000, 3))
    sampled = np.mean([improvement(front, draw) for draw in draws])
    assert np.exp(3 * Gains(front.T).log_expected(mean, blur)) == pytest.approx(sampled, rel=0.06)


def test_a_new_best_beyond_the_reference_still_gains():
    assert Gains(sphere(2, 10).T).certain(np.array([[-0.1], [2.0]])) > 0.1


def test_a_gap_in_a_dense_front_gains_its_area():
    front = sphere(2, 500)
    front = front[np.abs(front[:, 0] - 0.6) > 0.05]
    point = np.array([0.6, 0.8])
    assert Gains(front.T).certain(point[:, None]) ** 2 == pytest.approx(improvement(front, point))
