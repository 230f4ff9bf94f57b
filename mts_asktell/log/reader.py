"""Reading a log file's records, and naming the place of any damage."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

from ..errors import LogError
from .books import Books, InvalidRecord, open_books
from .frames import MAGIC, FrameReader, Unreadable
from .records import LaterFormat, Record

OnProgress: TypeAlias = Callable[[int, int], None]
"""Called with the bytes read so far and in all."""

PROGRESS_BYTES = 1 << 14


class LogReader:
    """Goes through a file as far as it went on opening, from its start or from `offset`."""

    def __init__(self, file: BinaryIO, path: Path, offset: int = len(MAGIC)) -> None:
        self.path = path
        file.seek(0)
        if not MAGIC.startswith(file.read(len(MAGIC))):
            raise LogError(f"{path} is not an mts-asktell log, or its first bytes are damaged")
        self._frames = FrameReader(file, offset)
        self.torn_tail: Unreadable | None = None
        self._records = self._whole_records()

    @property
    def end(self) -> int:
        """Once all records have been read, where the next one will begin."""
        return self.torn_tail.offset if self.torn_tail else self._frames.offset

    def open_books(self) -> Books | None:
        """Read the header. None if the file ends before that does."""
        with self._blaming():
            return open_books(first) if (first := next(self._records, None)) else None

    def require_books(self) -> Books:
        if (books := self.open_books()) is None:
            raise LogError(f"{self.path} is empty: no study has been started in it")
        return books

    def enter_all(self, enter: Callable[[Record], bool], progress: OnProgress | None = None) -> int:
        """Pass on each remaining record, and return how many were of no use."""
        frames, unused, reported = self._frames, 0, 0
        with self._blaming():
            for record in self._records:
                unused += not enter(record)
                if progress and frames.offset - reported > PROGRESS_BYTES:
                    reported = frames.offset
                    progress(reported, frames.size)
        if progress:
            progress(frames.size, frames.size)
        return unused

    @contextmanager
    def _blaming(self) -> Iterator[None]:
        try:
            yield
        except LaterFormat as error:
            raise LogError(f"{self.path}: {error}") from None
        except InvalidRecord as error:
            raise LogError(
                f"{self.path} is damaged at offset {self._frames.offset}: {error}. Nothing was "
                f"changed; `mts recover {self.path}` copies every readable record to a new log"
            ) from None

    def _whole_records(self) -> Iterator[Record]:
        for item in self._frames:
            if not isinstance(item, Unreadable):
                yield item
            elif item.at_end:
                self.torn_tail = item
            else:
                raise InvalidRecord(f"{item.length} bytes are unreadable")
