"""`model()`, against functions that are known."""

import math

import numpy as np
import pytest

from mts_asktell import Optimizer, Problem, ResultError, read_log

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
UNIT = {"low": 0, "high": 1}


def box(*names):
    return dict.fromkeys(names, UNIT)


def sampled(problem, function, count=60, **options):
    """A study of random points. The function returns its outputs by name."""
    optimizer = Optimizer(problem, strategy="paper", seed=1, **options)
    rng = np.random.default_rng(0)
    while count:
        params = {name: draw(rng, each) for name, each in problem.to_dict()["variables"].items()}
        count -= bool(optimizer.add(params, function(**params)))
    return optimizer


def draw(rng, variable):
    if "low" in variable:
        return rng.uniform(variable["low"], variable["high"])
    return rng.choice(variable.get("choices") or [variable["value"]]).item()


def test_a_beam_is_predicted_within_its_errors_far_from_the_front(tmp_path):
    variables = {"b": {"low": 1, "high": 8}, "h": {"low": 2, "high": 20, "log": True}, "c": UNIT}
    problem = Problem(variables, {"mass": "min", "stress": "min"})

    def beam(b, h, c):
        return {"mass": b * h, "stress": 6e3 / (b * h * h), "slenderness": h / b}

    with Optimizer(problem, seed=1, log=tmp_path / "beam.mtslog") as optimizer:
        for _ in range(40):
            trial = optimizer.ask()
            optimizer.tell(trial, beam(**trial.params))
    model = read_log(tmp_path / "beam.mtslog").model()
    assert min(model.quality().values()) > 0.99
    for params in ({"b": 7.5, "h": 2.5, "c": 0.1}, {"b": 3, "h": 9, "c": 0.9}):
        assert model.predict(params) == optimizer.model().predict(list(params.values()))
        for name, (value, error) in model.predict(params).items():
            assert abs(value - beam(**params)[name]) <= 3 * error < 0.1 * value
    assert max(each["c"] for each in model.importance().values()) < 1e-3
    with pytest.raises(ResultError, match="outside its bounds"):
        model.predict({"b": 9, "h": 3, "c": 0})


def test_the_model_changes_nothing_in_the_search():
    def points(with_model):
        optimizer = Optimizer(Problem(box("a", "b"), {"f": "min"}), seed=1)
        for count in range(12):
            trial = optimizer.ask()
            optimizer.tell(trial, [np.sin(trial.x).sum()])
            if with_model and count == 8:
                optimizer.model().importance()
        return optimizer.history().x.tolist()

    assert points(True) == points(False)


@pytest.mark.parametrize("digits", [17, 3])
def test_a_crowd_at_the_optimum_does_not_spoil_the_model_elsewhere(digits):
    def bowl(a, b):
        return {"f": round((a - 0.3) ** 2 + 2 * (b - 0.6) ** 2, digits)}

    study = sampled(Problem(box("a", "b"), {"f": "min"}), bowl, 20)
    for step, offset in enumerate(np.random.default_rng(0).normal(size=(60, 2))):
        point = 0.03 * 0.85**step * offset + [0.3, 0.6]
        study.add(point, bowl(*point))
    model = study.model()
    assert model.quality()["f"] > 0.95
    assert model.predict([0.8, 0.2])["f"][0] == pytest.approx(bowl(0.8, 0.2)["f"], rel=0.03)


def test_indices_with_a_choice_an_interaction_and_a_fixed_variable():
    offsets = {"steel": 0.0, "oak": 1.0, "glass": 0.2}
    variables = box("a", "b") | {"kind": {"choices": list(offsets)}, "g": {"value": 9.8}}
    problem = Problem(variables, {"f": "max"})
    study = sampled(problem, lambda a, b, kind, g: {"f": 2 * a * b + offsets[kind]})
    of_kind, of_each = np.var(list(offsets.values())), 4 / 3 / 12
    total = 4 * (1 / 9 - 1 / 16) + of_kind
    exact = {"a": of_each / total, "b": of_each / total, "kind": of_kind / total, "g": 0}
    assert study.model().importance()["f"] == pytest.approx(exact, abs=0.01)


def test_formulas_rules_and_conditions():
    problem = Problem(
        box("a", "b")
        | {"core": {"choices": ["none", "foam"]}, "foam": UNIT | {"when": "core == 'foam'"}},
        {"mass": "min", "margin": "max"},
        {"room": ">= 0"},
        formulas={"mass": "a + 2 * foam", "room": "a - b", "margin": "2 / load", "kind": "core"},
    )
    optimizer = Optimizer(problem, seed=1)
    for _ in range(40):
        trial = optimizer.ask()
        # Outside the rule, which no trial breaks, `b` would matter.
        optimizer.tell(trial, {"load": 1 + max(trial.params["a"], trial.params["b"])})
    model = optimizer.model()
    assert set(model.quality()) == {"mass", "margin", "room", "load"}
    resting = model.predict({"a": 0.5, "b": 0.25, "core": "none", "foam": 0.9})
    assert (resting["mass"], resting["room"]) == ((0.5, 0), (0.25, 0))
    assert resting["margin"][0] == pytest.approx(2 / 1.5, abs=0.01)
    importance = model.importance()
    assert importance["load"] == pytest.approx({"a": 1, "b": 0, "core": 0, "foam": 0}, abs=0.03)
    total = 1 / 18 + 4 * (1 / 6 - 1 / 16)
    assert importance["mass"]["foam"] == pytest.approx(4 / 24 / total, abs=0.02)
    assert importance["mass"]["core"] == pytest.approx(4 / 12 / total, abs=0.02)


@pytest.mark.parametrize("rule", ["0 .. 0.1", "== 0 +- 1e-6"])
def test_variables_that_a_tight_rule_ties_together_still_matter(rule):
    problem = Problem(box("a", "b", "c"), {"f": "min"}, {"gap": rule}, {"gap": "a - b"})
    optimizer = Optimizer(problem, strategy="paper", seed=1)
    for trial in optimizer.ask_many(40):
        optimizer.tell(trial, {"f": 3 * trial.x[0] + trial.x[2]})
    shares = optimizer.model().importance()["f"]
    assert shares["c"] == pytest.approx(0.1, abs=0.02)
    if rule.startswith("0"):
        assert (shares["a"], shares["b"]) == pytest.approx((0.9, 0), abs=0.05)
    else:  # nothing can tell the two apart
        assert shares["a"] == pytest.approx(shares["b"], abs=0.05)
        assert shares["a"] > 2 * shares["c"]


def test_failures_flags_and_absent_extras_bend_nothing():
    def function(a, b):
        value = math.nan if a > 0.8 else 1e30 if b > 0.9 else a + b
        return {"f": value, "never": math.nan} | ({"sometimes": 3 * a} if b < 0.5 else {})

    model = sampled(Problem(box("a", "b"), {"f": "min"}), function).model()
    values = {name: value for name, (value, _) in model.predict({"a": 0.5, "b": 0.7}).items()}
    assert values == pytest.approx({"f": 1.2, "sometimes": 1.5}, abs=0.01)


@pytest.mark.parametrize("count", [12, 30, 100])
def test_noise_and_ruggedness_have_poor_quality(count):
    rng = np.random.default_rng(count)

    def function(**params):
        return {"noise": rng.normal(), "rugged": np.sin(60 * np.array(list(params.values()))).sum()}

    problem = Problem(box(*"abcde"), {"noise": "min", "rugged": "min"})
    assert max(sampled(problem, function, count).model().quality().values()) < 0.4


def test_a_well_that_the_search_went_down_does_not_hide_a_rugged_plateau():
    def ackley(x):
        return -20 * np.exp(-0.2 * np.sqrt(np.mean(x**2))) - np.exp(np.cos(2 * np.pi * x).mean())

    optimizer, rng = Optimizer(Problem.box([-32] * 5, [32] * 5, 1)), np.random.default_rng(3)
    for x in rng.uniform(-32, 32, (60, 5)) * np.clip(np.geomspace(2, 0.02, 60), 0, 1)[:, None]:
        optimizer.add(x, [ackley(x)])
    (quality,) = optimizer.model().quality().values()
    assert quality < 0.4


def test_too_few_results_claim_nothing():
    problem = Problem(box("a"), {"f": "min"})
    with pytest.raises(ValueError, match="no trial has a result"):
        Optimizer(problem).model()
    model = sampled(problem, lambda a: {"f": a}, count=3).model()
    assert math.isnan(model.quality()["f"])
    assert model.predict([0.5])["f"][1] == math.inf


def test_constant_and_enormous_outputs():
    problem = Problem(box("a", "b"), {"flat": "min", "huge": "min"})
    model = sampled(problem, lambda a, b: {"flat": 7, "huge": 1.7e308 * (2 * a - 1)}, 20).model()
    assert model.predict([0.75, 0.5])["flat"] == (7, 0)
    assert model.predict([0.75, 0.5])["huge"][0] == pytest.approx(0.85e308, rel=0.01)
    assert model.importance()["flat"] == {"a": 0, "b": 0}


def test_a_long_study_is_modelled_from_a_part():
    problem = Problem(box("a", "b"), {"f": "min"})
    model = sampled(problem, lambda a, b: {"f": a + 2 * b}, 3000).model()
    assert model.importance()["f"] == pytest.approx({"a": 0.2, "b": 0.8}, abs=0.01)
