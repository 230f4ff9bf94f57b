"""Appending to a log: one writer, whole records, and a sync within a second."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import weakref
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import LogError
from .frames import MAGIC, Framer

SYNC_INTERVAL = 0.5  # seconds; leaves the sync itself time to finish within one

_open_writers: weakref.WeakSet[LogWriter] = weakref.WeakSet()


class LogWriter:
    """Holds the lock from its creation until `close` or the end of the process."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.file: BinaryIO = open(path, "a+b", buffering=0)  # noqa: SIM115
        try:
            _lock(self.file)
        except (BlockingIOError, PermissionError):
            self.file.close()
            raise LogError(
                f"{path} is being written by another optimizer; stop or close that one first, "
                "or use another log"
            ) from None
        self._frame = Framer().frame
        self._size = self.file.seek(0, os.SEEK_END)
        self._synced_size = -1  # a writer that was killed may have left its last records unsynced
        self._torn = False
        self._backlog = b""
        self._sync_lock = threading.Lock()
        self._closed = threading.Event()
        arguments = weakref.ref(self), self._closed
        threading.Thread(target=_sync_often, args=arguments, daemon=True).start()
        _open_writers.add(self)

    def start(self, header: tuple[Any, ...]) -> None:
        """Begin an empty log. The header stands twice: without it no record could be recovered."""
        self.cut(0)
        self._write(MAGIC + 2 * self._frame(header))
        self.sync()
        with contextlib.suppress(OSError):  # Windows cannot open a folder, and does not need to
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def append(self, record: tuple[Any, ...]) -> None:
        """Hand a record to the operating system, or raise with the log as it was."""
        self._write(self._frame(record))

    def append_or_keep(self, record: tuple[Any, ...]) -> None:
        """As `append`, for what has happened already: after an error it goes before the next."""
        self._backlog += self._frame(record)
        self._write(b"")

    def flush(self) -> None:
        if self._backlog:
            self._write(b"")

    def forget_unfinished(self) -> None:
        """Drop what an interrupted call left of a record, in the file or in the backlog."""
        self._backlog = b""
        self.cut(self._size)

    def cut(self, size: int) -> None:
        self.file.truncate(size)
        self._size, self._synced_size, self._torn = size, -1, False

    def sync(self) -> None:
        with self._sync_lock:
            size = self._size
            if size != self._synced_size and not self.file.closed:
                os.fsync(self.file.fileno())
                self._synced_size = size

    def close(self) -> None:
        self._closed.set()
        try:
            self.sync()
        finally:
            with self._sync_lock:
                if not self.file.closed:
                    _unlock(self.file)
                self.file.close()

    def _write(self, frames: bytes) -> None:
        frames = self._backlog + frames
        try:
            if self._torn:
                self.cut(self._size)
            self._torn = True
            written = self.file.write(frames)
            while written < len(frames):
                written += self.file.write(frames[written:])
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.path)) from None
        self._size, self._backlog, self._torn = self._size + written, b"", False


def _sync_often(reference: weakref.ref[LogWriter], closed: threading.Event) -> None:
    # The reference is weak so that a forgotten optimizer is collected and its lock released.
    while not closed.wait(SYNC_INTERVAL) and (writer := reference()):
        with contextlib.suppress(OSError):  # still unsynced, so `sync` or `close` tries again
            writer.sync()
        del writer


if sys.platform == "win32":
    import msvcrt

    def _lock(file: BinaryIO) -> None:
        file.seek(1 << 40)  # locks bar readers here, so take a byte that nobody reads
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

    def _unlock(file: BinaryIO) -> None:
        file.seek(1 << 40)
        msvcrt.locking(file.fileno(), msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _lock(file: BinaryIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _unlock(file: BinaryIO) -> None:
        # Closing is not enough while a child that was just forked still has the descriptor.
        fcntl.flock(file, fcntl.LOCK_UN)

    def _close_inherited() -> None:
        # A forked child would otherwise hold the lock after the writer has died.
        for writer in _open_writers:
            writer.file.close()

    os.register_at_fork(after_in_child=_close_inherited)
