"""Prints three studies as the holder of the generator sees them after Xopt has run."""

import json

from gest_api.vocs import VOCS
from xopt import Evaluator, Xopt
from xopt.stopping_conditions import MaxEvaluationsCondition

from mts_asktell.integrations import MTSGenerator

vocs = VOCS(
    variables={"x": [0, 1], "y": [0, 1], "turns": {1, 2, 4}},
    objectives={"f": "MINIMIZE"},
    constraints={"clearance": ["GREATER_THAN", 0.2]},
    constants={"cells": 9},
)


def simulate(point):
    if point["x"] > 0.7:
        raise ValueError("no mesh")
    return {"f": point["x"] + point["y"] * point["turns"], "clearance": point["y"], "heat": 3.0}


def run(generator, count, **options):
    xopt = Xopt(
        generator=generator,
        evaluator=Evaluator(function=simulate),
        stopping_condition=MaxEvaluationsCondition(max_evaluations=count),
        strict=False,
        **options,
    )
    xopt.run()
    assert "MTSGenerator" in repr(xopt) or "mts_asktell" in repr(xopt)
    return xopt


def seen(generator):
    history = generator.optimizer.history()
    columns = {name: getattr(history, name).tolist() for name in ("x", "status", "feasible")}
    return columns | {"outputs": list(history.outputs)}


plain, continued = MTSGenerator(vocs, seed=1), MTSGenerator(vocs, seed=2)
first = run(plain, 20, xopt_dump_file="xopt.yaml")
logged = MTSGenerator(vocs, seed=1, log="xopt.mtslog")
logged.ingest([{"x": 0.5, "y": 0.5, "turns": 1, "f": 1.0, "clearance": 0.5}])
run(logged, 20)
run(continued, 23, data=first.data)
print(json.dumps([seen(plain), seen(logged), seen(continued)]))
