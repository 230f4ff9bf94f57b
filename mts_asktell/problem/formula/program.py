"""Running a graph's steps for many points at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Array
from . import intervals
from .graph import Graph
from .operations import OPERATIONS

# Floats held at a time: more points than fit are run in parts, which stay in the cache.
MOST_FLOATS = 2**18


class _Batch(NamedTuple):
    """Steps with one operation, none of which needs another, and so one call to numpy."""

    operation: str
    table: Array
    operands: list[slice | NDArray[np.intp]]
    results: slice


class Program:
    """Computes some of a graph's steps. Inputs and results have a row for each point."""

    def __init__(self, graph: Graph, results: Sequence[int], given: Sequence[int] = ()) -> None:
        """`given` lists the graph's inputs that a row holds, in rising order, if not all."""
        groups = _group(graph, results)
        inputs, constants = groups.pop((0, "input", ()), []), groups.pop((0, "constant", ()), [])
        columns = np.array([graph.steps[place].data[0] for place in inputs], dtype=np.intp)
        self._columns = np.searchsorted(given, columns) if given else columns
        self._constants = np.array([graph.value_of(place) for place in constants])[:, None]
        register = {place: row for row, place in enumerate(inputs + constants)}
        self._batches = []
        for (_, operation, table), places in sorted(groups.items()):
            by_position = zip(*(graph.steps[place].operands for place in places), strict=True)
            operands = [_selector([register[place] for place in each]) for each in by_position]
            span = slice(len(register), len(register) + len(places))
            register.update(zip(places, range(span.start, span.stop), strict=True))
            self._batches.append(_Batch(operation, np.array(table), operands, span))
        self._results = np.array([register[place] for place in results], dtype=np.intp)
        self.size = len(register)
        """The number of steps."""

    def __call__(self, inputs: Array) -> Array:
        """NaN where a result has no finite value."""
        results = np.empty((len(inputs), len(self._results)))
        with np.errstate(all="ignore"):
            for part in self._parts(len(inputs)):
                values = self._load(inputs[part])
                for operation, table, operands, span in self._batches:
                    if operation == "lookup":
                        values[span] = table[np.rint(values[operands[0]]).astype(np.intp)]
                    else:
                        values[span] = OPERATIONS[operation](*[values[at] for at in operands])
                results[part] = values[self._results].T
            return results + (results - results)

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Limits on every value that the results take in each box. They need not be tight."""
        least, most = np.empty((2, len(low), len(self._results)))
        with np.errstate(all="ignore"):
            for part in self._parts(len(low)):
                lows, highs = self._load(low[part]), self._load(high[part])
                for operation, table, operands, span in self._batches:
                    given = [(lows[at], highs[at]) for at in operands]
                    lows[span], highs[span] = intervals.bound(operation, table, given)
                least[part], most[part] = lows[self._results].T, highs[self._results].T
        return least, most

    def _parts(self, count: int) -> Iterator[slice]:
        rows = max(MOST_FLOATS // max(self.size, 1), 16)
        return (slice(start, start + rows) for start in range(0, count, rows))

    def _load(self, inputs: Array) -> Array:
        values = np.empty((self.size, len(inputs)))
        count = len(self._columns)
        values[:count] = inputs.T[self._columns]
        values[count : count + len(self._constants)] = self._constants
        return values


def _group(
    graph: Graph, results: Sequence[int]
) -> dict[tuple[int, str, tuple[float, ...]], list[int]]:
    """The steps that are needed, by their distance from the inputs and by what they do."""
    depths: dict[int, int] = {}
    groups = defaultdict(list)
    for place in graph.needed_for(results):
        operation, operands, data = graph.steps[place]
        depths[place] = max((depths[operand] + 1 for operand in operands), default=0)
        groups[depths[place], operation, data if operands else ()].append(place)
    return groups


def _selector(rows: list[int]) -> slice | NDArray[np.intp]:
    """A slice where one will do, since it copies nothing."""
    if rows == list(range(rows[0], rows[0] + len(rows))):
        return slice(rows[0], rows[0] + len(rows))
    return np.array(rows, dtype=np.intp)
