"""The paper's procedures, step by step."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_asktell.search.contract import Result
from mts_asktell.search.paper.archive import ApproximationSet
from mts_asktell.search.paper.local_search_1 import local_search_1
from mts_asktell.search.paper.local_search_2 import local_search_2
from mts_asktell.search.paper.local_search_3 import local_search_3
from mts_asktell.search.paper.strategy import simulated_orthogonal_array
from mts_asktell.search.paper.trajectory import Trajectory, scores


def result(objectives, constraints=(), point=None):
    violation = sum(max(g, 0) for g in constraints)
    return Result(point, tuple(map(float, objectives)), tuple(constraints), violation)


def drive(local_search, start, objectives, search_range=0.25):
    k = Trajectory(np.array(start), ApproximationSet(2), np.random.default_rng(1))
    k.search_range = search_range
    k.move_to(k.point, first := result(objectives(k.point)))
    k.archive.add(first)
    search, candidates, answer = local_search(k), [], None
    try:
        while True:
            candidates.append(search.send(answer))
            answer = result(objectives(candidates[-1]))
    except StopIteration as stop:
        return k, np.array(candidates), stop.value


def bowl(centre):
    return lambda x: [((x - centre) ** 2).sum()] * 2


def test_each_column_of_the_array_has_every_level_once():
    array = simulated_orthogonal_array(5, 3, np.random.default_rng(1))
    assert np.sort(array, axis=0).T.tolist() == [[0, 0.25, 0.5, 0.75, 1]] * 3
    assert len(set(map(tuple, array.T))) == 3


def test_search_1_tries_a_step_and_then_half_the_opposite():
    k, candidates, grade = drive(local_search_1, [0.5], bowl(0.5))
    step, opposite = candidates[:, 0] - 0.5
    assert (abs(step), opposite) == (0.25, -step / 2)
    assert (k.point.tolist(), k.improve, grade) == ([0.5], False, 0)


def test_search_1_keeps_an_improvement_and_earns_both_bonuses():
    k, _, grade = drive(local_search_1, [0.5], lambda x: [-abs(x[0] - 0.5)] * 2)
    assert (abs(k.point[0] - 0.5), k.improve, grade) == (0.25, True, 9 + 2)


def test_a_mere_trade_off_earns_one_bonus_and_is_not_kept():
    k, _, grade = drive(local_search_1, [0.5], lambda x: [x[0], -x[0]])
    assert (k.point.tolist(), grade) == ([0.5], 9 + 9)


def test_a_move_that_clipping_undoes_is_skipped():
    assert len(drive(local_search_1, [0.0] * 8, bowl(0.0))[1]) == 8


def test_the_search_range_halves_without_improvement_and_then_resets():
    k = drive(local_search_1, [0.5], bowl(0.5), search_range=3e-8)[0]
    ranges = []
    for _ in range(2):
        k.update_search_range()
        ranges.append(k.search_range)
    assert ranges == [1.5e-8, 0.4]


def test_search_2_moves_a_quarter_of_the_coordinates():
    steps = drive(local_search_2, [0.5] * 40, bowl(0.5))[1] - 0.5
    assert len(steps) == 80
    np.testing.assert_array_equal(steps[1::2], -steps[::2] / 2)
    assert np.mean(steps != 0) == pytest.approx(0.25, abs=0.03)


def test_search_3_scans_the_range_and_closes_in():
    k, candidates, _ = drive(local_search_3, [0.03], bowl(0.777))
    assert candidates[:9, 0] == pytest.approx(np.arange(0.13, 1, 0.1))
    assert k.point[0] == pytest.approx(0.777, abs=6e-4)


def check_against_brute_force(results, objectives):
    archive, earlier = ApproximationSet(objectives), np.array(list(map(scores, results)))
    expected = [not (earlier[:i] <= earlier[i]).all(axis=1).any() for i in range(len(results))]
    assert [archive.add(each) for each in results] == expected


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 4), st.integers(0, 2), st.data())
def test_the_set_admits_what_nothing_earlier_weakly_dominates(objectives, constraints, data):
    row = st.tuples(*[st.integers(-2, 2)] * (objectives + constraints))
    rows = data.draw(st.lists(row, min_size=1, max_size=40))
    check_against_brute_force([result(r[:objectives], r[objectives:]) for r in rows], objectives)


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_the_set_stays_exact_when_it_is_large(objectives):
    rng = np.random.default_rng(1)
    points = rng.dirichlet(np.ones(objectives), 6000) * rng.uniform(1, 1.05, (6000, 1))
    check_against_brute_force([result(point) for point in points], objectives)
