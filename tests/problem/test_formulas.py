"""Formulas in a problem: how they are declared, told, compared and copied."""

import math
import pickle

import numpy as np
import pytest

from mts_asktell import Optimizer, Problem, ProblemError, ResultError, optimize, read_log
from mts_asktell.problem.coding import Coding
from mts_asktell.problem.condition import Condition
from tests.studies import BOX, MIXED, STRATEGIES

TABLES = {
    "variables": {
        "outer": {"low": 20, "high": 80},
        "inner": {"low": 10, "high": 78},
        "bolt": {"choices": ["M6", "M8", "M10", "M12"], "ordered": True},
        "core": {"choices": ["none", "foam"]},
        "foam": {"low": 30, "high": 200, "when": "core == 'foam'"},
    },
    "formulas": {
        "wall": "(outer - inner) / 2",
        "mass": "7.85e-3 * pi / 4 * (outer^2 - inner^2)",
        "margin": "250 / stress",
    },
    "objectives": {"mass": "min", "margin": "max"},
    "constraints": {"wall": "1.5 .. 12"},
}
TUBE = Problem(**TABLES)
START = {"outer": 50, "inner": 40, "bolt": "M8", "core": "none"}
MASS = 7.85e-3 * math.pi / 4 * 900


def changed(**tables):
    return Problem(**{name: table | tables.get(name, {}) for name, table in TABLES.items()})


def started(problem=TUBE, **options):
    optimizer = Optimizer(problem, seed=1, **options)
    optimizer.enqueue(START)
    return optimizer, optimizer.ask()


def simulate(params):
    return {"stress": 4e4 / (params["outer"] * params["wall"] + params["foam"]), "seconds": 2}


def test_formulas_of_variables_are_in_the_params_and_the_rest_are_computed_at_tell(tmp_path):
    optimizer, trial = started(log=tmp_path / "tube.mtslog")
    assert trial.params == START | {"foam": 30, "wall": 5, "mass": pytest.approx(MASS)}
    optimizer.tell(trial, {"stress": 100, "temperature": 40, "seconds": math.nan})
    optimizer.close()
    for history in (optimizer.history(), read_log(tmp_path / "tube.mtslog").history()):
        assert history.objectives.tolist() == [[pytest.approx(MASS), 2.5]]
        assert (history.constraints.tolist(), history.feasible.tolist()) == ([[5]], [True])
        outputs = {name: column.item() for name, column in history.outputs.items()}
        np.testing.assert_equal(outputs, {"stress": 100, "temperature": 40, "seconds": math.nan})


def test_optimize_runs_a_problem_with_formulas():
    front = optimize(simulate, TUBE, budget=25, seed=1, named=True)
    margins = [250 / simulate(params)["stress"] for params in front.params]
    assert len(margins) > 2
    assert front.objectives[:, 1].tolist() == margins


@pytest.mark.parametrize("stress", [0, math.nan, math.inf, None])
def test_a_formula_without_a_value_fails_the_trial(stress):
    optimizer, trial = started()
    optimizer.tell(trial, {"stress": stress})
    assert optimizer.history().status.tolist() == ["failed"]


@pytest.mark.parametrize(
    ("told", "cause"),
    [
        (([1.0, 2.0], [3.0]), "told by name: {'stress': ...}"),
        (({"stres": 1},), "did you mean 'stress'"),
        (({},), "formula 'margin' uses 'stress'"),
        (({"stress": 100, "mass": 1},), "'mass' is a formula, which gives 5.5"),
        (({"stress": 100, "note": "fine"},), "'note' must be a number"),
        (({"stress": 100, 3: 1},), "name must be printable text"),
        (({"stress": 1} | {f"t{i}": 1 for i in range(1001)},), "at most 1,000 extra outputs"),
    ],
)
def test_a_result_that_cannot_be_read_leaves_the_trial_pending(told, cause):
    optimizer, trial = started()
    with pytest.raises(ResultError, match=cause):
        optimizer.tell(trial, *told)
    assert optimizer.tell(trial, {"stress": 100})


def test_a_thousand_extras_fit_beside_what_formulas_use():
    optimizer, trial = started()
    optimizer.tell(trial, {"stress": 1} | {f"t{i}": i for i in range(1000)})
    assert len(optimizer.history().outputs) == 1001


def test_params_that_are_handed_back_are_no_outputs():
    optimizer, trial = started()
    optimizer.tell(trial, trial.params | {"stress": 100})
    assert list(optimizer.history().outputs) == ["stress"]


@pytest.mark.parametrize(
    ("name", "hint"), [("inner_d", "did you mean 'inner'"), ("e", r"exp\(a\)"), ("PI", "write pi")]
)
def test_a_name_that_may_be_an_output_is_explained_at_tell(name, hint):
    optimizer, trial = started(changed(formulas={"wall": f"(outer - {name}) / 2"}))
    with pytest.raises(ResultError, match=f"formula 'wall' uses '{name}'.*{hint}"):
        optimizer.tell(trial, {"stress": 100})


@pytest.mark.parametrize("name", ["outerA", "outer2", "outer_x", "outers", "router", "Mass"])
def test_an_output_may_be_named_after_a_variable_or_a_formula(name):
    optimizer, trial = started(changed(formulas={"wall": f"{name} / 2", "mass": f"{name} / 4"}))
    optimizer.tell(trial, {"stress": 100, name: 8})
    assert optimizer.history().objectives.tolist() == [[2, 2.5]]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"formulas": {"wall": "wall + 1"}}, "'wall': it depends on itself: wall -> wall"),
        ({"formulas": {"wall": "mass", "mass": "wall"}}, "depends on itself: .* -> .* -> "),
        ({"formulas": {"wall": "(outer - iner) / 2"}}, "did you mean 'inner'"),
        ({"formulas": {"wall": "(Outer - inner) / 2"}}, "did you mean 'outer'"),
        ({"formulas": {"outer": "3"}}, "has the name of a variable"),
        ({"formulas": {"wall": "core"}}, "can give text"),
        ({"formulas": {"wall": ["outer"]}}, "a formula is text"),
        ({"formulas": {"volume": "outer"}, "constraints": {"volme": "<= 1"}}, "mean 'volume'"),
        ({"constraints": {"wall": "12 .. 1.5"}}, "the lower one first"),
        ({"constraints": {"wall": "== 3"}}, "has a tolerance"),
        ({"constraints": {"fits": "inner < outer"}}, "name it among the formulas"),
        ({"variables": {"d": {"value": 1, "when": "cor == 'foam'"}}}, "did you mean 'core'"),
        ({"variables": {"d": {"value": 1, "when": "margin > 1"}}}, "not known before the run"),
        ({"variables": {"d": {"value": 1, "when": "outer"}}}, "must be true or false"),
        ({"variables": {"d": {"low": 0, "high": 1, "when": "d > 0"}}}, "depends on itself"),
        ({"variables": {"d": {"low": 0, "high": 1, "ordered": True}}}, "goes with choices"),
    ],
)
def test_a_mistake_in_the_tables_is_named(tables, cause):
    with pytest.raises(ProblemError, match=cause):
        changed(**tables)


def test_an_output_in_backticks_may_resemble_a_variable():
    optimizer, trial = started(changed(formulas={"margin": "`Outer` / outer"}))
    optimizer.tell(trial, {"Outer": 100})
    assert optimizer.history().objectives[0, 1] == 2


def test_a_long_chain_of_formulas_needs_no_deep_stack():
    steps = {f"s{i}": f"s{i - 1} + 1" for i in range(1900, 0, -1)} | {"s0": "outer"}
    _, trial = started(changed(formulas=steps, constraints={"s1900": "<= 1960"}))
    assert trial.params["s1900"] == 1950


def test_a_problem_and_its_trials_can_be_pickled():
    _, trial = started()
    sent = pickle.loads(pickle.dumps(trial))
    assert (sent, sent.params) == (trial, trial.params)
    assert pickle.loads(pickle.dumps(TUBE)) == Problem(**TUBE.to_dict()) == TUBE


def test_a_formula_may_be_laid_out_anew_but_not_changed(tmp_path):
    log = tmp_path / "tube.mtslog"
    Optimizer(TUBE, log=log).close()
    Optimizer(changed(formulas={"wall": "((outer-inner))/2"}), log=log).close()
    with pytest.raises(ValueError, match="formula 'wall' is"):
        Optimizer(changed(formulas={"wall": "(outer - inner) / 3"}), log=log)


@pytest.mark.parametrize("problem", [BOX, MIXED])
def test_a_problem_without_formulas_takes_none_of_their_paths(problem):
    coding = Coding(problem)
    assert (coding.space.known, coding.settle) == (None, coding.space.snap)
    assert list(problem.to_dict()) == ["variables", "objectives", "constraints"]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.usefixtures("short_model_phase")
def test_no_two_trials_differ_only_in_an_idle_variable(strategy):
    optimizer = Optimizer(TUBE, seed=1, strategy=strategy)
    for _ in range(150):
        trial = optimizer.ask()
        optimizer.tell(trial, simulate(trial.params))
    foams = {"none": set(), "foam": set()}
    for params in optimizer.history().params:
        foams[params["core"]].add(params["foam"])
    assert foams["none"] == {30}
    assert len(foams["foam"]) > 10


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_finite_space_counts_nested_idle_variables_once(strategy):
    variables = {
        "holes": {"low": 1, "high": 3, "type": "int", "when": "rib == 'web'"},
        "rib": {"choices": ["web", "tee"], "when": "ribs > 0"},
        "ribs": {"low": 0, "high": 2, "type": "int"},
    }
    optimizer = Optimizer(Problem(variables, {"f": "min"}), seed=1, strategy=strategy)
    designs = [tuple(trial.params.values()) for trial in optimizer.ask_many(99)]
    ribbed = [(1, "tee", ribs) for ribs in (1, 2)]
    webbed = [(holes, "web", ribs) for holes in (1, 2, 3) for ribs in (0, 1, 2)]
    assert sorted(designs) == sorted(ribbed + webbed)


def test_added_points_that_differ_only_in_an_idle_variable_are_one():
    optimizer = Optimizer(TUBE)
    assert optimizer.add(START | {"foam": 99}, {"stress": 100})
    assert not optimizer.add(START | {"foam": None}, {"stress": 100})
    with pytest.raises(ResultError, match="'foam' has no value"):
        optimizer.add(START | {"core": "foam"}, {"stress": 100})


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_an_ordered_choice_is_searched_exactly_as_an_integer_is(strategy):
    def levels(gauge):
        problem = Problem({"gauge": gauge, "span": {"low": 0, "high": 1}}, {"f": "min", "g": "min"})
        optimizer = Optimizer(problem, seed=1, strategy=strategy)
        for _ in range(50):
            level, span = (trial := optimizer.ask()).x
            optimizer.tell(trial, [level + span, (level - 30) ** 2 - span])
        return optimizer.history().x.tolist()

    catalogue = {"choices": [f"G{i}" for i in range(40)], "ordered": True}
    assert levels(catalogue) == levels({"low": 0, "high": 39, "type": "int"})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mass < 6 and margin > 2", True),
        ("mass < 3 or stress > 100", False),
        ("core == 'none' and bolt < 'M10'", True),
        ("bolt >= 'M10'", False),
        ("seconds < 3", True),
        ("not absent > 0", False),
        ("wall > pi", True),
    ],
)
def test_a_condition_reads_variables_formulas_and_outputs(text, expected):
    values = START | {"wall": 5.0, "mass": MASS, "margin": 2.5, "stress": 100.0, "seconds": 2.0}
    assert Condition(TUBE, text).holds(values) is expected


@pytest.mark.parametrize(
    ("text", "cause"), [("mass", "true or false"), ("margn > 2", "did you mean 'margin'")]
)
def test_a_condition_is_checked_before_it_is_needed(text, cause):
    with pytest.raises(ProblemError, match=cause):
        Condition(TUBE, text)
