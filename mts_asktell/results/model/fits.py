"""Every output of a study with its model, each fitted when it is first needed."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...problem.problem import definition_of
from ...search.contract import Array
from ...search.thinning import scaled_to_unit, spread
from ..dominance import non_dominated
from ..rows import Rows, succeeded
from .cube import Cube, Slice
from .exact import ExactOutput, exact_names
from .output import FittedOutput
from .sample import Sample
from .values import measured

GOOD_FIT = 0.8
"""Below this quality, importance and predictions would mislead."""
MOST_POINTS, MOST_LEARNERS = 500, 200
"""The results that a model holds, and learns its hyperparameters from: the cost is cubic."""
FRONT_SHARE = 0.3
"""Of the points that a model holds, these are from the front, where most questions are asked."""
MOST_CANDIDATES = 20_000
"""Spreading costs candidates times points, so a long study offers only a sample."""
PROBES = 256
"""Enough that most results with room around them are tested."""
SOBOL_POINTS, SOBOL_WORK, FEWEST_SOBOL_POINTS = 8192, 3e7, 256
"""The most points, good for about 0.005, and the kernel entries that all outputs may cost."""
FULL_SIZE, FULL_LEARNING, LEAST_SHARE = 12, 3, 1 / 3
"""Beyond so many outputs a model holds fewer points, and learns from fewer, down to this share."""


class Fits:
    def __init__(self, history: Rows, noisy: bool) -> None:
        self._usable = succeeded(history)
        if not self._usable.any():
            raise ValueError("there is no model, since no trial has a result yet")
        self.problem, self.cube = history.problem, Cube(history.problem)
        self._history, self._noisy = history, noisy
        self._points = self.cube.encode(history.x)
        self._columns = {
            name: values
            for name, values in _outputs(history).items()
            if measured(values[self._usable]).any()
        }
        exact = exact_names(self.problem)
        self.names = list(dict.fromkeys([*self._columns, *exact]))
        self._most_points = _shared_out(MOST_POINTS, FULL_SIZE, len(self.names))
        self._learners = _shared_out(MOST_LEARNERS, FULL_LEARNING, len(self.names))
        self.held = min(int(self._usable.sum()), self._most_points)
        """The most results that any model holds."""
        self._chosen: dict[bytes, NDArray[np.intp]] = {}
        self._fitted: dict[str, FittedOutput | ExactOutput] = {
            name: ExactOutput(self.problem, self.cube, name) for name in exact
        }

    def quality(self, name: str) -> float:
        return self._output(name).quality

    def importance(self, name: str) -> dict[str, float]:
        indices = self._sobol_sample.indices(self._output(name).shape)
        variables = self.problem.variable_names
        free = dict(zip(self.cube.free, indices.tolist(), strict=True))
        return {variable: free.get(at, 0.0) for at, variable in enumerate(variables)}

    def predict(self, name: str, x: Array) -> tuple[Array, Array]:
        """The values at these rows, and their standard errors."""
        return self._output(name).predict(x)

    def slices(self, x: Array, count: int = 25) -> list[Slice]:
        """For each free variable, up to `count` points that differ from the design `x` in it."""
        return self.cube.slices(x, count)

    def _output(self, name: str) -> FittedOutput | ExactOutput:
        if name not in self._fitted:
            values = self._columns[name]
            rows = self._choose(self._usable & measured(values))
            self._fitted[name] = FittedOutput(
                self.cube,
                self._points[rows],
                values[rows],
                self._learners,
                self._probes,
                self._noisy,
            )
        return self._fitted[name]

    @cached_property
    def _probes(self) -> Array:
        return Sample(self.cube.space, PROBES).points

    @cached_property
    def _sobol_sample(self) -> Sample:
        work = self.held * len(self.names) * (len(self.cube.free) + 1)
        size = int(np.clip(SOBOL_WORK / work, FEWEST_SOBOL_POINTS, SOBOL_POINTS))
        return Sample(self.cube.space, size)

    def _choose(self, present: NDArray[np.bool_]) -> NDArray[np.intp]:
        """The rows for a model, well spread first. Outputs that have the same rows share them."""
        key = np.packbits(present).tobytes()
        if key not in self._chosen:
            self._chosen[key] = self._well_spread(np.flatnonzero(present))
        return self._chosen[key]

    def _well_spread(self, rows: NDArray[np.intp]) -> NDArray[np.intp]:
        if len(rows) <= self._learners or not self.cube.free:
            return rows
        if len(rows) <= self._most_points:
            return rows[spread(self._points[rows], [0], len(rows))]
        feasible = rows[self._history.feasible[rows]]
        minimised = self._history.objectives[feasible] * definition_of(self.problem).signs
        best = non_dominated(minimised)
        on_front = _farthest(minimised[best], int(FRONT_SHARE * self._most_points))
        overall = rows[_farthest(self._points[rows], self._most_points - len(on_front))]
        return np.append(overall, np.setdiff1d(feasible[best[on_front]], overall))


def _shared_out(points: int, served_in_full: int, outputs: int) -> int:
    return int(points * np.clip(np.sqrt(served_in_full / outputs), LEAST_SHARE, 1.0))


def _farthest(points: Array, count: int) -> NDArray[np.intp]:
    """Well-spread rows. The sample is densest early, when the search ranges widest."""
    if not len(points):
        return np.empty(0, dtype=np.intp)
    steps = np.linspace(0, 1, min(MOST_CANDIDATES, 2 * len(points))) ** 2
    pool = np.unique((steps * (len(points) - 1)).round().astype(np.intp))
    return pool[spread(scaled_to_unit(points[pool]), [0], min(count, len(pool)))]


def _outputs(history: Rows) -> dict[str, Array]:
    problem = history.problem
    names = problem.objective_names + problem.constraint_names
    columns: dict[str, Array] = {}
    for name, values in zip(names, (*history.objectives.T, *history.constraints.T), strict=True):
        columns.setdefault(name, values)
    return columns | history.outputs
