"""The model search on its own, driven as the scheduler drives it."""

import os
import subprocess
import sys
from collections import deque
from pathlib import Path

import numpy as np
import pytest

from mts_asktell.search.adaptive.model.basins import open_basin
from mts_asktell.search.adaptive.model.frontier import Frontier
from mts_asktell.search.adaptive.model.samples import MOST_ROWS, Samples
from mts_asktell.search.adaptive.model.search import model_search
from mts_asktell.search.adaptive.model.state import ModelState
from mts_asktell.search.contract import Result, Space

pytestmark = pytest.mark.filterwarnings("error")


def cube(dimension, objectives=2, constraints=0):
    return Space((0,) * dimension, (False,) * dimension, objectives, constraints)


def result_at(space, function, point):
    """`function` returns the objectives and then the constraints, or None for a failure."""
    values = function(point)
    if values is None:
        return Result(
            point, (np.inf,) * space.objectives, (np.inf,) * space.constraints, np.inf, True
        )
    values = tuple(map(float, values))
    constraints = values[space.objectives :]
    return Result(
        point, values[: space.objectives], constraints, sum(max(0, g) for g in constraints)
    )


def run(space, function, budget, out=1, state=None):
    rng, state = np.random.default_rng(1), state or ModelState(space)
    results, waiting, idle = [], deque(), []

    def pending():
        return [point for point, _ in waiting]

    while len(results) < budget:
        while len(waiting) < out:
            search, result = idle.pop() if idle else (model_search(state, pending, rng), None)
            candidate = search.send(result)
            assert ((candidate >= 0) & (candidate <= 1)).all()
            waiting.append((space.snap(candidate), search))
        point, search = waiting.popleft()
        results.append(result_at(space, function, point))
        state.samples.observe(results[-1])
        idle.append((search, results[-1]))
    return results


def points(results):
    return np.array([result.point for result in results])


def feasible(results):
    return np.array([result.objectives for result in results if result.violation == 0])


def two_spheres(x):
    return np.mean((x - 0.2) ** 2), np.mean((x - 0.7) ** 2)


def on_the_front(results):
    """How many results of `two_spheres` are within 1% of the true front."""
    return int((np.sqrt(feasible(results)).sum(axis=1) < 0.505).sum())


def test_most_candidates_land_on_a_smooth_front():
    assert on_the_front(run(cube(8), two_spheres, 120)[60:]) >= 35


def test_sixteen_trials_out_spread_along_the_front():
    results = run(cube(5), two_spheres, 160, out=16)
    assert on_the_front(results) >= 60
    assert len(np.unique(points(results).round(3), axis=0)) >= 150


def test_one_objective_converges_despite_bad_scaling():
    scales = np.logspace(0, 4, 6)
    results = run(cube(6, 1), lambda x: [np.sum(scales * (x - 0.3) ** 2)], 100)
    assert feasible(results).min() < 1e-4


@pytest.mark.parametrize("factor", [2.0**20, 2.0**-600, 2.0**1020])
def test_the_unit_of_an_output_changes_no_candidate(factor):
    def outputs(x):
        return np.array([x[0] - x[1], np.sin(5 * x[0]) * x[2], x[1] + x[2] - 0.8])

    expected = points(run(cube(3, 2, 1), outputs, 50, out=2))
    scaled = run(cube(3, 2, 1), lambda x: outputs(x) * [factor, 1, factor], 50, out=2)
    assert np.array_equal(points(scaled), expected)


def test_a_small_feasible_region_is_found_whatever_the_constraints_scales():
    def outputs(x):
        first, second = np.sum((x[:3] - 0.8) ** 2), np.sum((x[3:] - 0.3) ** 2)
        return x[0], x[3] - x[0], 1e12 * (first - 0.01), 1e-12 * (second - 0.01)

    assert len(feasible(run(cube(6, 2, 2), outputs, 80))) >= 20


def test_a_curved_equality_is_met_along_the_front():
    def outputs(x):
        excess = x[0] ** 2 + x[1] ** 2 + np.sin(x[2]) ** 2 - 0.8
        return 1 - x[0], 1 - x[1], excess - 1e-4, -excess - 1e-4

    found = feasible(run(cube(3, 2, 2), outputs, 120))
    best = found[((1 - found) ** 2).sum(axis=1) > 0.79]
    assert len(best) >= 25
    assert np.ptp(best[:, 0]) > 0.7


def test_more_constraints_than_are_modelled_singly_are_all_met():
    angles = np.linspace(0, 2 * np.pi, 30, endpoint=False)

    def outputs(x):
        return x[0], x[1], *(np.cos(angles) * (x[0] - 0.6) + np.sin(angles) * (x[1] - 0.6) - 0.05)

    assert feasible(run(cube(2, 2, 30), outputs, 60)).sum(axis=1).min() < 1.135


def test_a_narrow_rotated_valley_is_descended():
    rotation = np.linalg.qr(np.random.default_rng(1).normal(size=(5, 5)))[0]
    stretch = np.logspace(0, 3, 5)[:, None] * rotation
    results = run(cube(5, 1), lambda x: [np.sum((stretch @ (x - 0.4)) ** 2)], 80)
    assert feasible(results).min() < 1e-4


def test_it_lands_on_a_corner_of_curved_constraints():
    def outputs(x):
        a, b, c = x + 0.1
        return a + b + c, 0.25 / (a * b) - 1, 0.125 / (b * c**2) - 1, 0.125 / (c * a**2) - 1

    assert feasible(run(cube(3, 1, 3), outputs, 50)).min() == pytest.approx(1.5, abs=1e-5)


def test_a_spent_basin_is_left_for_a_deeper_one():
    def outputs(x):
        return [min(np.sum((x - 0.25) ** 2), 12 * np.sum((x - 0.85) ** 2) - 0.01)]

    space = cube(2, 1)
    state = ModelState(space)
    spread = np.column_stack([np.linspace(0, 1, 8), np.linspace(1, 0, 8)])
    crowd = np.random.default_rng(1).normal(0.25, 1e-6, (20, 2))
    for point in [*spread, *crowd, np.array([0.8, 0.8])]:
        state.samples.observe(result_at(space, outputs, point))
    assert open_basin(state.samples) == 28
    assert feasible(run(space, outputs, 40, state=state)).min() < 0


def test_integers_and_choices_reach_their_best_values():
    space = Space((0, 50, 7, 40), (False, False, True, True), 2, 0)

    def outputs(x):
        count, material, part = int(x[1] * 50), int(x[2] * 7), int(x[3] * 40)
        cost = ((count - 31) / 10) ** 2 + [3, 1, 4, 2, 5, 0, 6][material] + (part % 5 != 2)
        return x[0] + cost, 1 - x[0] + cost

    results = run(space, outputs, 120)
    assert (feasible(results).sum(axis=1) < 1.001).sum() >= 20
    assert len(np.unique(points(results), axis=0)) >= 118


def test_a_space_of_choices_alone_is_searched_past_its_last_point():
    space = Space((3, 4), (True, True), 2, 0)
    assert len(np.unique(points(run(space, two_spheres, 40)), axis=0)) == 12


def test_twenty_objectives_converge():
    centres = np.linspace(0, 1, 20)
    results = run(cube(4, 20), lambda x: (x[0] - centres) ** 2 + np.sum((x[1:] - 0.3) ** 2), 50)
    assert np.median(np.abs(points(results[30:])[:, 1:] - 0.3)) < 0.02


@pytest.mark.parametrize("objectives", [2, 3])
def test_constant_objectives_do_not_hide_the_others(objectives):
    def outputs(x):
        return np.sum((x - 0.3) ** 2), *[7.0] * (objectives - 1)

    assert feasible(run(cube(4, objectives), outputs, 60))[:, 0].min() < 1e-5


@pytest.mark.parametrize(
    "outputs",
    [
        lambda x: None,
        lambda x: (0, 0, 0),
        lambda x: (0, 0, 1),
        lambda x: (x[0], x[1], x[2] > 0.3),
        lambda x: np.where(x > 0.5, 1.7e308, -1.7e308),
        lambda x: (x - 0.5) * 1e-320,
        lambda x: 10 ** (600 * x - 300) - [0, 0, 1],
    ],
)
@pytest.mark.parametrize(("objectives", "noisy"), [(2, False), (1, False), (2, True)])
def test_degenerate_outputs_still_give_new_candidates(outputs, objectives, noisy):
    space = cube(3, objectives, 3 - objectives)
    results = run(space, outputs, 30, out=2, state=ModelState(space, noisy))
    assert len(np.unique(points(results), axis=0)) >= (15 if noisy else 28)


def test_a_huge_penalty_value_does_not_blind_the_model():
    results = run(cube(4), lambda x: (1e30, 1e30) if x[0] > 0.85 else two_spheres(x), 100)
    assert on_the_front(results) >= 30


def test_it_learns_to_leave_a_region_that_fails():
    # The objectives' trend leads straight into the failures.
    results = run(cube(4), lambda x: None if x[0] + x[1] > 0.8 else two_spheres(x), 150)
    assert np.mean([result.failed for result in results[75:]]) < 0.3
    assert on_the_front(results) >= 30


def test_one_success_is_enough_to_leave_the_failures():
    space = cube(6)

    def outputs(x):
        return two_spheres(x) if (x < 0.4).all() else None

    state = ModelState(space)
    state.samples.observe(result_at(space, outputs, np.full(6, 0.1)))
    assert len(feasible(run(space, outputs, 100, state=state))) >= 30


def test_ten_thousand_asks_before_any_result_are_distinct_and_stratified():
    state, rng, out = ModelState(cube(5)), np.random.default_rng(1), []
    for _ in range(10_000):
        out.append(next(model_search(state, lambda: out, rng)))
    assert len(np.unique(out, axis=0)) == 10_000
    size = state.initial_design.size
    assert (np.arange(size) == np.sort(np.floor(np.array(out[:size]) * size), axis=0).T).all()


def test_added_points_replace_the_initial_design():
    space = cube(4)
    state = ModelState(space)
    for point in np.random.default_rng(2).random((30, 4)):
        state.samples.observe(result_at(space, two_spheres, point))
    assert on_the_front(run(space, two_spheres, 10, state=state)) >= 5


def test_a_thousand_variables_improve_on_the_initial_design():
    values = feasible(run(cube(1000), two_spheres, 80)).sum(axis=1)
    assert values[50:].min() < 0.85 * values[:50].min()


def test_the_number_of_blas_threads_changes_no_candidate():
    script = (
        "import hashlib; from tests.search.test_model_search import *\n"
        "for size in (30, 400):\n"
        "    print(hashlib.sha1(points(run(cube(size), two_spheres, 105, out=3))).hexdigest())"
    )
    digests = [
        subprocess.run(
            [sys.executable, "-c", script],
            env=os.environ | {"OPENBLAS_NUM_THREADS": threads},
            cwd=Path(__file__).parents[2],
            capture_output=True,
            check=True,
        ).stdout
        for threads in ("1", "4")
    ]
    assert len(digests[0].split()) == 2
    assert digests[0] == digests[1]


def test_progress_towards_feasibility_is_judged_by_the_results_known_at_the_ask():
    space = cube(2, 2, 1)
    samples = Samples(space)

    def violating(by):
        return result_at(space, lambda x: (*x, by), np.full(2, 1 / by))

    for by in range(4, 4 + MOST_ROWS):
        samples.observe(violating(by))
    frontier = Frontier(samples)
    samples.observe(violating(1))  # the store is full, so this one renumbers its rows
    assert frontier.progress(violating(1)) == pytest.approx(0.75)
    assert frontier.progress(violating(5)) == 0


@pytest.mark.parametrize("size", [8, 9])
def test_the_kernel_is_learned_from_batches_of_any_size(size):
    space, rng = cube(4), np.random.default_rng(1)
    state = ModelState(space)
    for point in rng.random((1000, 4)):
        state.samples.observe(result_at(space, lambda x: (np.sin(9 * x[0]), x[0]), point))
    for _ in range(4):
        for point in [next(model_search(state, list, rng)) for _ in range(size)]:
            state.samples.observe(result_at(space, lambda x: (np.sin(9 * x[0]), x[0]), point))
    assert min(scope.weights.steps[0] for scope in state.scopes) >= 15
    assert not any(scope.spares for scope in state.scopes)  # only a long run shares its fits
