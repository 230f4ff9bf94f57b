"""Getting written bytes onto the disk."""

import contextlib
import errno
import os
import sys
from pathlib import Path

if sys.platform != "win32":
    import fcntl


def flush_to_disk(descriptor: int) -> None:
    # On macOS fsync stops at the drive's cache. Some of its file systems lack the full call.
    if sys.platform != "win32" and (full_sync := getattr(fcntl, "F_FULLFSYNC", None)):
        try:
            fcntl.fcntl(descriptor, full_sync)
            return
        except OSError as error:
            if error.errno in (errno.EIO, errno.ENOSPC):
                raise
    os.fsync(descriptor)


def flush_name_to_disk(path: Path) -> None:
    """A new file is not safe until its folder is."""
    with contextlib.suppress(OSError):  # Windows cannot open a folder, and does not need to
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            flush_to_disk(folder)
        finally:
            os.close(folder)
