"""A process that ends the simulators of an `mts` that was killed and could not end them itself.

This file is also run as a script, and so imports nothing from the package.
"""

import os
import select
import signal
import subprocess
import sys
import time
import weakref
from collections.abc import Collection
from contextlib import suppress

_POLL_SECONDS = 0.05
_PARENT_SECONDS = 1.0  # a fork of the parent may hold the pipe open after its death


class Watchdog:
    """Knows the sessions that are running, and sees its pipe close when the parent dies."""

    def __init__(self, grace: float) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, str(os.getpid()), str(grace)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,  # out of reach of a signal to the parent's group
        )
        self.dismiss = weakref.finalize(self, _dismiss, self._process)

    def guard(self, session: int) -> None:
        self._send(session)

    def release(self, session: int) -> None:
        self._send(-session)

    def _send(self, number: int) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # a trial is worth more than its watchdog
            self._process.stdin.write(b"%d\n" % number)


def _dismiss(process: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError):
        process.communicate(b"0\n")


def groups_of(sessions: Collection[int]) -> set[int]:
    """The sessions' process groups. `timeout` and MPI launchers start groups of their own."""
    groups = set(sessions)
    for name in os.listdir("/proc") if sessions and os.path.isdir("/proc") else ():
        with suppress(OSError, ValueError):
            if os.getsid(int(name)) in sessions:
                groups.add(os.getpgid(int(name)))
    return groups


def signal_groups(groups: Collection[int], number: int) -> set[int]:
    """Returns those that still had a member."""
    reached = set()
    for group in groups:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, number)
            reached.add(group)
    return reached


def _left_running(parent: int) -> set[int]:
    sessions: set[int] = set()
    unfinished = b""
    while True:
        if not select.select([0], [], [], _PARENT_SECONDS)[0]:
            if os.getppid() != parent:
                return sessions
            continue
        received = os.read(0, 4096)
        *lines, unfinished = (unfinished + received).split(b"\n")
        for number in map(int, lines):
            sessions = sessions | {number} if number > 0 else sessions - {-number}
        if not received or b"0" in lines:
            return sessions


def _main(parent: int, grace: float) -> None:
    sessions = _left_running(parent)
    groups = signal_groups(groups_of(sessions), signal.SIGTERM)
    deadline = time.monotonic() + grace
    while (groups := signal_groups(groups, 0)) and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
    signal_groups(groups_of(sessions) if groups else (), signal.SIGKILL)


if __name__ == "__main__":
    _main(int(sys.argv[1]), float(sys.argv[2]))
