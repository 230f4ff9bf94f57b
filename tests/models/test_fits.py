"""The models, checked against functions whose answers are known."""

import numpy as np
import pytest

from mts_asktell.models.gaussian_process import GaussianProcess
from mts_asktell.models.kernel_weights import KernelWeights
from mts_asktell.models.linear_algebra import product, whitener
from mts_asktell.models.polynomials import interpolate, parabola_minimum


def test_a_gaussian_process_predicts_unseen_points_and_is_less_sure_far_away():
    def function(x):
        return (np.sin(2 * x[:, 0]) + x[:, 1] ** 2)[None]

    inputs, unseen = np.split(np.random.default_rng(1).uniform(-1, 1, (80, 2)), [60])
    process = GaussianProcess(inputs, function(inputs), KernelWeights(1, 2), np.array([0]))
    mean, deviation = process.predict(unseen / 2)
    assert process.warp.undo(mean) == pytest.approx(function(unseen / 2), abs=0.05)
    assert process.predict(unseen + 5)[1].min() > deviation.max()


def test_linear_algebra_in_pieces_agrees_with_numpy():
    left = np.random.default_rng(1).normal(size=(90, 200))
    matrix = product(left, left.T)
    assert matrix == pytest.approx(left @ left.T)
    assert whitener(matrix) == pytest.approx(np.linalg.inv(np.linalg.cholesky(matrix)), abs=1e-12)


def test_only_a_parabola_that_opens_upwards_has_a_minimum():
    x = np.linspace(0, 1, 7)
    assert parabola_minimum(x, (x - 0.3) ** 2 + 5) == pytest.approx(0.3)
    assert parabola_minimum(x, -((x - 0.3) ** 2)) is None


def test_interpolation_follows_a_polynomial_curve_beyond_its_nodes():
    nodes = [np.array([t**2, t]) for t in (0.0, 0.5, 1.0)]
    assert interpolate(nodes, 1, np.array([0.25, 2.0])) == pytest.approx(
        np.array([[0.0625, 0.25], [4.0, 2.0]])
    )
