"""The outputs that results hold beyond their objectives and constraints."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Mapping

import numpy as np

from ..search.contract import Array


class Extras:
    """Most rows have the same names, so these are kept once and each row holds only numbers."""

    def __init__(self) -> None:
        self._rows: dict[int, tuple[tuple[str, ...], array[float]]] = {}
        self._layouts: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._users: dict[tuple[str, ...], int] = {}

    @property
    def names(self) -> tuple[str, ...]:
        """Those of any standing result, in the order in which they first came."""
        in_use = (layout for layout, count in self._users.items() if count)
        return tuple(dict.fromkeys(name for layout in in_use for name in layout))

    def put(self, row: int, outputs: Mapping[str, float]) -> None:
        names = tuple(outputs)
        layout = self._layouts.setdefault(names, names)
        self._users[layout] = self._users.get(layout, 0) + 1
        self._rows[row] = layout, array("d", outputs.values())

    def remove(self, row: int) -> None:
        if entry := self._rows.pop(row, None):
            self._users[entry[0]] -= 1

    def of(self, row: int) -> dict[str, float]:
        return dict(zip(*self._rows[row], strict=True)) if row in self._rows else {}

    def columns(self, ids: Iterable[int]) -> dict[str, Array]:
        """An array for each name, with NaN where a row lacks it."""
        if not (names := self.names):
            return {}
        rows = [int(row) for row in ids]
        index = {name: column for column, name in enumerate(names)}
        places = {
            layout: np.array([index[name] for name in layout], dtype=np.intp)
            for layout, count in self._users.items()
            if count
        }
        table = np.full((len(rows), len(names)), np.nan)
        for position, row in enumerate(rows):
            if entry := self._rows.get(row):
                table[position, places[entry[0]]] = entry[1]
        return dict(zip(names, table.T.copy(), strict=True))
