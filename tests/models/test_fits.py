"""The models, checked against functions whose answers are known."""

import numpy as np
import pytest

from mts_asktell.models import quadratic_program
from mts_asktell.models.gaussian_process import GaussianProcess
from mts_asktell.models.kernel_weights import KernelWeights
from mts_asktell.models.linear_algebra import product, whitener
from mts_asktell.models.polynomials import interpolate, parabola_minimum


def test_a_gaussian_process_predicts_unseen_points_and_is_less_sure_far_away():
    def function(x):
        return (np.sin(8 * x[:, 0]) + x[:, 1] ** 2)[None]

    inputs, unseen = np.split(np.random.default_rng(1).uniform(0, 0.5, (80, 2)), [60])
    process = GaussianProcess(inputs, function(inputs), KernelWeights(1, 2), np.array([0]))
    mean, deviation = process.predict(unseen)
    assert process.warp.undo(mean) == pytest.approx(function(unseen), abs=0.05)
    assert process.predict(unseen / 2 + 0.75)[1].min() > deviation.max()


@pytest.fixture
def fit():
    """Fits two outputs with weights that have left their first values, bends and shear included."""
    points = np.random.default_rng(0).random((30, 3))
    values = np.array([np.sin(points @ [3, 1, 0]) + points[:, 2] ** 2, np.exp(points.prod(axis=1))])
    weights = KernelWeights(2, 3, sheared=True)
    for _ in range(6):
        GaussianProcess(points, values, weights, np.arange(2)).learn()
    return lambda: GaussianProcess(points, values, weights, np.arange(2)), weights


def test_slopes_and_curvatures_agree_with_differences(fit):
    process, points, step = fit[0](), np.array([[0.3, 0.6, 0.5], [0.9, 0.1, 0.2]]), [0, 1e-6, 0]
    here, there = (process.expand(each, np.arange(3)) for each in (points, points + step))
    assert (there.values - here.values) / 1e-6 == pytest.approx(here.slopes[..., 1], abs=1e-4)
    assert (there.slopes - here.slopes) / 1e-6 == pytest.approx(here.curvatures[..., 1], abs=1e-3)


def test_the_likelihoods_gradient_agrees_with_differences(fit, monkeypatch):
    def likelihood():
        process = fitted()
        return np.log(process._whitener[0].diagonal()).sum() - 15 * np.log(process._variance[0, 0])

    (fitted, weights), gradients = fit, []
    monkeypatch.setattr(weights, "climb", lambda _, gradient: gradients.append(gradient))
    fitted().learn()
    for name in "levels", "offsets":
        entries = getattr(weights, name)[0]
        for index in np.ndindex(entries.shape):
            middle, sides = entries[index], []
            for entries[index] in middle - 1e-5, middle + 1e-5:
                sides.append(likelihood())
            entries[index] = middle
            slope = getattr(gradients[0], name)[0][index]
            assert (sides[1] - sides[0]) / 2e-5 == pytest.approx(slope, abs=0.01)


def test_quadratic_programs_with_a_curved_and_with_a_flat_objective():
    normals = np.tile([[1.0, 1], [1, 0], [0, 1], [-1, 0], [0, -1]], (2, 1, 1))
    hessians, slopes = np.array([np.eye(2), np.zeros((2, 2))]), np.array([[-1, -0.8], [-1, -0.5]])
    limits = np.tile([0.5, 1, 1, 1, 1], (2, 1))
    x, multipliers = quadratic_program.solve(hessians, slopes, normals, limits)
    assert x == pytest.approx(np.array([[0.35, 0.15], [1, -0.5]]), abs=1e-6)
    assert multipliers[:, 0] == pytest.approx([0.65, 0.5], abs=1e-6)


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
