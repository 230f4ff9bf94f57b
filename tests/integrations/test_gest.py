import copy
import math
import pickle

import numpy as np
import pytest
from gest_api import Generator
from gest_api.vocs import VOCS, ContinuousVariable

from mts_asktell import read_log
from mts_asktell.integrations import MTSGenerator
from mts_asktell.log.replay import verify


def generator(log=None, **tables):
    tables = {"variables": {"x": [0, 1]}, "objectives": {"f": "MAXIMIZE"}} | tables
    return MTSGenerator(VOCS(**tables), seed=1, strategy="paper", log=log)


def evaluated(points):
    return [point | {"f": point["x"]} for point in points]


def test_points_carry_constants_and_ids_and_come_back_in_any_order():
    made = generator(constants={"mesh": "fine"}, observables={"seconds"})
    assert isinstance(made, Generator)
    points = made.suggest(5) + made.suggest() + made.suggest(None)
    assert [point["_id"] for point in points] == list(range(7))
    assert points[0].keys() == {"x", "mesh", "_id"}
    made.ingest([point | {"seconds": 3} for point in reversed(evaluated(points))])
    assert made.optimizer.front().objectives.tolist() == [[max(point["x"] for point in points)]]


def test_suggest_gives_exactly_n_or_raises_and_loses_no_point():
    made = generator(variables={"x": {1, 2, 3}})
    first = made.suggest(1)
    with pytest.raises(ValueError, match="cannot suggest 3 points, only 2"):
        made.suggest(3)
    assert sorted(point["x"] for point in first + made.suggest(2)) == [1, 2, 3]


@pytest.mark.parametrize(
    ("constraint", "values", "feasible"),
    [
        (["LESS_THAN", 0], [0.0, -5e-324, 1.0], [False, True, False]),
        (["GREATER_THAN", 0.1], [0.1, math.nextafter(0.1, 1)], [False, True]),
        (["BOUNDS", 0.1, 0.7], [0.1, 0.7, math.nextafter(0.7, 1), 0.0], [True, True, False, False]),
        (["BOUNDS", 1, math.inf], [1, 0], [True, False]),
    ],
)
def test_feasible_means_what_the_standard_says(constraint, values, feasible):
    made = generator(constraints={"f": constraint})  # an objective may be constrained too
    points = made.suggest(len(values))
    made.ingest([point | {"f": value} for point, value in zip(points, values, strict=True)])
    assert made.optimizer.history().feasible.tolist() == feasible
    assert [made.vocs.constraints["f"].check(value) for value in values] == feasible


def test_discrete_values_are_put_in_one_order_and_come_back_as_given():
    values = {"steel", "al", 10, 9.5, None, (1, 2)}
    made = generator(variables={"x": values})
    choices = made.optimizer.problem.to_dict()["variables"]["x"]["choices"]
    assert choices == [9.5, 10, "(1, 2)", "None", "al", "steel"]
    points = made.suggest(6)
    assert {point["x"] for point in points} == values
    made.ingest([point | {"f": 1} for point in points])
    assert made.optimizer.done


def test_an_integer_dtype_gives_integers():
    made = generator(variables={"x": ContinuousVariable(domain=[0.5, 3], dtype="int")})
    assert sorted(repr(point["x"]) for point in made.suggest(3)) == ["1", "2", "3"]


def test_numpy_scalars_single_precision_and_failures():
    made = generator()
    first, second = made.suggest(2)
    made.ingest(
        [
            {"_id": np.int64(0), "x": np.float32(first["x"]), "f": np.float32(2)},
            second | {"_id": 1.0, "f": math.nan},
        ]
    )
    assert made.optimizer.history().status.tolist() == ["ok", "failed"]


def test_results_from_elsewhere_are_added_or_left_out_with_a_warning():
    made = generator()
    rows = [{"x": 0.1, "f": 1}, {"x": 9, "f": 2}, {"x": 0.2, "f": 3, "_id": math.nan}]
    with pytest.warns(UserWarning, match="result 1 is left out.*outside its bounds"):
        made.ingest(rows)
    assert made.optimizer.history().x.tolist() == [[0.1], [0.2]]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"_id": 99, "f": 1}, "result 1: no trial has the id 99"),
        ({"_id": 1}, "no value for 'f'"),
        ({"_id": 1, "f": "high"}, "must be a number"),
        ({"_id": 1, "x": 0.987, "f": 1}, "without _id"),
    ],
)
def test_a_faulty_result_changes_nothing(fault, message):
    made = generator()
    good = evaluated(made.suggest(2))[0]
    with pytest.raises(ValueError, match=message):
        made.ingest([good, fault])
    assert made.optimizer.evaluated == 0


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"objectives": {"f": "EXPLORE"}}, "'f' must be MINIMIZE or MAXIMIZE"),
        ({"objectives": {}}, "1 to 20 objectives"),
        ({"variables": {"x": "CONTEXTUAL"}}, "'x' is contextual"),
        ({"variables": {"x": ContinuousVariable(domain=[0, 1], dtype=(float, (2,)))}}, "array"),
    ],
)
def test_an_unsuitable_vocs_is_a_value_error(tables, message):
    with pytest.raises(ValueError, match=message):
        generator(**tables)


def test_the_log_is_opened_on_first_use_and_resumed_after_finalize(tmp_path):
    log = tmp_path / "log"
    made = pickle.loads(pickle.dumps(generator(log)))
    assert not log.exists()
    points = made.suggest(3)
    made.ingest(evaluated(points[:2]))
    made.finalize()
    assert len(made.optimizer.history()) == 2
    other = generator(log)
    assert other.suggest(1) == points[2:]
    other.finalize()
    made.ingest(evaluated(points[2:]))
    made.finalize()
    assert read_log(log).evaluated == 3
    assert verify(log).exact


def test_other_numbers_in_a_result_are_extra_outputs():
    made = generator(constraints={"c": ["BOUNDS", 0, 1]}, constants={"cells": 9})
    others = {"c": 0.5, "heat": np.float32(3), "mesh": "fine", "modes": np.ones(2), "_rank": 1}
    made.ingest([point | others for point in evaluated(made.suggest(1))])
    assert made.optimizer.history().outputs == {"heat": 3}


def test_the_default_values_come_first():
    def with_default(value):
        return generator(variables={"x": ContinuousVariable(domain=[0, 1], default_value=value)})

    assert with_default(0.123).suggest(2)[0] == {"x": 0.123, "_id": 0}
    with pytest.warns(UserWarning, match="default values are not evaluated.*outside its bounds"):
        assert len(with_default(7).suggest(2)) == 2


def test_a_constraint_that_names_a_formula_is_a_rule():
    vocs = VOCS(
        variables={"a": [0, 9], "b": [0, 9]},
        objectives={"margin": "MAXIMIZE"},
        constraints={"wall": ["BOUNDS", 1, 1.5]},
    )
    made = MTSGenerator(vocs, formulas={"wall": "a - b", "margin": "6 / stress"}, seed=1)
    points = made.suggest(20)
    assert points[0].keys() == {"a", "b", "_id"}
    assert all(1 <= point["a"] - point["b"] <= 1.5 for point in points)
    made.ingest([points[0] | {"stress": 3, "wall": 0.0}])  # libEnsemble's unset fields are 0
    assert made.optimizer.front().objectives.tolist() == [[2]]


@pytest.mark.parametrize(
    ("mark", "reason"),
    [
        ({"_status": "FAILED"}, "Optimas"),
        ({"_status": 3, "f": 0.0}, "Optimas"),
        ({"xopt_error": np.True_, "xopt_error_str": "Traceback\nOSError: no mesh\n"}, "no mesh"),
    ],
)
def test_a_result_that_the_framework_marks_as_failed_needs_no_outputs(mark, reason):
    made = generator()
    made.ingest([made.suggest(1)[0] | mark, {"x": 0.123} | mark])
    history = made.optimizer.history()
    assert history.status.tolist() == ["failed", "failed"]
    assert all(reason in each for each in history.reasons)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_in_mid_run_goes_on_alike_and_apart(duplicate):
    made = generator()
    points = made.suggest(5)
    made.ingest(evaluated(points[:3]))
    twin = duplicate(made)
    twin.ingest(evaluated(points[3:]))
    assert (made.optimizer.evaluated, twin.optimizer.evaluated) == (3, 5)
    made.ingest(evaluated(points[3:]))
    assert twin.suggest(3) == made.suggest(3)


def test_a_deep_copy_and_its_original_take_turns_at_the_log(tmp_path):
    made = generator(tmp_path / "log")
    made.ingest(evaluated(made.suggest(2)))
    twin = copy.deepcopy(made)
    for count, each in enumerate([twin, made, twin], start=3):
        each.ingest(evaluated(each.suggest(1)))
        assert made.optimizer.evaluated == count
    twin.finalize()
    assert verify(tmp_path / "log").exact
