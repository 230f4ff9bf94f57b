"""An optimizer's log, books and search, kept in step with each other."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..engine.engine import Engine
from ..log import records
from ..log.books import Books
from ..log.memory import MemoryLog
from ..log.reader import OnProgress
from ..log.records import FORMAT_VERSION, Record, software
from ..log.replay import inform, start_engine
from ..log.resume import resume
from ..log.writer import LogWriter
from ..problem.coding import Coding
from ..problem.problem import Problem
from .options import new_header


class Journal:
    """Starts or resumes the study in `log`. Options of None are taken from there."""

    def __init__(
        self,
        log: LogWriter | MemoryLog,
        problem: Problem,
        options: dict[str, Any],
        on_replay: OnProgress | None = None,
    ) -> None:
        self.log = log
        self.engine: Engine | None = None
        """None while a call is changing the state, so that the next one notices an interrupt."""
        if replay := resume(log, problem, options, on_replay):
            self.books, self.coding = replay.books, replay.coding
            self.engine = self._carry_on(replay.engine, bool(options.get("noisy")))
        else:
            self.coding = Coding(problem)
            self.coding.check_rules()
            header = new_header(problem, **options)
            self.books = Books(header, software(header.strategy))
            self.engine = start_engine(self.books, self.coding)
            log.start(header.record())

    def write(self, record: Record) -> Engine:
        """Log an event before it takes effect, so that a full disk changes nothing.

        The caller then applies it, and sets `engine` to what this returns.
        """
        engine, self.engine = self.engine, None
        assert engine
        try:
            self.log.append(record)
        except OSError:
            self.engine = engine
            raise
        return engine

    def commit(self, record: Record) -> None:
        """Log an event, and apply it just as a replay would."""
        engine = self.write(record)
        self.books.enter(record)
        inform(engine, self.books, record)
        self.engine = engine

    def _carry_on(self, engine: Engine | None, noisy: bool) -> Engine:
        logged = self.books.header
        header = replace(logged, format=FORMAT_VERSION, noisy=logged.noisy or noisy)
        # An older log is never rewritten: a second header says how it goes on.
        if header.noisy != logged.noisy:
            self.log.append(header.record())
            engine = None
        elif header.format != logged.format:
            self.log.keep_for_next(header.record())
        self.books.header, self.books.ledger.noisy = header, header.noisy
        if engine is None:
            self.log.append((records.RESTART, software(header.strategy)))
        return engine or start_engine(self.books, self.coding)
