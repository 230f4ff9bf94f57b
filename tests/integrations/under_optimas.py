"""Prints the study after Optimas has run. The arguments are the VOCS's observables."""

import json
import sys

from gest_api.vocs import VOCS
from optimas.evaluators import FunctionEvaluator
from optimas.explorations import Exploration
from optimas.generators import ExternalGenerator

from mts_asktell.integrations import MTSGenerator


def simulate(point, outputs):
    if point["x"] <= 0.7:
        values = {"f": point["x"] + point["y"] * point["turns"], "clearance": point["y"], "heat": 3}
        for name in values.keys() & outputs.dtype.names:
            outputs[name] = values[name]


if __name__ == "__main__":
    vocs = VOCS(
        variables={"x": [0, 1], "y": [0, 1], "turns": {1, 2, 3}},
        objectives={"f": "MINIMIZE"},
        constraints={"clearance": ["GREATER_THAN", 0.2]},
        observables=set(sys.argv[1:]),
    )
    generator = MTSGenerator(vocs, seed=1, log="optimas.mtslog")
    exploration = Exploration(
        generator=ExternalGenerator(ext_gen=generator, vocs=vocs),
        evaluator=FunctionEvaluator(function=simulate),
        max_evals=16,
        sim_workers=2,
    )
    exploration.run(8)
    exploration.run(8)
    history = generator.optimizer.history()
    columns = {name: getattr(history, name).tolist() for name in ("x", "status", "feasible")}
    print(json.dumps(columns | {"outputs": list(history.outputs)}))
