"""Ctrl-C, `kill` and a closed terminal all unwind a command in the same way."""

import math
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from ..running.signals import Interrupted
from .terminal import command_line, note

# An impatient second Ctrl-C would otherwise cut the clean-up short and leave simulators running.
_CLEAN_UP_SECONDS = 10.0


def raise_on_signals() -> None:
    raised_at = -math.inf

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal raised_at
        if time.monotonic() - raised_at > _CLEAN_UP_SECONDS:
            raised_at = time.monotonic()
            raise Interrupted(number)

    # With the last three, batch systems warn that a job is about to end.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, interrupt)


@contextmanager
def resumable() -> Iterator[None]:
    """Turn an interrupt into advice on how to go on, and the shell's usual exit status."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        note(f"Stopped; finished results are in the log. To resume: {command_line(*sys.argv[1:])}")
        sys.exit(getattr(interrupt, "exit_status", 128 + signal.SIGINT))
