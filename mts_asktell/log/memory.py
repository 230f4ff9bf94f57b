"""The log of an optimizer that has no file, by which it is copied and survives an interrupt."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from .records import Record


class MemoryLog:
    """Has the calls of `LogWriter`. Points and values are shared with the ledger, not copied."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        # Three entries to a record, since a tuple for each ask and tell would triple the memory.
        self._entries: list[Any] = []
        for record in records:
            self.append(record)

    def __iter__(self) -> Iterator[Record]:
        entries = iter(self._entries)
        for record in zip(entries, entries, entries, strict=True):
            yield record[2] if record[0] is None else record

    def append(self, record: Record) -> None:
        self._entries += record if len(record) == 3 else (None, None, record)

    start = append_or_keep = keep_for_next = append

    def flush(self) -> None: ...

    def forget_unfinished(self) -> None: ...

    def sync(self) -> None: ...

    def close(self) -> None: ...
