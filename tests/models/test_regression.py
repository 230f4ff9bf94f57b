"""The numerics behind `model()`, against closed forms and direct computation."""

import numpy as np
import pytest

from mts_asktell.models.likelihood import Posterior, bent, learn, unbent
from mts_asktell.models.minimise import minimise
from mts_asktell.models.regression import Regression, pooled
from mts_asktell.models.sampling import halton
from mts_asktell.models.sobol import total_indices
from mts_asktell.models.validation import cross_validate


def test_minimise_follows_a_curved_valley():
    def rosenbrock(point):
        x, y = point
        gradient = np.array([2 * (x - 1) - 400 * x * (y - x * x), 200 * (y - x * x)])
        return (1 - x) ** 2 + 100 * (y - x * x) ** 2, gradient

    assert minimise(rosenbrock, np.array([2.0, -1.0]), 200, 1e-12) == pytest.approx(1, abs=1e-4)


def test_halton_points_are_even_in_each_pair_of_coordinates():
    points = halton(4096, 12)
    for first, second in ((0, 1), (10, 11)):
        counts = np.histogram2d(points[:, first], points[:, second], 4, [[0, 1]] * 2)[0]
        assert counts.std() < np.sqrt(counts.mean()) / 2  # half the scatter of random points


def test_a_bend_is_a_logarithm_and_can_be_undone():
    unit = np.linspace(0, 1, 7)
    assert bent(unit, np.log(50)) == pytest.approx(np.log(np.linspace(1, 50, 7)) / np.log(50))
    for bend in (-8.0, 0.0, 3.0):
        assert unbent(bent(unit, bend), bend) == pytest.approx(unit)


def test_the_gradient_is_that_of_the_loss_with_choices_and_repeats():
    rng = np.random.default_rng(0)
    points = rng.random((20, 3))
    points[:, 2] = np.floor(3 * points[:, 2]) / 3
    data = pooled(points, np.arange(3) == 2, rng.random(26), np.arange(26) % 20)
    posterior, vector = Posterior(data), rng.normal(size=9)
    steps = 1e-5 * np.eye(9)
    differences = [(posterior.loss(vector + h) - posterior.loss(vector - h)) / 2e-5 for h in steps]
    assert posterior.loss_and_gradient(vector)[1] == pytest.approx(differences, abs=1e-6)


def test_the_indices_of_ishigamis_function():
    def ishigami(points):
        a, b, c = (2 * np.pi * points - np.pi).T
        return np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2

    draws, points = np.hsplit(halton(8192, 4), [1])
    redrawn = (np.where(np.arange(3) == each, draws, points) for each in range(3))
    exact = [0.5576, 0.4424, 0.2437]
    assert total_indices(ishigami, points, redrawn) == pytest.approx(exact, abs=0.005)


def test_twins_do_not_flatter_a_function_that_cannot_be_predicted():
    rng = np.random.default_rng(1)
    points = np.repeat(rng.random((30, 3)), 3, axis=0) * 0.99 + 1e-4 * rng.random((90, 3))
    data = pooled(points, np.zeros(3, dtype=bool), np.repeat(rng.random(30), 3), np.arange(90))
    regression = Regression(data, learn(data))
    others = Regression(data.take(np.flatnonzero(np.arange(90) % 3)), regression.settings)
    assert others.values(points[::3]) == pytest.approx(data.means[::3], abs=0.01)
    assert cross_validate(regression, halton(256, 3), np.arange(len(data))).quality < 0.2
