"""The two things that peers can make the server run out of: open files and memory."""

import contextlib
import errno
import logging
import mmap
import os
import sys

# What peers may make the server hold: 32 of the largest frames at once.
MOST_BUFFERED_BYTES = 256 * 2**20
# Where the hard limit is infinite, the system refuses that; these are Linux's and macOS's most.
_FILE_LIMITS = (2**20, 10_240)
# Seconds between looks. Loopback carries a few megabytes in the first.
_MEMORY_INTERVAL, _FILES_INTERVAL = 0.002, 1.0
_MEMORY_FILE = "/proc/self/statm"

_log = logging.getLogger(__name__)


def raise_open_file_limit() -> None:
    """Each worker takes two files, and the usual soft limit is 1,024 or 256."""
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for limit in (hard, *_FILE_LIMITS):
        if 0 <= soft < limit:
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
                return


class FileWatch:
    """Says once that connections have used up the open files, of which ZeroMQ says nothing."""

    def __init__(self) -> None:
        self._next_look = 0.0

    def look(self, now: float) -> None:
        if now < self._next_look:
            return
        self._next_look = now + _FILES_INTERVAL
        try:
            os.close(os.open(os.devnull, os.O_RDONLY))
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE):
                self._next_look = float("inf")
                _log.warning(
                    "The server has reached its limit of %s open files, so further workers get no "
                    "answer. Each takes two. Raise the hard limit (ulimit -Hn), or run fewer.",
                    f"{os.sysconf('SC_OPEN_MAX'):,}",
                )


class MemoryWatch:
    """Notices that the process has grown, since ZeroMQ has no limit on all that it buffers.

    The study's own growth counts too, and costs the workers one resend. It needs Linux's /proc.
    """

    def __init__(self) -> None:
        try:
            # Kept open, so that it can be read when no other file can be.
            self._file: int | None = os.open(_MEMORY_FILE, os.O_RDONLY)
        except OSError:
            self._file = None
        self._least = self._resident()
        self._next_look = 0.0

    def is_over_limit(self, now: float) -> bool:
        if now < self._next_look:
            return False
        self._next_look = now + _MEMORY_INTERVAL
        resident = self._resident()
        self._least = min(self._least, resident)
        return resident - self._least > MOST_BUFFERED_BYTES

    def start_over(self) -> None:
        """Count from what is in use now. Freed memory must not count, or the limit would creep."""
        if self._file is not None:
            import ctypes

            with contextlib.suppress(AttributeError):  # only glibc keeps it, and has this call
                ctypes.CDLL(None).malloc_trim(0)
        self._least = self._resident()

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)

    def _resident(self) -> int:
        if self._file is None:
            return 0
        return int(os.pread(self._file, 100, 0).split()[1]) * mmap.PAGESIZE
