"""Every trial and added point of a study, in the user's units."""

from __future__ import annotations

import math
import struct
from enum import IntEnum

from ..problem.problem import Problem
from ..search.contract import Values


class Status(IntEnum):
    PENDING = 0
    OK = 1
    FAILED = 2
    ADDED = 3
    LOST = 4
    """An id whose record did not survive damage to the log."""


# Looking a member up on the enum costs more than the comparison it is wanted for.
PENDING, OK, FAILED, ADDED, LOST = Status


class Ledger:
    """Rows by id. Points and values are kept as the log has them: little-endian doubles.

    As bytes they are immutable, compact, and keys for finding a point again.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.budget: int | None = None
        self.points: list[bytes] = []
        self.values: list[bytes] = []
        self.status = bytearray()
        self.reasons: dict[int, str] = {}
        self.id_of: dict[bytes, int] = {}
        self.pending: dict[int, None] = {}
        self.evaluated = 0
        self.failed = 0
        self._failed_trials: set[int] = set()  # as against added points that are failures
        self._names = problem.objective_names + problem.constraint_names
        self._layout = struct.Struct(f"<{len(self._names)}d")
        self.row_sizes = 8 * len(problem.variable_names), self._layout.size
        self.pack = self._layout.pack
        self.unpack = self._layout.unpack
        self._no_values = self.pack(*[math.nan] * len(self._names))

    def ask(self, point: bytes) -> int:
        trial = self._append(point, self._no_values, PENDING)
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
        self.status[trial] = OK
        self.evaluated += 1
        return True

    def fail(self, trial: int, reason: str) -> None:
        del self.pending[trial]
        self.reasons[trial] = reason
        self._failed_trials.add(trial)
        self.status[trial] = FAILED
        self.evaluated += 1
        self.failed += 1

    def add(self, point: bytes, values: bytes) -> int:
        if reason := self.not_finite(self.unpack(values)):
            self.reasons[len(self.points)] = reason
        return self._append(point, values, FAILED if reason else ADDED)

    def skip_to(self, next_id: int) -> None:
        """Leave ids unused, so that those after a gap in a recovered log keep their numbers."""
        missing = next_id - len(self.points)
        self.points += [b""] * missing
        self.values += [self._no_values] * missing
        self.status += bytes([LOST]) * missing

    def mend(self) -> None:
        """After an interrupt, make the rest agree with `status`, which every change sets last."""
        del self.points[len(self.status) :], self.values[len(self.status) :]
        self.id_of = {point: row for row, point in enumerate(self.points)}
        self.pending = {row: None for row, status in enumerate(self.status) if status == PENDING}
        self._failed_trials = {row for row in self._failed_trials if self.status[row] == FAILED}
        self.failed = len(self._failed_trials)
        self.reasons = {
            row: self.reasons[row] for row, status in enumerate(self.status) if status == FAILED
        }
        self.evaluated = self.status.count(OK) + self.failed

    def usable_values(self, row: int) -> Values | None:
        return None if self.status[row] == FAILED else self.unpack(self.values[row])

    def holds(self, row: int, told: Values) -> bool:
        """Whether a finished row has just these values."""
        pairs = zip(self.unpack(self.values[row]), told, strict=True)
        return all(old == new or (math.isnan(old) and math.isnan(new)) for old, new in pairs)

    def is_done(self, space_size: float) -> bool:
        if self.budget is not None and self.evaluated >= self.budget:
            return True
        return not self.pending and len(self.id_of) >= space_size

    def _append(self, point: bytes, values: bytes, status: Status) -> int:
        row = self.id_of[point] = len(self.points)
        self.points.append(point)
        self.values.append(values)
        self.status.append(status)
        return row

    def not_finite(self, told: Values) -> str:
        pairs = zip(self._names, told, strict=True)
        return ", ".join(f"{name} is {value}" for name, value in pairs if not math.isfinite(value))
