"""The steps that compute a problem's formulas. Equal steps are shared, and constants folded."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .operations import FIRST_TEXT_CODE, OPERATIONS


class Step(NamedTuple):
    operation: str
    """One of `OPERATIONS`, or "input", "constant" or "lookup"."""
    operands: tuple[int, ...] = ()
    """Earlier steps."""
    data: tuple[float, ...] = ()
    """The input's column, the constant, or the table that the operand is an index into."""


class Graph:
    """A step is known by its place in `steps`."""

    def __init__(self, steps: Iterable[Step] = ()) -> None:
        self.steps = list(steps)
        self._places = {step: place for place, step in enumerate(self.steps)}
        self._codes: dict[str, float] = {}
        self.texts: dict[float, str] = {}

    def input(self, column: int) -> int:
        return self._place(Step("input", data=(column,)))

    def constant(self, value: float) -> int:
        return self._place(Step("constant", data=(value if math.isfinite(value) else math.nan,)))

    def lookup(self, index: int, table: Iterable[float]) -> int:
        return self._place(Step("lookup", (index,), tuple(table)))

    def apply(self, operation: str, *operands: int) -> int:
        values = [self.value_of(operand) for operand in operands]
        if None not in values:
            with np.errstate(all="ignore"):
                return self.constant(OPERATIONS[operation](*np.array(values)[:, None]).item())
        if operation == "^" and values[1] == 2:
            return self.apply("square", operands[0])
        if operation in ("*", "^") and values[1] == 1:
            return operands[0]
        if operation == "*" and values[0] == 1:
            return operands[1]
        return self._place(Step(operation, operands))

    def value_of(self, place: int) -> float | None:
        """A constant's value, and None for any other step."""
        step = self.steps[place]
        return step.data[0] if step.operation == "constant" else None

    def code_of(self, text: str) -> float:
        code = self._codes.setdefault(text, FIRST_TEXT_CODE * (1 + len(self._codes) / 2**32))
        self.texts[code] = text
        return code

    def needed_for(self, results: Iterable[int]) -> list[int]:
        """The results and all the steps that they come from, earliest first."""
        found = set(results)
        unvisited = list(found)
        while unvisited:
            new = set(self.steps[unvisited.pop()].operands) - found
            found |= new
            unvisited += new
        return sorted(found)

    def inputs_of(self, results: Iterable[int]) -> list[int]:
        steps = (self.steps[place] for place in self.needed_for(results))
        return [int(step.data[0]) for step in steps if step.operation == "input"]

    def _place(self, step: Step) -> int:
        place = self._places.setdefault(step, len(self.steps))
        if place == len(self.steps):
            self.steps.append(step)
        return place
