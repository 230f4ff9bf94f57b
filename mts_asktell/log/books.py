"""What each record does to a ledger. Live calls, replay and readers all enter records here."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ..engine.ledger import ADDED, Ledger
from . import records
from .records import ASK, OUTPUTS, REASON, RUN_AT, TELL, Header, Record

MOST_LOST_IDS = 10_000_000  # a larger jump is no real gap, and would only fill the memory


class InvalidRecord(ValueError):
    """The record is malformed, or contradicts those before it."""


class Books:
    """A study's header and ledger, as of the last record entered."""

    def __init__(self, header: Header, software: dict[str, Any]) -> None:
        self.header = header
        self.software = software
        """The strategy's revision and the packages with which the search last started."""
        self.ledger = Ledger(header.problem, header.noisy)
        self._after_gap = False

    def enter(self, record: Record) -> bool:
        """Check and apply a record; False for one about a row that was lost in a gap."""
        ledger = self.ledger
        # Nearly all records are these two, and patterns take three times as long to match.
        if len(record) == 3 and type(record[1]) is int and type(record[2]) is bytes:
            kind, row, doubles = record
            if kind == ASK and len(doubles) == ledger.row_sizes[0]:
                if row != len(ledger.points):
                    self._claim(row)
                ledger.times.went_out(ledger.ask(doubles))
                return True
            if kind == TELL and len(doubles) == ledger.row_sizes[1]:
                if usable := row in ledger.pending or self._was_reopened(row):
                    ledger.tell(row, doubles, ledger.unpack(doubles))
                    ledger.times.asked_at.pop(row, None)
                return usable
        match record:
            case [records.TELL, int(row), bytes(values), dict(details)]:
                return self._tell(row, values, details)
            case [records.FAIL, int(row), str(reason)]:
                if not (row in ledger.pending or self._was_reopened(row)):
                    return False
                ledger.fail(row, reason)
                ledger.times.asked_at.pop(row, None)
            case [records.ADD, int(row), bytes(x), bytes(values)]:
                self._add(row, x, values, {})
            case [records.ADD, int(row), bytes(x), bytes(values), dict(details)]:
                self._add(row, x, values, details)
            case [records.REOPEN, int(row)]:
                return self._reopen(row)
            case [records.OFFER, int(row)]:
                if row in ledger.reopened:
                    del ledger.reopened[row]
                    ledger.times.went_out(row)
            case _:
                self._enter_setting(record)
        return True

    def _enter_setting(self, record: Record) -> None:
        ledger = self.ledger
        match record:
            case [records.TIME, float(now)] if math.isfinite(now):
                ledger.times.advance(now, ledger.evaluated)
            case [records.ENQUEUE, x] if self._is_point(x):
                ledger.enqueue(x)
            case [records.BUDGET, int(budget)]:
                ledger.budget = budget
            case [records.SIMULATOR, fingerprint] if _is_map_to(str, fingerprint):
                ledger.set_fingerprint(fingerprint)
            case [records.GAP, int(), int()]:
                self._after_gap = True
            case [records.RESTART, dict(fields)]:
                self.software = fields
            case [records.HEADER, dict(fields)]:
                later = read_header(fields)
                self.header = replace(self.header, format=later.format, noisy=later.noisy)
                ledger.noisy = later.noisy
            case _:
                raise InvalidRecord(f"a record of kind {record[0]!r} is not valid")

    def _tell(self, row: int, values: bytes, details: dict[str, Any]) -> bool:
        ledger, outputs, x = self.ledger, details.get(OUTPUTS, {}), details.get(RUN_AT)
        if not (_is_map_to(float, outputs) and (x is None or self._is_point(x))):
            raise InvalidRecord(f"the details of result {row} are not valid")
        if not self.enter((TELL, row, values)):
            return False
        if x is not None:
            ledger.move(row, x)
        if outputs:
            ledger.extras.put(row, outputs)
        return True

    def _add(self, row: int, x: bytes, values: bytes, details: dict[str, Any]) -> None:
        ledger, outputs, reason = self.ledger, details.get(OUTPUTS, {}), details.get(REASON)
        is_valid = _is_map_to(float, outputs) and isinstance(reason, str | None)
        if not is_valid or (len(x), len(values)) != ledger.row_sizes:
            raise InvalidRecord("a record of kind 'add' is not valid")
        self._claim(row)
        if self._after_gap and not ledger.noisy:
            for corrected in ledger.rows_at(x):
                if ledger.status[corrected] == ADDED:
                    ledger.reopen(corrected)  # the record that dropped it is lost
        ledger.add(x, values, reason)
        if outputs:
            ledger.extras.put(row, outputs)

    def _reopen(self, row: int) -> bool:
        ledger = self.ledger
        if not ledger.has_row(row):
            if self._after_gap:
                return False
            raise InvalidRecord(f"row {row} is reopened, but there is none")
        ledger.reopen(row)
        if row in ledger.pending:
            ledger.times.went_out(row)
        return True

    def _was_reopened(self, row: int) -> bool:
        """For an outcome of a trial that is not out. After a gap, a correction must still win."""
        if not self._after_gap:
            raise InvalidRecord(f"trial {row} has a result, but was not out")
        return self.ledger.has_row(row) and not self.ledger.is_added(row) and self._reopen(row)

    def _claim(self, row: int) -> None:
        expected = len(self.ledger.points)
        if row != expected:
            if not (self._after_gap and expected < row < expected + MOST_LOST_IDS):
                raise InvalidRecord(f"id {row} stands where {expected} should")
            self.ledger.skip_to(row)

    def _is_point(self, x: object) -> bool:
        return type(x) is bytes and len(x) == self.ledger.row_sizes[0]


def open_books(first: Record) -> Books:
    match first:
        case [records.HEADER, fields]:
            return Books(read_header(fields), fields)
    raise InvalidRecord("the header is missing")


def read_header(fields: Any) -> Header:
    try:
        return Header.from_map(fields)
    except (KeyError, TypeError, ValueError) as error:
        raise InvalidRecord(f"the header is not valid ({error})") from None


def _is_map_to(kind: type, table: object) -> bool:
    return isinstance(table, dict) and all(
        isinstance(name, str) and isinstance(value, kind) for name, value in table.items()
    )
