"""A log's results, read without running the search."""

from __future__ import annotations

import os
from pathlib import Path
from typing import BinaryIO

from ..log.books import Books
from ..log.reader import LogReader
from ..problem.coding import Coding
from .view import Study, ledger_of

# So many of the last bytes read must still be there, or the file is another or has been cut.
_LANDMARK = 4096


def read_log(path: str | os.PathLike[str]) -> Study:
    """The study as the log has it now. It takes no lock, so it is safe beside a live writer."""
    with open(path, "rb") as file:
        reader = LogReader(file, Path(path))
        books = reader.require_books()
        reader.enter_all(books.enter)
    return _study_in(books)


def _study_in(books: Books) -> Study:
    return Study(books.header, books.ledger, Coding(books.header.problem))


class LogFollower:
    """Keeps up with a log that is being written, reading only what is new and taking no lock."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        self.version = 0
        """It grows whenever the study has changed."""
        self._known: tuple[Books, Study] | None = None
        self._end = 0
        self._landmarks = b""

    def refresh(self) -> Study | None:
        """The study, which later calls update in place. None while there is no log or header."""
        had_study = self._known is not None
        try:
            with open(self._path, "rb") as file:
                self._read(file)
        except FileNotFoundError:
            self._known = None
        except BaseException:
            self._known = None  # half-read, so the next call begins again
            raise
        if self._known is None:
            self.version += had_study
            return None
        return self._known[1]

    def _read(self, file: BinaryIO) -> None:
        if self._known and self._landmarks_in(file) == self._landmarks:
            books, study = self._known
            reader, header = LogReader(file, self._path, self._end), books.header
            with ledger_of(study):
                reader.enter_all(books.enter)
            if reader.end == self._end:
                return
            if books.header is not header:
                self._known = books, _study_in(books)
        else:
            reader, self._known = LogReader(file, self._path), None
            if (fresh := reader.open_books()) is None:
                return
            reader.enter_all(fresh.enter)
            self._known = fresh, _study_in(fresh)
        self._end = reader.end
        self._landmarks = self._landmarks_in(file)
        self.version += 1

    def _landmarks_in(self, file: BinaryIO) -> bytes:
        length = min(_LANDMARK, self._end)
        file.seek(self._end - length)
        return file.read(length)
