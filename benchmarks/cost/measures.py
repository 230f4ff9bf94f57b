"""Each function is one job, for a process of its own. Times are CPU times."""

import math
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

import numpy as np

from mts_asktell import Optimizer, Problem, read_log

VARIABLES = 30
Function = Callable[[np.ndarray], list[float]]


def zdt1(x: np.ndarray) -> list[float]:
    """It returns numpy scalars, as most users' functions do."""
    g = 1 + 9 * x[1:].sum() / (len(x) - 1)
    return [x[0], g * (1 - np.sqrt(x[0] / g))]


def dtlz2(objectives: int) -> Function:
    def function(x: np.ndarray) -> list[float]:
        offsets = x[objectives - 1 :] - 0.5
        radius, values = 1 + float(offsets.dot(offsets)), []
        for share in x[: objectives - 1].tolist():
            values.append(radius * math.sin(share * math.pi / 2))
            radius *= math.cos(share * math.pi / 2)
        return [*values, radius]

    return function


def box(objectives: int) -> Problem:
    return Problem.box([0] * VARIABLES, [1] * VARIABLES, objectives)


def engine_seconds(optimizer: Optimizer, function: Function, count: int) -> float:
    """The CPU time of `count` asks and tells, less that of calling the function as often."""
    start = process_time()
    for _ in range(count):
        trial = optimizer.ask()
        optimizer.tell(trial, function(trial.x))
    middle = process_time()
    for _ in range(count):
        function(trial.x)
    return (middle - start) - (process_time() - middle)


def ours(strategy: str, count: int, logged: bool) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log") if logged else None
        with Optimizer(box(2), seed=1, strategy=strategy, log=log) as optimizer:
            seconds = engine_seconds(optimizer, zdt1, count)
        start = process_time()
        Optimizer(box(2), log=log).close()
        return {"each": seconds / count, "resume_each": (process_time() - start) / count}


def pymoo_nsga2(count: int) -> dict[str, Any]:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.evaluator import Evaluator
    from pymoo.core.termination import NoTermination
    from pymoo.problems import get_problem

    problem, algorithm = get_problem("zdt1", n_var=VARIABLES), NSGA2(pop_size=100)
    algorithm.setup(problem, termination=NoTermination(), seed=1)
    done, start, evaluating = 0, process_time(), 0.0
    while done < count:
        population = algorithm.ask()
        before = process_time()
        Evaluator().eval(problem, population)
        evaluating += process_time() - before
        algorithm.tell(infills=population)
        done += len(population)
    return {"each": (process_time() - start - evaluating) / done}


def optuna_nsga2(count: int) -> dict[str, Any]:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.NSGAIISampler(seed=1)
    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
    space = {f"x{i}": optuna.distributions.FloatDistribution(0, 1) for i in range(VARIABLES)}
    start = process_time()
    for _ in range(count):
        trial = study.ask(space)
        study.tell(trial, zdt1(np.array([trial.params[name] for name in space])))
    return {"each": (process_time() - start) / count}


def scaling(strategy: str, objectives: int) -> dict[str, Any]:
    """The cost in the last half of 100,000 evaluations and of 1,000,000."""
    optimizer, function = Optimizer(box(objectives), seed=1, strategy=strategy), dtlz2(objectives)
    counts = 50_000, 50_000, 400_000, 500_000
    each = [engine_seconds(optimizer, function, count) / count for count in counts]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return {"early": each[1], "late": each[3], "megabytes": megabytes}


def reading(strategy: str, objectives: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "run.mtslog")
        with Optimizer(box(objectives), seed=1, strategy=strategy, log=log) as optimizer:
            engine_seconds(optimizer, dtlz2(objectives), 300_000)
        start = process_time()
        study = read_log(log)
        middle = process_time()
        study.front(max_size=800)
        return {
            "read_log": middle - start,
            "front": process_time() - middle,
            "status": command_seconds("-m", "mts_asktell", "status", str(log)),
            "front_size": len(study.front()),
        }


def start_up() -> dict[str, Any]:
    commands = {"import": ("-c", "import mts_asktell"), "help": ("-m", "mts_asktell", "--help")}
    return {
        name: np.median([command_seconds(*arguments) for _ in range(9)])
        for name, arguments in commands.items()
    }


def command_seconds(*arguments: str) -> float:
    """Wall time, which is what a user waits."""
    start = perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return perf_counter() - start
