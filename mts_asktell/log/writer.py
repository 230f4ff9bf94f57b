"""Appending to a log: one writer, whole records, and a sync within a second."""

from __future__ import annotations

import contextlib
import gc
import os
import sys
import threading
import time
from pathlib import Path
from typing import BinaryIO

from ..errors import LogError
from .disk import flush_name_to_disk, flush_to_disk
from .frames import MAGIC, Framer
from .lock import FileLock, SystemLock, Taken, take_lock
from .records import TIME, Record

SYNC_INTERVAL = 0.5  # seconds; leaves the sync itself time to finish within one
TIME_RESOLUTION = 1.0  # seconds; quick evaluations share one record of the time

_open_writers: set[LogWriter] = set()


class LogWriter:
    """Holds the lock from its creation until `close` or the end of the process."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.file: BinaryIO = open(path, "a+b", buffering=0)  # noqa: SIM115
        try:
            self._lock = self._take_lock()
        except BaseException:
            self.file.close()
            raise
        self._absolute_path = path.absolute()
        self._frame = Framer().frame
        self._size = self.file.seek(0, os.SEEK_END)
        self._synced_size = 0  # a writer that was killed may have left its last records unsynced
        self._must_sync = True
        self._must_rewrite = False
        self._unreported: OSError | None = None
        self._torn = False
        self._backlog = b""
        self._timed_at = 0.0
        self._sync_lock = threading.RLock()  # the garbage collector may call `close` within it
        self._closed = threading.Event()
        _open_writers.add(self)
        threading.Thread(target=self._sync_often, daemon=True).start()

    def start(self, header: Record) -> None:
        """Begin an empty log. The header stands twice: without it no record could be recovered."""
        self.cut(0)
        self._write(MAGIC + 2 * self._frame(header))
        self.sync()
        flush_name_to_disk(self.path)

    def append(self, record: Record) -> None:
        """Hand a record to the operating system, or raise with the log as it was."""
        self._write(self._timed(record))

    def append_or_keep(self, record: Record) -> None:
        """As `append`, for what has happened already: after an error it goes before the next."""
        self._backlog += self._timed(record)
        self._write(b"")

    def keep_for_next(self, record: Record) -> None:
        """Write a record only if another follows."""
        self._backlog += self._frame(record)

    def flush(self) -> None:
        if self._backlog or self._unreported:
            self._write(b"")

    def forget_unfinished(self) -> None:
        """Drop what an interrupted call left of a record, in the file or in the backlog."""
        self._backlog = b""
        self.cut(self._size)

    def cut(self, size: int) -> None:
        with self._sync_lock:
            self._lock.renew()
            self.file.truncate(size)
            self._size, self._torn, self._must_sync = size, False, True
            self._synced_size = min(size, self._synced_size)

    def sync(self) -> None:
        with self._sync_lock:
            self._report_failed_sync()
            self._sync()

    def close(self) -> None:
        self._closed.set()
        _open_writers.discard(self)
        with self._sync_lock:
            if self.file.closed:
                return
            try:
                self._sync()
                self._report_failed_sync()
            finally:
                with self.file:
                    self._lock.release()

    def disown(self) -> None:
        """In a forked child, which would otherwise hold the lock after the writer has died."""
        self._sync_lock = threading.RLock()
        self.file.close()

    def _take_lock(self) -> SystemLock | FileLock:
        if self._is_open_here():
            gc.collect()  # an optimizer that was dropped may linger in a cycle
        if self._is_open_here():
            raise LogError(
                f"{self.path} is being written by another optimizer in this very process, as when "
                "a notebook's cell is run twice. Go on with that one, or close() or delete it first"
            )
        try:
            return take_lock(self.file, self.path)
        except Taken as holder:
            raise LogError(
                f"{self.path} is being written by another optimizer{holder}; "
                "stop or close that one first, or use another log"
            ) from None

    def _is_open_here(self) -> bool:
        for other in _open_writers.copy():
            with contextlib.suppress(ValueError, OSError):  # it has just been closed
                if os.path.sameopenfile(other.file.fileno(), self.file.fileno()):
                    return True
        return False

    def _timed(self, record: Record) -> bytes:
        now = time.time()
        if 0 <= now - self._timed_at < TIME_RESOLUTION:
            return self._frame(record)
        self._lock.renew()
        self._timed_at = now
        return self._frame((TIME, now)) + self._frame(record)

    def _write(self, frames: bytes) -> None:
        if self._unreported:
            self._report_failed_sync()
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

    def _sync(self) -> None:
        size = self._size
        if self.file.closed or not (self._must_sync or size != self._synced_size):
            return
        try:
            if self._must_rewrite:
                self._rewrite_unsynced(size)
            flush_to_disk(self.file.fileno())
        except OSError as error:
            self._must_rewrite = True
            problem = f"the log could not be synced to the disk ({error.strerror})"
            raise OSError(error.errno, problem, str(self.path)) from None
        self._synced_size, self._must_sync, self._must_rewrite = size, False, False

    def _rewrite_unsynced(self, size: int) -> None:
        """After a failed sync Linux counts the pages as written, and a second one skips them."""
        with open(self._absolute_path, "r+b", buffering=0) as file:
            for offset in range(self._synced_size, size, 1 << 20):
                file.seek(offset)
                content = file.read(min(1 << 20, size - offset))
                file.seek(offset)
                file.write(content)

    def _report_failed_sync(self) -> None:
        error, self._unreported = self._unreported, None
        if error:
            raise error

    def _sync_often(self) -> None:
        while not self._closed.wait(SYNC_INTERVAL):
            with self._sync_lock:
                try:
                    self._sync()
                except OSError as error:
                    self._unreported = error
            with contextlib.suppress(LogError, OSError):  # the next write meets it too
                self._lock.renew()


def _disown_all() -> None:
    while _open_writers:
        _open_writers.pop().disown()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown_all)
