"""No trial breaks a rule. Each rule is checked here in plain Python, apart from its formula."""

import copy
import math
import pickle
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings

from mts_asktell import NoTrialAvailable, Optimizer, Problem, ProblemError, ResultError
from mts_asktell.problem.coding import Coding
from mts_asktell.search.adaptive import portfolio
from mts_asktell.search.adaptive.searches.walk import walk
from tests.problem.expressions import FORMULAS, NAMES, plain_value
from tests.studies import STRATEGIES


def reals(names, low=0, high=1, **more):
    return {name: {"low": low, "high": high, **more} for name in names}


def integers(names, low, high):
    return reals(names, low, high, type="int")


def ruled(variables, *rules):
    """Each rule is a formula that must be true, or a formula with its limit."""
    pairs = {f"r{i}": (r, "true") if isinstance(r, str) else r for i, r in enumerate(rules)}
    return Problem(
        variables,
        {"f1": "min", "f2": "min"},
        {name: limit for name, (_, limit) in pairs.items()},
        {name: text for name, (text, _) in pairs.items()},
    )


def measure(trial):
    return {"f1": float((trial.x**2).sum()), "f2": float(((trial.x - 0.9) ** 2).sum())}


def trials(optimizer, count=math.inf):
    asked = []
    while len(asked) < count and (batch := optimizer.ask_many(2)):
        asked += batch
        for trial in reversed(batch):
            optimizer.tell(trial, measure(trial))
    return asked


class Case(NamedTuple):
    problem: Problem
    holds: Any


EIGHT = [f"x{i}" for i in range(1, 9)]
TWELVE = "abcdefghijkl"
TUBE = ruled(reals(["outer", "inner"], 10, 80), "inner < outer - 2")
CHAIN = ruled(reals(EIGHT), " <= ".join(EIGHT))
MIXTURE = ruled(reals("abcde"), ("a + b + c + d + e", "== 1 +- 1e-6"))
CASES = {
    "five fractions": Case(MIXTURE, lambda *x: abs(sum(x) - 1) <= 1e-6),
    "four and the rest": Case(
        ruled(reals("abcd"), ("1 - a - b - c - d", ">= 0")), lambda *x: 1 - sum(x) >= 0
    ),
    "tube": Case(TUBE, lambda outer, inner: inner < outer - 2),
    "chain": Case(CHAIN, lambda *x: list(x) == sorted(x)),
    "chain of integers": Case(
        ruled(integers(EIGHT, 0, 30), " < ".join(EIGHT)),
        lambda *x: all(a < b for a, b in pairwise(x)),
    ),
    "integers and choices": Case(
        ruled(
            integers("n", 1, 40) | reals("t", 0.5, 9) | {"m": {"choices": ["al", "steel", "ti"]}},
            "n * t <= (20 if m == 'steel' else 60)",
            "m != 'ti' or mod(n, 4) == 0",
        ),
        lambda n, t, m: n * t <= (20 if m == "steel" else 60) and (m != "ti" or n % 4 == 0),
    ),
    "sphere": Case(
        ruled(reals("abc", -1, 1), ("a^2 + b^2 + c^2", "== 0.5 +- 1e-9")),
        lambda a, b, c: abs(a * a + b * b + c * c - 0.5) <= 1e-9,
    ),
    "equality with an integer": Case(
        ruled(integers("n", 1, 20) | reals("wg", 0.1, 30), ("n * (w + g)", "== 100 +- 1e-6")),
        lambda n, w, g: abs(n * (w + g) - 100) <= 1e-6,
    ),
    "percentages": Case(
        ruled(integers("abcdef", 0, 100), ("a + b + c + d + e + f", "== 100")),
        lambda *x: sum(x) == 100,
    ),
    "all different": Case(
        ruled(integers(TWELVE, 1, 12), *map(" != ".join, combinations(TWELVE, 2))),
        lambda *x: len(set(x)) == 12,
    ),
    "fractions in steps": Case(
        ruled(reals("abcd", step=0.05), ("a + b + c + d", "== 1 +- 1e-9")),
        lambda *x: abs(sum(x) - 1) <= 1e-9,
    ),
    "log scales": Case(
        ruled(
            reals("r", 1e2, 1e7, log=True) | reals("c", 1e-12, 1e-5, log=True),
            ("1 / (2 * pi * r * c)", "999 .. 1001"),
        ),
        lambda r, c: 999 <= 1 / (2 * math.pi * r * c) <= 1001,
    ),
    "two islands": Case(
        ruled(reals("ab"), "hypot(a - 0.1, b - 0.1) < 0.01 or hypot(a - 0.8, b - 0.9) < 0.01"),
        lambda a, b: min(math.hypot(a - 0.1, b - 0.1), math.hypot(a - 0.8, b - 0.9)) < 0.01,
    ),
    "no value in places": Case(
        ruled(integers("n", 0, 2) | reals("a", -1, 1), ("sqrt(a) / n", "<= 0.4")),
        lambda n, a: n != 0 and a >= 0 and math.sqrt(a) / n <= 0.4,
    ),
}


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("name", CASES)
@pytest.mark.usefixtures("short_model_phase")
def test_no_trial_breaks_a_rule_or_repeats(name, strategy):
    problem, holds = CASES[name]
    asked = trials(Optimizer(problem, seed=1, strategy=strategy), 60)
    designs = [tuple(trial.params[each] for each in problem.variable_names) for trial in asked]
    assert [design for design in designs if not holds(*design)] == []
    assert len(set(designs)) == 60


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.usefixtures("short_model_phase")
@pytest.mark.filterwarnings("error")
def test_the_study_goes_on_when_a_rule_pushes_a_walk_back(monkeypatch, seed):
    others = [search for search in portfolio.SEARCHES if search.blind]
    monkeypatch.setattr(portfolio, "SEARCHES", [portfolio.LocalSearch(walk, 0.9), *others])
    problem, holds = CASES["integers and choices"]
    asked = trials(Optimizer(problem, seed=seed), 60)
    designs = {tuple(trial.params[each] for each in problem.variable_names) for trial in asked}
    assert sum(holds(*design) for design in designs) == 60


@pytest.mark.parametrize("name", CASES)
def test_a_settled_point_is_allowed_and_stays(name):
    known = Coding(CASES[name].problem).known
    points = np.random.default_rng(0).random((50, len(CASES[name].problem.variable_names)))
    given = points.copy()
    settled = known.settle(points)
    assert (points == given).all()
    assert known.allowed(settled).all()
    assert (known.rules(settled) <= 0).all()
    assert (known.settle(settled) == settled).all()
    some = known.settle_some(points)
    assert len(some)
    assert (known.settle(some) == some).all()
    assert (points == given).all()


def test_a_point_outside_a_plane_goes_to_the_nearest_inside():
    known = Coding(ruled(reals("abc"), "a + b <= 1")).known
    assert known.settle(np.array([[0.9, 0.5, 0.3]]))[0] == pytest.approx([0.7, 0.3, 0.3])


@pytest.mark.parametrize(
    ("problem", "means", "deviations"),
    [
        (CHAIN, np.arange(1, 9) / 9, [math.sqrt(i * (9 - i) / 810) for i in range(1, 9)]),
        (MIXTURE, [0.2] * 5, [math.sqrt(4 / 150)] * 5),
    ],
    ids=["order statistics", "Dirichlet"],
)
def test_samples_are_uniform_in_what_is_allowed(problem, means, deviations):
    points = Coding(problem).known.sample(np.random.default_rng(0), 1000)
    assert points.mean(axis=0) == pytest.approx(means, abs=0.03)
    assert points.std(axis=0) == pytest.approx(deviations, abs=0.03)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("problem", [CHAIN, MIXTURE], ids=["chain", "mixture"])
def test_the_first_trials_are_spread_and_not_piled_on_the_boundary(problem, strategy):
    optimizer = Optimizer(problem, seed=1, strategy=strategy)
    x = np.array([trial.x for trial in optimizer.ask_many(12)])
    apart = np.linalg.norm(x[:, None] - x, axis=2)[np.triu_indices(len(x), 1)]
    assert apart.min() > 0.15
    assert (np.abs(np.diff(x)).min(axis=1) < 1e-6).mean() < 0.3


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_finite_space_ends_when_its_allowed_points_do(strategy):
    variables = integers("ab", 1, 300) | {"c": {"choices": ["x", "y"]}}
    optimizer = Optimizer(ruled(variables, "a * b == 360"), seed=1, strategy=strategy)
    optimizer.add({"a": 1, "b": 1, "c": "x"}, {"f1": 0, "f2": 0})
    designs = [(each.params["a"], each.params["b"], each.params["c"]) for each in trials(optimizer)]
    allowed = [(a, 360 // a, c) for a in range(2, 301) if 360 % a == 0 for c in "xy"]
    assert sorted(designs) == allowed
    assert optimizer.done
    with pytest.raises(NoTrialAvailable, match=f"all {len(allowed)} points"):
        optimizer.ask()


def test_a_space_too_large_to_list_at_once_does_not_end_early(monkeypatch):
    monkeypatch.setattr("mts_asktell.problem.rules.enumeration.MOST_POINTS", 3)
    monkeypatch.setattr("mts_asktell.problem.rules.sampling.WALKERS", 8)
    problem = ruled(integers("ab", 1, 300), "mod(a * 7919 + b^2, 2003) == 5")
    asked = trials(Optimizer(problem, seed=1, strategy="paper"))
    grid = product(range(1, 301), repeat=2)
    allowed = [(a, b) for a, b in grid if (a * 7919 + b**2) % 2003 == 5]
    assert sorted(tuple(trial.x) for trial in asked) == allowed


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(FORMULAS)
def test_the_trials_under_any_rule_are_exactly_the_points_that_meet_it(text):
    grid = product([-1, 0, 1, 2], [-1.0, 0.5, 2.0], [3, -2])
    allowed = {x for x in grid if plain_value(text, dict(zip(NAMES, x, strict=True))) >= 1}
    variables = integers("a", -1, 2) | reals("b", -1, 2, step=1.5) | {"c": {"choices": [3, -2]}}
    problem = ruled(variables, (text, ">= 1"))
    if allowed:
        asked = trials(Optimizer(problem, seed=1, strategy="paper"))
        assert sorted(tuple(trial.x) for trial in asked) == sorted(allowed)
    else:
        with pytest.raises(ProblemError, match="no point meets this rule"):
            Optimizer(problem)


@pytest.mark.parametrize("variables", [reals("abc", 0, 9), integers("abc", 0, 9)])
def test_rules_that_nothing_satisfies_are_named_and_leave_no_log(variables, tmp_path):
    problem = ruled(variables, "c > 1", ("a - b", ">= 2"), "a + c < 15", ("b - a", ">= 1"))
    with pytest.raises(ProblemError, match="these rules together") as error:
        Optimizer(problem, log=tmp_path / "study.mtslog")
    assert [name for name in problem.constraint_names if name in str(error.value)] == ["r1", "r3"]
    Optimizer(TUBE, log=tmp_path / "study.mtslog").close()


def test_an_added_result_that_breaks_a_rule_is_kept_as_infeasible():
    optimizer = Optimizer(TUBE, seed=1)
    assert optimizer.add({"outer": 20, "inner": 30}, {"f1": -1, "f2": -1})
    trials(optimizer, 20)
    history = optimizer.history()
    assert history.feasible.tolist() == [False] + [True] * 20
    assert history.objectives[0].tolist() == [-1, -1]
    assert (optimizer.front().objectives > 0).all()


def test_a_start_is_trial_zero_unless_it_breaks_a_rule():
    optimizer = Optimizer(TUBE, seed=1)
    with pytest.raises(ResultError, match="breaks a rule: r0 must be true"):
        optimizer.enqueue({"outer": 20, "inner": 30})
    optimizer.enqueue({"outer": 50, "inner": 40})
    trial = optimizer.ask()
    assert (trial.id, trial.params) == (0, {"outer": 50, "inner": 40, "r0": True})


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("name", ["five fractions", "integers and choices"])
def test_resuming_and_copying_go_on_with_the_same_trials(name, strategy, tmp_path):
    problem, log = CASES[name].problem, tmp_path / "study.mtslog"
    unbroken = Optimizer(problem, seed=3, strategy=strategy)
    with Optimizer(problem, seed=3, strategy=strategy, log=log) as first:
        assert trials(first, 24) == trials(unbroken, 24)
    copied = copy.deepcopy(unbroken)
    expected = trials(unbroken, 6)
    with Optimizer(pickle.loads(pickle.dumps(problem)), log=log) as resumed:
        assert trials(resumed, 6) == expected
    assert trials(copied, 6) == expected
