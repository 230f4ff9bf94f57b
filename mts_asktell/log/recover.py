"""Copying what can be read of a damaged log to a new one."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import LogError
from .disk import flush_to_disk
from .frames import MAGIC, Framer, FrameReader, Unreadable
from .reader import LogReader
from .records import GAP, HEADER


@dataclass
class Recovery:
    records: int = 0
    gaps: list[tuple[int, int]] = field(default_factory=list)
    """The offset and length of each stretch that was left out."""
    orphans: int = 0
    """Results that are copied but cannot be used, since the record of their point is lost."""


def recover(source: str | os.PathLike[str], target: str | os.PathLike[str]) -> Recovery:
    """Write a new log at `target`, which must not exist. The source is only read."""
    with open(source, "rb") as damaged:
        if os.path.lexists(target):
            raise LogError(f"{target} exists already; name a new file for the recovered log")
        with open(target, "x+b") as new:
            try:
                recovery = _copy(damaged, new, Path(source))
                new.flush()
                flush_to_disk(new.fileno())
                recovery.orphans = _count_orphans(new, Path(target))
            except BaseException:
                new.close()
                os.remove(target)
                raise
    return recovery


def _copy(damaged: BinaryIO, new: BinaryIO, source: Path) -> Recovery:
    recovery, frame = Recovery(), Framer().frame
    header: list[Any] | None = None
    for item in FrameReader(damaged):
        if isinstance(item, Unreadable):
            recovery.gaps.append((item.offset, item.length))
            if header and not item.at_end:
                new.write(frame((GAP, item.offset, item.length)))
        elif header is None:
            if item[0] != HEADER:
                break
            header = item
            new.write(MAGIC + 2 * frame(header))
            recovery.records += 1
        elif item != header:
            new.write(frame(item))
            recovery.records += 1
    if header is None:
        raise LogError(f"{source} has no readable header: it is no log, or its start is destroyed")
    return recovery


def _count_orphans(new: BinaryIO, path: Path) -> int:
    reader = LogReader(new, path)
    return reader.enter_all(reader.require_books().enter)
