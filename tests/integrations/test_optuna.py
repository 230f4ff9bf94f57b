import math
import pickle
import warnings
from functools import partial

import optuna
import pytest
from optuna.testing import pytest_samplers
from optuna.trial import TrialState

from mts_asktell import Optimizer, Problem, ProblemError
from mts_asktell.integrations import MTSSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


class TestOptunasOwnSuite(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.MultiObjectiveSamplerTestCase,
):
    @pytest.fixture
    def sampler(self):
        return partial(MTSSampler, seed=1, warn_independent_sampling=False)


def new_study(seed=1, strategy="paper", directions=("minimize", "minimize"), **options):
    sampler = MTSSampler(seed=seed, strategy=strategy)
    return optuna.create_study(directions=directions, sampler=sampler, **options)


def line(trial):
    x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
    return x, 1 - x + y


def points(study):
    return [tuple(trial.params.values()) for trial in study.trials]


def mirrored(study):
    """The sampler's optimizer, once it has seen every finished trial."""
    line(study.ask())
    return study.sampler._search._optimizer


def test_after_its_first_trial_a_study_is_the_optimizers_own_run():
    def outputs(x, y):
        return (x - math.log10(y) ** 2, x * y), 7 - x

    def objective(trial):
        x, y = trial.suggest_float("x", 0, 10), trial.suggest_float("y", 1e-3, 1e3, log=True)
        objectives, constraint = outputs(x, y)
        trial.set_constraint("x at least 7", constraint)
        return objectives

    study = new_study(strategy=None, directions=["maximize", "minimize"])
    study.optimize(objective, n_trials=60)
    problem = Problem(
        {"x": {"low": 0, "high": 10}, "y": {"low": 1e-3, "high": 1e3, "log": True}},
        {"a": "max", "b": "min"},
        {"g": "<= 0"},
    )
    optimizer = Optimizer(problem, budget=59, seed=study.sampler._search._optimizer.seed)
    optimizer.add(study.trials[0].params, *outputs(**study.trials[0].params))
    while not optimizer.done:
        trial = optimizer.ask()
        optimizer.tell(trial, *outputs(**trial.params))
    assert optimizer.history().params == [trial.params for trial in study.trials]
    assert sorted(optimizer.front().ids) == [trial.number for trial in study.best_trials]


def test_every_kind_of_parameter_is_searched_and_no_point_repeats():
    def objective(trial):
        choice = trial.suggest_categorical("", [None, "a", math.nan])
        stepped = trial.suggest_float("step\n", 0.1, 0.35, step=0.25)
        number = trial.suggest_int("n", 2, 8, step=3) + trial.suggest_int("k", 1, 2, log=True)
        return stepped + (choice is None), number + trial.suggest_float("fixed", 1, 1)

    study = new_study()
    study.optimize(objective, n_trials=36)
    assert len(set(map(repr, points(study)))) == 36
    study.optimize(objective, n_trials=3)  # the space is spent, and Optuna still gets its trials
    assert [trial.state for trial in study.trials] == [TrialState.COMPLETE] * 39


def test_a_seed_fixes_the_run():
    studies = [new_study(seed) for seed in (1, 1, 2)]
    for study in studies:
        study.optimize(line, n_trials=20)
    assert points(studies[0]) == points(studies[1]) != points(studies[2])


def test_failed_and_pruned_trials_are_failures_of_the_search():
    def objective(trial):
        trial.suggest_float("x", 0, 1)
        if trial.number == 3:
            raise optuna.TrialPruned
        if trial.number == 5:
            raise OSError
        return (math.inf, 0) if trial.number == 7 else line(trial)

    study = new_study()
    study.optimize(objective, n_trials=12, catch=[OSError])
    history = mirrored(study).history()
    assert history.ids[history.status == "failed"].tolist() == [3, 5, 7]
    assert len(history) == 12
    assert list(study.sampler._search.space) == ["x", "y"]


def test_enqueued_trials_are_filed_under_their_own_points():
    study = new_study()
    study.optimize(line, n_trials=3)
    for fixed in {"x": 0.123, "y": 0.456}, {"x": 0.25}, {"x": 0.25}, {"x": 7.0, "y": 0.0}:
        study.enqueue_trial(fixed)
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(line, n_trials=10)
    expected = sorted(point for point in points(study) if point[0] <= 1)
    optimizer = mirrored(study)
    assert sorted(map(tuple, optimizer.history().x.tolist())) == expected
    assert (optimizer.failed, len(optimizer.pending())) == (0, 1)


def test_threads_repeat_no_point_and_lose_no_result():
    study = new_study()
    study.optimize(line, n_trials=60, n_jobs=4)
    assert len(set(points(study))) == 60
    history = mirrored(study).history()
    assert len(history) == 60
    assert (history.objectives[:, 0] == history.x[:, 0]).all()


def test_a_study_goes_on_from_storage_and_from_a_pickle(tmp_path):
    storage = f"sqlite:///{tmp_path}/study.db"
    new_study(storage=storage, study_name="s").optimize(line, n_trials=8)
    loaded = new_study(storage=storage, study_name="s", load_if_exists=True)
    loaded.optimize(line, n_trials=8)
    copy = pickle.loads(pickle.dumps(loaded))
    copy.optimize(line, n_trials=4)
    assert len(set(points(copy))) == 20
    optimizer = mirrored(copy)
    assert (len(optimizer.history()), optimizer.strategy) == (20, "paper")


def test_a_constraint_that_appears_later_is_heeded():
    def objective(trial):
        if trial.number >= 5:
            trial.set_constraint("late", 1.0)
        return line(trial)

    study = new_study()
    study.optimize(objective, n_trials=10)
    assert mirrored(study).history().feasible.tolist() == [True] * 5 + [False] * 5


def test_a_widened_range_is_still_searched():
    study = new_study(strategy=None, directions=["minimize"])
    with warnings.catch_warnings(action="error"):
        study.optimize(lambda trial: (trial.suggest_float("x", 0, 1) - 3) ** 2, n_trials=10)
        study.optimize(lambda trial: (trial.suggest_float("x", 0, 5) - 3) ** 2, n_trials=30)
    assert study.sampler._search.space["x"].high == 5
    assert study.best_params["x"] > 2


@pytest.mark.parametrize(
    "suggest",
    [
        lambda trial: trial.number % 2 and trial.suggest_float("odd", 0, 1),
        lambda trial: trial.suggest_float("odd", 0, 1 + trial.params["x"] + trial.number),
        lambda trial: trial.suggest_int("odd", 0, 2**62),
    ],
    ids=["conditional", "dependent range", "too many values"],
)
def test_a_parameter_that_cannot_be_searched_is_named(suggest):
    study = new_study()
    with pytest.warns(UserWarning, match="samples 'odd' at random"):
        study.optimize(lambda trial: (line(trial), suggest(trial))[0], n_trials=10)
    assert list(study.sampler._search.space) == ["x", "y"]


def test_one_sampler_serves_studies_in_turn_and_under_hyperband():
    sampler = MTSSampler(strategy="paper")
    for count in 9, 4:
        pruner = optuna.pruners.HyperbandPruner(max_resource=9)
        study = optuna.create_study(study_name="same", sampler=sampler, pruner=pruner)
        study.optimize(lambda trial: line(trial)[1], n_trials=count)
        assert len(mirrored(study).history()) == count


def test_a_bad_option_is_refused_before_any_trial():
    with pytest.raises(ProblemError, match="did you mean 'paper'"):
        MTSSampler(strategy="papr")
