"""Opening a log for writing: checking that it is this study's, replaying it, mending its tail."""

from __future__ import annotations

import warnings
from typing import Any

from ..errors import LogError, LogNotice
from ..problem.problem import Problem, difference
from .books import open_books
from .frames import Unreadable, is_cut_frame
from .memory import MemoryLog
from .reader import LogReader, OnProgress
from .records import Header
from .replay import Replay
from .writer import LogWriter


def resume(
    log: LogWriter | MemoryLog,
    problem: Problem,
    options: dict[str, Any],
    on_progress: OnProgress | None = None,
) -> Replay | None:
    """Replay the log; None if it holds no study yet. Options of None match any."""
    if isinstance(log, MemoryLog):
        replay, name = _replay_memory(log), "The optimizer's history"
    else:
        replay, name = _replay_file(log, problem, options, on_progress), str(log.path)
    if replay and replay.engine is None:
        _notify(
            f"{name} does not replay exactly: {replay.divergences[-1]}. "
            f"The search carries on from all {replay.books.ledger.evaluated:,} logged results"
        )
    return replay


def _replay_memory(log: MemoryLog) -> Replay | None:
    records = iter(log)
    if (first := next(records, None)) is None:
        return None
    replay = Replay(open_books(first))
    for record in records:
        replay.enter(record)
    return replay


def _replay_file(
    writer: LogWriter, problem: Problem, options: dict[str, Any], on_progress: OnProgress | None
) -> Replay | None:
    reader = LogReader(writer.file, writer.path)
    replay = None
    if books := reader.open_books():
        _refuse_mismatch(writer, _mismatch(books.header, problem, options))
        replay = Replay(books)
        reader.enter_all(replay.enter, on_progress)
        if books.header.noisy and options.get("noisy") is False:  # it may be turned on, not off
            _refuse_mismatch(writer, "noisy is True there and False here")
    if reader.torn_tail:
        _cut_tail(writer, reader.torn_tail)
    return replay


def _mismatch(header: Header, problem: Problem, options: dict[str, Any]) -> str | None:
    for name, wanted in options.items():
        if name != "noisy" and wanted not in (None, logged := getattr(header, name)):
            return f"{name} is {logged!r} there and {wanted!r} here"
    return difference(problem, header.problem)


def _refuse_mismatch(writer: LogWriter, mismatch: str | None) -> None:
    if mismatch:
        raise LogError(
            f"{writer.path} belongs to another study: {mismatch}. "
            "Undo the change to resume it, or use another log"
        )


def _cut_tail(writer: LogWriter, tail: Unreadable) -> None:
    writer.file.seek(tail.offset)
    content = writer.file.read()
    message = f"{writer.path} ended in {tail.length} bytes of an unfinished record, now cut off"
    if not is_cut_frame(content):
        # This may be damage to finished records, so the bytes are not ours to destroy.
        kept = writer.path.with_name(f"{writer.path.name}.tail-{tail.offset}")
        with open(kept, "ab") as file:
            file.write(content)
        message = (
            f"{writer.path} ended in {tail.length} unreadable bytes at offset {tail.offset}, "
            f"now cut off and kept in {kept}"
        )
    writer.cut(tail.offset)
    _notify(message)


def _notify(message: str) -> None:
    warnings.warn(message, LogNotice, stacklevel=2)
