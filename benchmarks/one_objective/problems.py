"""The problems, each set in two halves that were fixed before any tuning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import cocoex
import numpy as np
from pymoo.problems import get_problem

from benchmarks.small_budgets.problems import evaluate

BBOB_BOUND = 5.0
BBOB_DIMENSIONS = 5, 10
BBOB_TUNING = 1, 3, 6, 8, 10, 12, 13, 15, 17, 20, 21, 23
BBOB_JUDGING = tuple(sorted(set(range(1, 25)) - set(BBOB_TUNING)))
RANDOM_POINTS = 1000  # whose median regret is a bbob function's typical value

Outputs = tuple[float, np.ndarray]
"""The objective, and constraints that are met at or below zero."""


@dataclass(frozen=True)
class Case:
    function: Callable[[np.ndarray], Outputs]
    lower: np.ndarray
    upper: np.ndarray
    optimum: float

    def __call__(self, unit: np.ndarray) -> Outputs:
        """Every solver sees the unit cube, so none suffers from the variables' units."""
        return self.function(self.lower + np.clip(unit, 0, 1) * (self.upper - self.lower))

    def typical_value(self) -> float:
        """A design's cost has a natural zero. A bbob function's offset is arbitrary."""
        points = np.random.default_rng(0).random((RANDOM_POINTS, len(self.lower)))
        if len(self(points[0])[1]):
            return self.optimum
        return float(np.median([self(point)[0] - self.optimum for point in points]))


def spring(x: np.ndarray) -> Outputs:
    """The tension and compression spring of Belegundu and Arora."""
    wire, coil, turns = x
    with np.errstate(divide="ignore"):
        shear = (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire))
    constraints = [
        1 - coil**3 * turns / (71785 * wire**4),
        shear + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]
    return (turns + 2) * coil * wire**2, np.array(constraints)


def speed_reducer(x: np.ndarray) -> Outputs:
    """Golinski's gearbox, with the number of teeth taken as continuous."""
    width, module, teeth = x[:3]
    lengths, shafts = x[3:5], x[5:]
    weight = (
        0.7854 * width * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
        + ((0.7854 * lengths - 1.508 * width + 7.4777 * shafts) * shafts**2).sum()
    )
    pitch = module * teeth
    moments = np.sqrt((745 * lengths / pitch) ** 2 + [16.9e6, 157.5e6])
    ratios = [
        27 / (width * module * pitch),
        397.5 / (width * pitch**2),
        *(1.93 * lengths**3 / (pitch * shafts**4)),
        *(moments / ([110, 85] * shafts**3)),
        pitch / 40,
        5 * module / width,
        width / (12 * module),
        *(([1.5, 1.1] * shafts + 1.9) / lengths),
    ]
    return weight, np.array(ratios) - 1


def from_pymoo(name: str, optimum: float) -> Case:
    """Of several objectives the first, a cost or a weight, is the published single one."""
    problem = get_problem(name)

    def function(x: np.ndarray) -> Outputs:
        objectives, constraints = evaluate(problem, x[None])
        return objectives.item(0), constraints[0]

    return Case(function, problem.xl, problem.xu, optimum)


# The optima are the best of 100 converged SLSQP runs.
DESIGNS: dict[str, Callable[[], Case]] = {
    "welded-beam": lambda: from_pymoo("welded_beam", 2.380956486),
    "pressure-vessel": lambda: from_pymoo("pressure_vessel", 5885.332771),
    "spring": lambda: Case(
        spring, np.array([0.05, 0.25, 2]), np.array([2, 1.3, 15]), 0.01266523279
    ),
    "speed-reducer": lambda: Case(
        speed_reducer,
        np.array([2.6, 0.7, 17, 7.3, 7.3, 2.9, 5]),
        np.array([3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5]),
        2994.471066,
    ),
    "cantilever": lambda: from_pymoo("cantilevered_beam", 92.76930831),
    "car-side-impact": lambda: from_pymoo("carside", 23.58565798),
}


def _bbob_names(functions: tuple[int, ...]) -> list[str]:
    return [f"f{function}-{size}" for function in functions for size in BBOB_DIMENSIONS]


SETS = {
    "bbob": {"tuning": _bbob_names(BBOB_TUNING), "judging": _bbob_names(BBOB_JUDGING)},
    "designs": {"tuning": list(DESIGNS)[:3], "judging": list(DESIGNS)[3:]},
}


def load(name: str, instance: int) -> Case:
    """Each instance of a bbob function has another optimum and rotation."""
    if name in DESIGNS:
        return DESIGNS[name]()
    function, size = map(int, name.removeprefix("f").split("-"))
    bare = cocoex.BareProblem("bbob", function, size, instance)
    bounds = np.full(size, BBOB_BOUND)
    return Case(lambda x: (bare(x), np.empty(0)), -bounds, bounds, bare.best_value())
