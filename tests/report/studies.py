"""Small studies with results that are known in advance."""

import numpy as np

from mts_asktell import Optimizer, Problem

UNIT = {"low": 0, "high": 1}
HOSTILE = [
    "</script><script>window.hacked=1</script>",
    "<img src=x onerror=window.hacked=1>",
    '<a href="//x.invalid">link</a>',
    "%{x} $a^2$ &amp; <b>\"'{{7*7}}",
    "<!--<script>",
]


def with_results(objectives, rows, constraints=None, log=None):
    """A study of imported rows, each of objectives and then constraints."""
    problem = Problem({"x": {"low": 0, "high": 10**6}}, objectives, constraints)
    with Optimizer(problem, strategy="paper", seed=1, log=log) as optimizer:
        for x, row in enumerate(rows):
            optimizer.add([x], row[: len(objectives)], row[len(objectives) :])
    return optimizer


def run(problem, function, budget, log=None):
    """`function(trial)` returns the objectives and then the constraints, or a failure's reason."""
    count = len(problem.objective_names)
    with Optimizer(problem, budget=budget, strategy="paper", seed=1, log=log) as optimizer:
        while not optimizer.done:
            trial = optimizer.ask()
            outcome = function(trial)
            if isinstance(outcome, str):
                optimizer.fail(trial, outcome)
            else:
                optimizer.tell(trial, outcome[:count], outcome[count:])
    return optimizer


def scripted(objectives, outcomes, constraints=None, log=None):
    problem = Problem({"x": UNIT, "y": UNIT}, objectives, constraints)
    return run(problem, lambda trial: outcomes[trial.id], len(outcomes), log)


def sphere(count, objectives, seed=0):
    """Points of which none dominates another."""
    points = np.abs(np.random.default_rng(seed).normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def many_objectives(count, budget, log=None, variables=3):
    points = sphere(budget, count)
    problem = Problem.box([0] * variables, [1] * variables, objectives=count)
    return run(problem, lambda trial: points[trial.id], budget, log)


def beam(log=None, stress="<= 250", objectives=None):
    """Every kind of variable, a maximised objective, a constraint and two kinds of failure."""
    problem = Problem(
        {
            "height": {"low": 10, "high": 200, "log": True},
            "ribs": {"low": 1, "high": 6, "type": "int"},
            "material": {"choices": ["steel", "al_7075", "titanium"]},
            "length": {"value": 2.0},
        },
        objectives or {"mass": "min", "stiffness": "max"},
        {"stress": stress},
    )

    def simulate(trial):
        height, ribs, material, _ = trial.params.values()
        if trial.id % 10 == 3:
            return f"the solver diverged at t = {height / 7:.4f}\nresidual 1e+30"
        if trial.id % 25 == 4:
            return "no licence"
        density, modulus = {"steel": (7.8, 210), "al_7075": (2.8, 72), "titanium": (4.4, 114)}[
            material
        ]
        values = {
            "mass": density * height * (1 + ribs / 4) / 20,
            "stiffness": modulus * height**0.5 * ribs**0.4,
        }
        return [*(values[name] for name in problem.objective_names), 9000 / height / ribs**0.5]

    return run(problem, simulate, 150, log)


def hostile(log=None, objectives=2):
    problem = Problem(
        {HOSTILE[0]: UNIT, HOSTILE[3]: {"choices": [*HOSTILE, "<b>b</b>", "\x1b[2J\u202e"]}},
        dict.fromkeys([HOSTILE[3], HOSTILE[2], HOSTILE[1]][:objectives], "min"),
        {HOSTILE[4]: "<= 0.9"},
    )
    points = sphere(60, objectives)

    def simulate(trial):
        if trial.id < len(HOSTILE):
            return f"{HOSTILE[trial.id]}\n</pre>{HOSTILE[1]}"
        return [*points[trial.id], trial.x[0]]

    return run(problem, simulate, 60, log)


def plate(**options):
    """Smooth outputs, an extra one that is noise, a rule, and a first start that is poor."""
    variables = {"a": UNIT, "b b": UNIT, "kind": {"choices": ["oak", 'say "steel"']}}
    problem = Problem(
        variables, {"mass": "min", "gain": "max"}, {"sum": "<= 1.5"}, {"sum": "a + `b b`"}
    )
    optimizer = Optimizer(problem, strategy="paper", seed=1, **options)
    optimizer.enqueue({"a": 0.5, "b b": 0.75, "kind": "oak"})
    return optimizer


def plate_outputs(a, b):
    return {"mass": 1 + a + b, "gain": 1 + 3 * a - b * b}


def advance(optimizer, count):
    """Evaluate so many trials of `plate`."""
    for _ in range(count):
        trial = optimizer.ask()
        noise = np.random.default_rng(trial.id).normal(size=3)
        values = plate_outputs(*trial.x[:2])
        if optimizer.noisy:
            values = {name: values[name] + 0.05 * noise[at] for at, name in enumerate(values)}
        optimizer.tell(trial, values | {"luck": noise[2]})
    return optimizer
