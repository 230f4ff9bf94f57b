"""Waiting for another process or thread."""

import time

PATIENCE = 120  # seconds; only a failing test waits this long


def wait_until(condition, patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return outcome
