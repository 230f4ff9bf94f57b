import optuna
import pytest
from gest_api import Generator
from gest_api.vocs import VOCS
from pymoo.core.problem import ElementwiseProblem

from mts_asktell import integrations, read_log
from mts_asktell.integrations.gest import MTSGenerator
from mts_asktell.integrations.optuna import MTSSampler
from mts_asktell.integrations.pymoo import optimize_pymoo


@pytest.mark.parametrize("adapter", [MTSGenerator, MTSSampler, optimize_pymoo])
def test_an_adapter_is_in_the_package_too(adapter):
    assert adapter.__name__ in integrations.__all__
    assert getattr(integrations, adapter.__name__) is adapter


def test_the_optuna_sampler_repeats_with_its_seed():
    def objective(trial):
        rate = trial.suggest_float("rate", 1e-4, 1, log=True)
        layers = trial.suggest_int("layers", 1, 8)
        trial.suggest_categorical("kind", ["a", "b"])
        trial.set_constraint("stable", rate * layers - 1)
        return layers + rate, rate * layers

    def search(seed):
        sampler = MTSSampler(
            seed=seed, strategy="paper", keep_model=False, warn_independent_sampling=False
        )
        study = optuna.create_study(directions=["minimize", "maximize"], sampler=sampler)
        study.optimize(objective, n_trials=6)
        return [tuple(trial.params.values()) for trial in study.trials]

    assert isinstance(MTSSampler(), optuna.samplers.BaseSampler)
    assert search(1) == search(1) != search(2)
    assert len(set(search(1))) == 6


def test_the_gest_generator():
    vocs = VOCS(
        variables={"x": [0, 2], "turns": {1, 2, 4}},
        objectives={"gain": "MAXIMIZE"},
        constraints={"heat": ["BOUNDS", 0, 85]},
        constants={"mesh": "fine"},
    )
    generator = MTSGenerator(vocs=vocs, seed=1, strategy="paper", keep_model=False, log="g.mtslog")
    assert isinstance(generator, Generator)
    points = generator.suggest(num_points=2) + generator.suggest()
    assert [(point["_id"], point["mesh"]) for point in points] == [(i, "fine") for i in range(3)]
    generator.ingest(results=[p | {"gain": p["_id"], "heat": 50 * p["_id"]} for p in points])
    generator.ingest([{"x": 0.125, "turns": 2, "gain": -1, "heat": 0}])
    generator.finalize()
    assert generator.optimizer.front().params == [
        {"x": points[1]["x"], "turns": points[1]["turns"]}
    ]
    study = read_log("g.mtslog")
    assert study.problem.constraint_names == ("heat.low", "heat.high")
    assert study.history().status.tolist() == ["ok", "ok", "ok", "added"]


@pytest.mark.parametrize(("options", "feasible"), [({}, False), ({"equality_tolerance": 1}, True)])
def test_a_pymoo_problem(options, feasible):
    class Line(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out.update(F=[x[0], -x[0]], G=[-1], H=[0.5])

    line = Line(n_var=1, n_obj=2, n_ieq_constr=1, n_eq_constr=1, xl=0, xu=1)
    front = optimize_pymoo(problem=line, budget=4, seed=1, strategy="paper", **options)
    assert front.problem.constraint_names == ("g1", "h1")
    assert front.objectives.tolist() == [[p["x1"], -p["x1"]] for p in front.params]
    assert set(front.feasible.tolist()) == {feasible}
