"""Every trial and added point of a study, in the user's units."""

from __future__ import annotations

import math
import struct
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..problem.problem import Problem, definition_of
from ..search.contract import Values
from .extras import Extras
from .times import Times


class Status(IntEnum):
    PENDING = 0
    OK = 1
    FAILED = 2
    ADDED = 3
    LOST = 4
    """An id whose record did not survive damage to the log."""
    DROPPED = 5
    """An added point that was taken back."""


# Looking a member up on the enum costs more than the comparison it is wanted for.
PENDING, OK, FAILED, ADDED, LOST, DROPPED = Status


class Change(NamedTuple):
    """An edit of the simulator, made before the row `first_id`."""

    first_id: int
    parts: tuple[str, ...]


class Ledger:
    """Rows by id. Points and values are kept as the log has them: little-endian doubles.

    As bytes they are immutable, compact, and keys for finding a point again.
    """

    def __init__(self, problem: Problem, noisy: bool = False) -> None:
        self.problem = problem
        self.noisy = noisy
        self.budget: int | None = None
        self.points: list[bytes] = []
        self.values: list[bytes] = []
        self.status = bytearray()
        self.reasons: dict[int, str] = {}
        self.extras = Extras()
        self.times = Times()
        self.id_of: dict[bytes, int] = {}
        """The latest row at each point."""
        self.pending: dict[int, None] = {}
        self.reopened: dict[int, None] = {}
        """The trials that were reopened, in that order, and have not been handed out since."""
        self.revisions = 0
        """How often a row has been reopened."""
        self.starts: dict[bytes, None] = {}
        self.queue: dict[bytes, None] = {}
        """The starts that have no row yet."""
        self.fingerprint: Mapping[str, str] | None = None
        self.changes: list[Change] = []
        self.evaluated = 0
        self.failed = 0
        self._added_failures: set[int] = set()
        self._earlier_rows: dict[bytes, list[int]] = {}
        self._against_rules: set[bytes] = set()
        self._names = problem.objective_names + problem.constraint_names
        self._layout = struct.Struct(f"<{len(self._names)}d")
        self.row_sizes = 8 * len(problem.variable_names), self._layout.size
        self.pack = self._layout.pack
        self.unpack = self._layout.unpack
        self.no_values = self.pack(*[math.nan] * len(self._names))

    def ask(self, point: bytes) -> int:
        trial = self._append(point, self.no_values, PENDING)
        self.pending[trial] = None
        return trial

    def tell(self, trial: int, values: bytes, told: Values) -> bool:
        """Record a trial's values; False if they make it a failure."""
        self.values[trial] = values
        # The sum is a quick first look: it is finite in all but rare cases.
        if not math.isfinite(sum(told)) and (reason := self.not_finite(told)):
            self.fail(trial, reason)
            return False
        del self.pending[trial]
        if self.reopened:
            self.reopened.pop(trial, None)
        self.status[trial] = OK
        self.evaluated += 1
        return True

    def fail(self, trial: int, reason: str) -> None:
        del self.pending[trial]
        self.reopened.pop(trial, None)
        self.reasons[trial] = reason
        self.status[trial] = FAILED
        self.evaluated += 1
        self.failed += 1

    def add(self, point: bytes, values: bytes, reason: str | None = None) -> int:
        """A result from elsewhere, or with `reason` a failure."""
        if reason is None:
            reason = self.not_finite(self.unpack(values)) or None
        row = self._append(point, values, ADDED if reason is None else FAILED)
        if reason is not None:
            self.reasons[row] = reason
            self._added_failures.add(row)
        self._check_rules(point)
        return row

    def reopen(self, row: int) -> None:
        """Make a trial pending, whatever it was; drop an added point."""
        if self.is_added(row):
            self._unlist(row)
            self._added_failures.discard(row)
            self.status[row] = DROPPED
        else:
            self.evaluated -= self.status[row] != PENDING
            self.failed -= self.status[row] == FAILED
            self.pending[row] = self.reopened[row] = None
            self.status[row] = PENDING
        self.values[row] = self.no_values
        self.reasons.pop(row, None)
        self.extras.remove(row)
        self.revisions += 1

    def move(self, trial: int, point: bytes) -> None:
        """Put a trial at the point where it was really run."""
        self._unlist(trial)
        self.points[trial] = point
        self._list(point, trial)
        self._check_rules(point)

    def enqueue(self, point: bytes) -> None:
        self.starts[point] = None
        if point not in self.id_of:
            self.queue[point] = None

    def set_fingerprint(self, fingerprint: Mapping[str, str]) -> None:
        if (old := self.fingerprint) is not None:
            names = {**old, **fingerprint}
            parts = tuple(name for name in names if old.get(name) != fingerprint.get(name))
            self.changes.append(Change(len(self.points), parts))
        self.fingerprint = fingerprint

    def skip_to(self, next_id: int) -> None:
        """Leave ids unused, so that those after a gap in a recovered log keep their numbers."""
        missing = next_id - len(self.points)
        self.points += [b""] * missing
        self.values += [self.no_values] * missing
        self.status += bytes([LOST]) * missing

    def has_row(self, row: int) -> bool:
        return 0 <= row < len(self.status) and self.status[row] not in (LOST, DROPPED)

    def was_dropped(self, row: int) -> bool:
        return 0 <= row < len(self.status) and self.status[row] == DROPPED

    def is_added(self, row: int) -> bool:
        return self.status[row] == ADDED or row in self._added_failures

    def rows_at(self, point: bytes) -> list[int]:
        """There are several with noise, or where a result was added after a failure."""
        if point not in self.id_of:
            return []
        return [*self._earlier_rows.get(point, ()), self.id_of[point]]

    def baseline(self) -> int | None:
        """The row of the first start, once it has one. A result goes before any other row."""
        rows = self.rows_at(next(iter(self.starts), b""))
        return min(rows, key=lambda row: self.status[row] not in (OK, ADDED), default=None)

    def usable_values(self, row: int) -> Values | None:
        return None if self.status[row] == FAILED else self.unpack(self.values[row])

    def holds(self, row: int, told: Values) -> bool:
        """Whether a finished row has just these values."""
        pairs = zip(self.unpack(self.values[row]), told, strict=True)
        return all(old == new or (math.isnan(old) and math.isnan(new)) for old, new in pairs)

    def allowed_points(self) -> int:
        """How many different points there are that break no rule."""
        return len(self.id_of) - len(self._against_rules)

    def covers(self, space_size: float) -> bool:
        """Whether nothing is left to try in a space of so many allowed points."""
        return self.allowed_points() >= space_size and not (self.noisy or self.queue)

    def is_done(self, space_size: float) -> bool:
        if self.budget is not None and self.evaluated >= self.budget:
            return True
        return len(self.id_of) >= space_size and not self.pending and self.covers(space_size)

    def not_finite(self, told: Values) -> str:
        pairs = zip(self._names, told, strict=True)
        return ", ".join(f"{name} is {value}" for name, value in pairs if not math.isfinite(value))

    def _append(self, point: bytes, values: bytes, status: Status) -> int:
        row = len(self.points)
        if self.id_of.setdefault(point, row) != row or self.queue:
            self._list(point, row)
        self.points.append(point)
        self.values.append(values)
        self.status.append(status)
        return row

    def _list(self, point: bytes, row: int) -> None:
        if (latest := self.id_of.get(point, row)) != row:
            self._earlier_rows.setdefault(point, []).append(latest)
        self.id_of[point] = row
        self.queue.pop(point, None)

    def _unlist(self, row: int) -> None:
        point = self.points[row]
        if others := [other for other in self.rows_at(point) if other != row]:
            *self._earlier_rows[point], self.id_of[point] = others
        else:
            del self.id_of[point]
            self._against_rules.discard(point)

    def _check_rules(self, point: bytes) -> None:
        if definition_of(self.problem).broken_rules(np.frombuffer(point)):
            self._against_rules.add(point)
