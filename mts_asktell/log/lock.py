"""One writer to a log: the operating system's lock, or lock files where there is none."""

from __future__ import annotations

import contextlib
import errno
import glob
import os
import socket
import sys
import time
import warnings
from pathlib import Path
from typing import BinaryIO

from ..errors import LogError, LogNotice

# Lustre without its flock option, Cray DVS (the kernel's own ENOTSUPP), and NFS without lockd.
_NO_LOCKS_HERE = (errno.ENOSYS, 524, errno.EOPNOTSUPP, errno.ENOLCK)
RENEWAL = 5.0  # seconds between a writer's signs of life
SILENCE = 120.0  # seconds without one, after which a writer on another machine counts as dead


class Taken(Exception):
    """Another writer has the lock. The message, if there is one, says more of it."""


class SystemLock:
    """It dies with the process."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        try:
            _lock(file)
        except (BlockingIOError, PermissionError):
            raise Taken from None

    def renew(self) -> None: ...

    def release(self) -> None:
        _unlock(self._file)


class FileLock:
    """Each contender makes a file of its own and then looks for others, so two never both win."""

    def __init__(self, log: Path) -> None:
        log = log.resolve()
        self._prefix = f"{log}.lock-"
        self._host = socket.gethostname()
        self._path = Path(f"{self._prefix}{os.getpid()}-{os.urandom(4).hex()}-{self._host}")
        self._path.touch()
        self._renewed = time.time()
        try:
            for name in glob.glob(glob.escape(self._prefix) + "[0-9]*-*-*"):
                if name != str(self._path):
                    self._clear_if_dead(Path(name))
        except BaseException:
            self.release()
            raise

    def renew(self) -> None:
        """Raises if the lock was taken over, as it can be while a job is suspended."""
        if abs(time.time() - self._renewed) < RENEWAL:
            return
        try:
            os.utime(self._path)
        except FileNotFoundError:
            raise LogError(
                f"{self._path} is gone, so another writer may have the log now; open it again"
            ) from None
        self._renewed = time.time()

    def release(self) -> None:
        self._path.unlink(missing_ok=True)

    def _clear_if_dead(self, other: Path) -> None:
        import psutil

        pid, _, host = str(other).removeprefix(self._prefix).split("-", 2)
        with contextlib.suppress(FileNotFoundError):
            # Both times are the file server's, so the machines' clocks need not agree.
            silent_for = self._path.stat().st_mtime - other.stat().st_mtime
            has_ended = host == self._host and pid.isdigit() and not psutil.pid_exists(int(pid))
            if silent_for < SILENCE and not has_ended:
                raise Taken(
                    f" (process {pid} on {host}; if that has died, its lock ends within "
                    f"{SILENCE:.0f} seconds)"
                )
            other.unlink()


def take_lock(file: BinaryIO, path: Path) -> SystemLock | FileLock:
    try:
        return SystemLock(file)
    except OSError as error:
        if error.errno not in _NO_LOCKS_HERE:
            raise OSError(error.errno, error.strerror, str(path)) from None
    warnings.warn(
        f"The file system of {path} has no locks, so a file beside it keeps other writers out",
        LogNotice,
        stacklevel=2,
    )
    return FileLock(path)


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
