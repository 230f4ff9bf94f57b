import json
import pickle
from math import pi
from pathlib import Path

import moocore
import numpy as np
import platypus
import pytest

from mts_evaluators import cec2009
from mts_evaluators.cec2009 import _five_objectives

OFFICIAL = Path(__file__).parents[3] / "shared" / "cec2009"
needs_official = pytest.mark.skipif(not OFFICIAL.is_dir(), reason="no official CEC 2009 data")
FIVE_OBJECTIVES = ["UF11", "UF12", "UF13"]
CURVES_AND_SURFACES = [name for name in cec2009.NAMES if name not in FIVE_OBJECTIVES]


def random_points(problem, count):
    return np.random.default_rng(1).uniform(
        problem.lower, problem.upper, (count, len(problem.lower))
    )


@needs_official
@pytest.mark.parametrize("name", cec2009.NAMES)
def test_values_match_the_organisers(name):
    official = json.loads((OFFICIAL / "values.json").read_text())[name]
    problem = cec2009.get(name)
    assert problem.lower.tolist() == official["lower"]
    assert problem.upper.tolist() == official["upper"]
    assert problem.front_size == official["front_size"]
    assert len(official["cases"]) == 11
    for case in official["cases"]:
        objectives, constraints = problem.evaluate(case["x"])
        assert list(objectives) == pytest.approx(case["objectives"], rel=1e-9, abs=1e-14)
        assert list(constraints) == pytest.approx(case["constraints"], rel=1e-9, abs=1e-14)


def official_front(name):
    return np.loadtxt(OFFICIAL / "fronts" / f"{name}.txt.gz")


@needs_official
@pytest.mark.parametrize("name", CURVES_AND_SURFACES)
def test_front_is_the_official_one(name):
    ours, official = cec2009.get(name).reference_front(), official_front(name)
    # These official fronts are sampled piece by piece, so they differ by half a spacing.
    tolerance = 4e-4 if name in ("UF6", "CF4", "CF5", "CF6", "CF7") else 1e-8
    stride = 1 + len(ours) // 500
    assert moocore.igd(ours, ref=official[::stride]) < tolerance
    assert moocore.igd(official, ref=ours[::stride]) < tolerance
    assert ours.mean(axis=0) == pytest.approx(official.mean(axis=0), abs=2 * tolerance)


@needs_official
@pytest.mark.parametrize("name", FIVE_OBJECTIVES)
def test_sampled_front_is_distributed_like_the_official_one(name):
    ours, official = cec2009.get(name).reference_front(), official_front(name)
    official -= official.min() - ours.min()  # the official UF13 lies 0.047 off the true front
    quantiles = [np.quantile(front, np.arange(1, 100) / 100, axis=0) for front in (ours, official)]
    assert (abs(quantiles[0] - quantiles[1]).mean(axis=0) < 0.02 * np.ptp(ours, axis=0)).all()


@pytest.mark.parametrize("name", [n for n in cec2009.NAMES if n not in ("CF8", "CF9", "CF10")])
def test_platypus_agrees(name):
    problem, peer = cec2009.get(name), getattr(platypus, name)()
    tolerance = 1e-3 if name == "UF13" else 1e-9  # its UF13 is not quite the organisers'
    for x in random_points(problem, 20):
        solution = platypus.Solution(peer)
        solution.variables[:] = x.tolist()
        peer.evaluate(solution)
        objectives, constraints = problem.evaluate(x)
        assert objectives == pytest.approx(tuple(solution.objectives), abs=tolerance)
        assert [-c for c in constraints] == pytest.approx(list(solution.constraints), abs=tolerance)


def optimal_two_objective_point(name, f1, n):
    """The point of the Pareto set whose first objective is f1."""
    j = np.arange(1, n + 1)
    x1 = f1**5 if name == "UF7" else f1
    sine, cosine = np.sin(6 * pi * x1 + j * pi / n), np.cos(6 * pi * x1 + j * pi / n)
    odd_cosine = np.where(j % 2, cosine, sine)
    power = x1 ** (0.5 + 1.5 * (j - 2) / (n - 2))
    x = {
        "UF2": 0.3 * x1 * (x1 * np.cos(24 * pi * x1 + 4 * j * pi / n) + 2) * odd_cosine,
        "UF3": power,
        "CF1": power,
        "CF2": np.where(j % 2, sine, cosine),
        "CF5": 0.8 * x1 * odd_cosine,
        "CF6": 0.8 * x1 * odd_cosine,
        "CF7": odd_cosine,
    }.get(name, sine)
    x[0] = x1
    if name in ("CF4", "CF5"):
        x[1] += max(0, x1 / 2 - 0.25) if x1 <= 0.75 else 1
    if name in ("CF6", "CF7"):
        x[1] += max(0, (x1 - 0.5) * (1 - x1)) ** 0.5
        x[3] += max(0, (1 - x1) ** 0.5 / 4 - (1 - x1) / 2) ** 0.5
    return x


def optimal_three_objective_point(name, f, n):
    if name == "UF9":
        x1, x2 = f[0] / (1 - f[2]), 1 - f[2]
    else:
        x1, x2 = 2 / pi * np.arcsin(f[2]), 2 / pi * np.arctan2(f[1], f[0])
    return [x1, x2, *(2 * x2 * np.sin(2 * pi * x1 + np.arange(3, n + 1) * pi / n))]


@pytest.mark.parametrize("name", CURVES_AND_SURFACES)
def test_optimal_points_are_feasible_and_land_on_the_front(name):
    problem = cec2009.get(name)
    front, n = problem.reference_front(), len(problem.lower)
    if problem.objectives == 3:
        front = front[front[:, 2] < 0.999]  # the pole has no one position
    for f in front[:: 1 + len(front) // 100]:
        if problem.objectives == 2:
            x = optimal_two_objective_point(name, f[0], n)
        else:
            x = optimal_three_objective_point(name, f, n)
        objectives, constraints = problem.evaluate(x)
        assert objectives == pytest.approx(f, abs=1e-9)
        assert all(c <= 1e-9 for c in constraints)
        assert (problem.lower <= x).all()
        assert (x <= problem.upper).all()


@pytest.mark.parametrize("name", ["UF11", "UF12"])
def test_rotated_optimum_and_front_lie_on_one_sphere(name):
    problem = cec2009.get(name)
    x = np.linalg.solve(_five_objectives._rotation(name), [0.2, 0.4, 0.6, 0.8] + [0.5] * 26)
    points = np.vstack([problem.evaluate(x)[0], problem.reference_front()])
    assert np.linalg.norm(points - 1, axis=1) == pytest.approx(1, abs=1e-9)


def test_uf13_optimum_lands_on_the_front_but_for_rounding():
    problem = cec2009.get("UF13")
    position = (np.sqrt([2, 3, 5, 7]) % 1 + np.sqrt([11, 13, 17, 19]) % 1) / 2
    x = problem.upper * [*np.repeat(position**50, 2), *[0.35] * 22]
    excess = np.array(problem.evaluate(x)[0]) - problem.reference_front()[0]
    # A rounding error of 1e-16 in a distance variable grows to 0.5 under the power 0.02.
    assert excess == pytest.approx(excess[0], abs=1e-9)
    assert 0 <= excess[0] < 0.1


@pytest.mark.parametrize("name", cec2009.NAMES)
def test_corners_give_plain_floats_and_leave_x_alone(name):
    problem = pickle.loads(pickle.dumps(cec2009.get(name)))
    for corner in (problem.lower, problem.upper):
        x = corner.copy()
        objectives, constraints = problem.evaluate(x)
        assert (len(objectives), len(constraints)) == (problem.objectives, problem.constraints)
        assert {type(value) for value in objectives + constraints} == {float}
        assert np.isfinite(objectives).all()
        assert (x == corner).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["CF8", "CF9", "CF10"])
def test_the_pole_is_infeasible_without_a_warning(name):
    objectives, constraints = cec2009.get(name).evaluate([1] + [0] * 9)
    assert objectives[2] == 1
    assert constraints[0] > 0


def test_names():
    assert len(cec2009.NAMES) == 23
    assert cec2009.get("cf10").name == "CF10"
    with pytest.raises(KeyError, match=r"'UF14'.*UF1, UF2.*CF10"):
        cec2009.get("UF14")


@pytest.mark.parametrize("x", [[0.5], [0.5] * 31, [[0.5] * 30], 0.5])
def test_a_point_of_the_wrong_shape_is_refused(x):
    with pytest.raises(ValueError, match="UF1 takes one point of 30 numbers"):
        cec2009.get("UF1").evaluate(x)


def test_bounds_cannot_be_changed_by_accident():
    with pytest.raises(ValueError, match="read-only"):
        cec2009.get("UF13").upper[0] = 1
