"""Reading a log's records into a ledger."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from ..engine.ledger import Ledger
from ..errors import LogError
from .frames import MAGIC, FrameReader, Unreadable
from .records import ADD, ASK, BUDGET, FAIL, GAP, HEADER, RESTART, TELL, Header

OnProgress: TypeAlias = Callable[[int, int], None]
"""Called with the bytes read so far and in all."""

PROGRESS_BYTES = 1 << 14
MOST_LOST_IDS = 10_000_000  # a larger jump is no real gap, and would only fill the memory


class LogReader:
    """Checks each record against those before it, and enters it in the ledger."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self.path = path
        file.seek(0)
        if not MAGIC.startswith(file.read(len(MAGIC))):
            raise LogError(f"{path} is not an mts-asktell log, or its first bytes are damaged")
        self._frames = FrameReader(file)
        self.torn_tail: Unreadable | None = None
        self._records = self._whole_records()
        self._after_gap = False
        self.header: Header | None = None
        """None if the file ends before its header does."""
        self.software: dict[str, Any] = {}
        if first := next(self._records, None):
            try:
                kind, self.software = first
                self.header = Header.from_map(self.software) if kind == HEADER else None
            except LogError as error:
                raise LogError(f"{path}: {error}") from None
            except (KeyError, TypeError, ValueError) as error:
                raise self._damage(f"the header is not valid ({error})") from None
            if self.header is None:
                raise self._damage("the header is missing")

    def require_header(self) -> Header:
        if self.header is None:
            raise LogError(f"{self.path} is empty: no study has been started in it")
        return self.header

    def records(self, on_progress: OnProgress | None = None) -> Iterator[list[Any]]:
        """The records after the header; pass each to `enter` before taking the next."""
        if on_progress is None:
            yield from self._records
            return
        reported = 0
        for record in self._records:
            if self._frames.offset - reported > PROGRESS_BYTES:
                reported = self._frames.offset
                on_progress(reported, self._frames.size)
            yield record
        on_progress(self._frames.size, self._frames.size)

    def enter(self, record: list[Any], ledger: Ledger) -> bool:
        """Apply a record; False for a result whose ask was lost in a gap."""
        # Nearly all records are these two, and patterns take three times as long to match.
        if len(record) == 3 and type(record[1]) is int and type(record[2]) is bytes:
            kind, row, doubles = record
            if kind == ASK and len(doubles) == ledger.row_sizes[0]:
                if row != len(ledger.points):
                    self._claim(row, ledger)
                ledger.ask(doubles)
                return True
            if kind == TELL and len(doubles) == ledger.row_sizes[1]:
                if usable := row in ledger.pending or self._is_pending(row, ledger):
                    ledger.tell(row, doubles, ledger.unpack(doubles))
                return usable
        match record:
            case [kind, int(row), str(reason)] if kind == FAIL:
                if not self._is_pending(row, ledger):
                    return False
                ledger.fail(row, reason)
            case [kind, int(row), bytes(x), bytes(values)] if (
                kind == ADD and (len(x), len(values)) == ledger.row_sizes
            ):
                self._claim(row, ledger)
                ledger.add(x, values)
            case [kind, int(budget)] if kind == BUDGET:
                ledger.budget = budget
            case [kind, int(), int()] if kind == GAP:
                self._after_gap = True
            case [kind, dict(fields)] if kind in (RESTART, HEADER):
                self.software = fields
            case _:
                raise self._damage(f"a record of kind {record[0]!r} is not valid")
        return True

    def _whole_records(self) -> Iterator[list[Any]]:
        for item in self._frames:
            if not isinstance(item, Unreadable):
                yield item
            elif item.at_end:
                self.torn_tail = item
            else:
                raise self._damage(f"{item.length} bytes are unreadable")

    def _claim(self, row: int, ledger: Ledger) -> None:
        expected = len(ledger.points)
        if row != expected:
            if not (self._after_gap and expected < row < expected + MOST_LOST_IDS):
                raise self._damage(f"id {row} stands where {expected} should")
            ledger.skip_to(row)

    def _is_pending(self, row: int, ledger: Ledger) -> bool:
        if row not in ledger.pending and not self._after_gap:
            raise self._damage(f"trial {row} has a result, but was not out")
        return row in ledger.pending

    def _damage(self, what: str) -> LogError:
        return LogError(
            f"{self.path} is damaged at offset {self._frames.offset}: {what}. Nothing was changed; "
            f"`mts recover {self.path}` copies every readable record to a new log"
        )
