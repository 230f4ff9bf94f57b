"""Running the search through a log's events, comparing each candidate bit for bit."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..engine.engine import Engine
from ..engine.ledger import Ledger
from ..problem.coding import Coding
from .reader import LogReader, OnProgress
from .records import ADD, ASK, FAIL, GAP, RESTART, TELL, Header, software


def start_engine(header: Header, ledger: Ledger, coding: Coding) -> Engine:
    return Engine(ledger, coding, header.strategy, header.seed, header.keep_model)


class Replay:
    """Reads the whole log. After a divergence it goes on reading, without the search."""

    def __init__(self, reader: LogReader, on_progress: OnProgress | None) -> None:
        self._reader = reader
        self.header = reader.require_header()
        self.ledger = Ledger(self.header.problem)
        self.coding = Coding(self.header.problem)
        self.engine: Engine | None = start_engine(self.header, self.ledger, self.coding)
        """None if the search could not follow the log to its end."""
        self.divergences: list[str] = []
        for record in reader.records(on_progress):
            self._apply(record)

    def _apply(self, record: list[Any]) -> None:
        kind, proposed = record[0], None
        # Even a fault in the search must not keep the results from being read.
        try:
            if kind == ASK and self.engine:
                proposed = (self.engine.propose() or (None, None))[1]
        except Exception as error:
            self._diverge(f"the search raised {error!r}")
        entered = self._reader.enter(record, self.ledger)
        try:
            if kind == RESTART:
                self.engine = start_engine(self.header, self.ledger, self.coding)
            elif self.engine and entered:
                self._follow(self.engine, record, proposed)
        except Exception as error:
            self._diverge(f"the search raised {error!r}")

    def _follow(self, engine: Engine, record: list[Any], proposed: bytes | None) -> None:
        kind, row = record[:2]
        if kind == ASK:
            if proposed != record[2]:
                self._diverge(f"trial {row} differs from the search's candidate ({self._cause()})")
        elif kind in (TELL, FAIL):
            engine.observe_trial(row, self.ledger.usable_values(row))
        elif kind == ADD:
            engine.observe_added(row)
        elif kind == GAP:
            self._diverge(f"records were lost to damage after {len(self.ledger.points)} trials")

    def _diverge(self, how: str) -> None:
        self.engine = None
        self.divergences.append(how)

    def _cause(self) -> str:
        then, now = self._reader.software, software(self.header.strategy)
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
        replay = Replay(LogReader(file, Path(path)), on_progress)
    trials = replay.ledger.evaluated + len(replay.ledger.pending)
    if not replay.divergences:
        return Verdict(True, trials, f"all {trials:,} trials replay bit for bit")
    message = f"replay diverges: {'; '.join(replay.divergences)}. The study can still be resumed"
    return Verdict(False, trials, message)
