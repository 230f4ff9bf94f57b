"""Running the search through a log's events, comparing each candidate bit for bit."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from ..engine.engine import Engine
from ..problem.coding import Coding
from .books import Books
from .reader import LogReader, OnProgress
from .records import ADD, ASK, FAIL, GAP, REOPEN, RESTART, RUN_AT, TELL, Record, software


def start_engine(books: Books, coding: Coding) -> Engine:
    return Engine(books.ledger, coding, books.header.options, takes_over=books.header.format > 1)


def inform(engine: Engine, books: Books, record: Record) -> None:
    """Let the search know of a record that has been entered."""
    kind, row = record[:2]
    if kind in (TELL, FAIL):
        moved = len(record) > 3 and RUN_AT in record[3]
        engine.observe_trial(row, books.ledger.usable_values(row), moved)
    elif kind == ADD:
        engine.observe_added(row)
    elif kind == REOPEN:
        engine.observe_reopened(row)


class Replay:
    """Is given each record in turn. After a divergence it goes on, without the search."""

    def __init__(self, books: Books) -> None:
        self.books = books
        self.coding = Coding(books.header.problem)
        self.engine: Engine | None = start_engine(books, self.coding)
        """None if the search could not follow the log so far."""
        self.divergences: list[str] = []

    def enter(self, record: Record) -> bool:
        kind, proposed = record[0], None
        # Even a fault in the search must not keep the results from being read.
        try:
            if kind == ASK and self.engine:
                proposed = (self.engine.propose() or (None, None))[1]
        except Exception as error:
            self._diverge(f"the search raised {error!r}")
        was_noisy = self.books.ledger.noisy
        entered = self.books.enter(record)
        try:
            if kind == RESTART or self.books.ledger.noisy != was_noisy:
                self.engine = start_engine(self.books, self.coding)
            elif self.engine and entered:
                self._follow(self.engine, record, proposed)
        except Exception as error:
            self._diverge(f"the search raised {error!r}")
        return entered

    def _follow(self, engine: Engine, record: Record, proposed: bytes | None) -> None:
        kind, row = record[:2]
        if kind == ASK:
            if proposed != record[2]:
                self._diverge(f"trial {row} differs from the search's candidate ({self._cause()})")
        elif kind == GAP:
            count = len(self.books.ledger.points)
            self._diverge(f"records were lost to damage after {count} trials")
        else:
            inform(engine, self.books, record)

    def _diverge(self, how: str) -> None:
        self.engine = None
        self.divergences.append(how)

    def _cause(self) -> str:
        then, now = self.books.software, software(self.books.header.strategy)
        for key, name in (("revision", "strategy revision"), ("versions", "packages")):
            if then.get(key) != now[key]:
                return f"{name} {then.get(key)} then, {now[key]} now"
        return "another processor or BLAS rounds differently, perhaps"


@dataclass(frozen=True)
class Verdict:
    exact: bool
    trials: int
    message: str


def verify(path: str | os.PathLike[str], on_progress: OnProgress | None = None) -> Verdict:
    """Replay a log without changing it."""
    with open(path, "rb") as file:
        reader = LogReader(file, Path(path))
        replay = Replay(reader.require_books())
        reader.enter_all(replay.enter, on_progress)
    ledger = replay.books.ledger
    trials = ledger.evaluated + len(ledger.pending)
    if not replay.divergences:
        return Verdict(True, trials, f"all {trials:,} trials replay bit for bit")
    message = f"replay diverges: {'; '.join(replay.divergences)}. The study can still be resumed"
    return Verdict(False, trials, message)
