"""Formulas of variables alone, which need no model."""

from __future__ import annotations

import numpy as np

from ...problem.problem import Problem, definition_of
from ...search.contract import Array
from .cube import Cube


def exact_names(problem: Problem) -> list[str]:
    """Those that give a number, and not text."""
    formulas = definition_of(problem).formulas
    return (
        [name for name in formulas.known if not formulas.expressions[name].texts]
        if formulas
        else []
    )


class ExactOutput:
    quality = 1.0

    def __init__(self, problem: Problem, cube: Cube, name: str) -> None:
        formulas = definition_of(problem).formulas
        assert formulas
        self._cube, self._program = cube, formulas.program([name])

    def shape(self, points: Array) -> Array:
        return self._program(self._cube.decode(points))[:, 0]

    def predict(self, x: Array) -> tuple[Array, Array]:
        return self._program(x)[:, 0], np.zeros(len(x))
