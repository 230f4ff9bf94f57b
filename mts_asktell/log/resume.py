"""Opening a log for writing: checking that it is this study's, replaying it, mending its tail."""

from __future__ import annotations

import warnings
from typing import Any

from ..errors import LogError, LogNotice
from ..problem.problem import Problem, difference
from .frames import Unreadable, is_cut_frame
from .reader import LogReader, OnProgress
from .records import Header
from .replay import Replay
from .writer import LogWriter


def resume(
    writer: LogWriter, problem: Problem, options: dict[str, Any], on_progress: OnProgress | None
) -> Replay | None:
    """Replay the writer's log; None if it holds no study yet. Options of None match any."""
    reader = LogReader(writer.file, writer.path)
    replay = None
    if reader.header is not None:
        if mismatch := _mismatch(reader.header, problem, options):
            raise LogError(
                f"{writer.path} belongs to another study: {mismatch}. "
                "Undo the change to resume it, or use another log"
            )
        replay = Replay(reader, on_progress)
    if reader.torn_tail:
        _cut_tail(writer, reader.torn_tail)
    if replay and replay.engine is None:
        _notify(
            f"{writer.path} does not replay exactly: {replay.divergences[-1]}. "
            f"The search carries on from all {replay.ledger.evaluated:,} logged results"
        )
    return replay


def _mismatch(header: Header, problem: Problem, options: dict[str, Any]) -> str | None:
    for name, wanted in options.items():
        if wanted is not None and wanted != (logged := getattr(header, name)):
            return f"{name} is {logged!r} there and {wanted!r} here"
    return difference(problem, header.problem)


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
