"""The steps of one prepared trial, and running them on this machine."""

import errno
import os
import shutil
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from .errors import EvaluationFailed
from .processes import Process, ProcessGroups, await_groups, exit_waiter
from .reading.source import STDERR, STDOUT


@dataclass(frozen=True)
class Step:
    arguments: tuple[str, ...]
    stdin: str | None
    """A file in the trial's folder. Without one, standard input is empty."""


@dataclass(frozen=True)
class Job:
    """Steps to run in order in `folder`, up to the first whose status is not in `exit_codes`.

    Each appends to STDOUT and STDERR there.
    """

    folder: Path
    steps: tuple[Step, ...]
    environment: Mapping[str, str]
    """To be added to the inherited one."""
    exit_codes: tuple[int, ...]
    timeout: float
    """Seconds for all the steps together; infinite for no limit."""
    results: tuple[str, ...]
    """The files that will be read."""


def run_job(job: Job, groups: ProcessGroups) -> list[int]:
    """The status of each step that ran; a signal's number is negative."""
    statuses: list[int] = []
    started = time.monotonic()
    for step in job.steps:
        statuses.append(_run_step(job, step, groups, started))
        if statuses[-1] not in job.exit_codes:
            break
    return statuses


def _run_step(job: Job, step: Step, groups: ProcessGroups, started: float) -> int:
    folder = job.folder
    with (
        open(folder / step.stdin if step.stdin else os.devnull, "rb") as stdin,
        open(folder / STDOUT, "ab") as stdout,
        open(folder / STDERR, "ab") as stderr,
    ):
        try:
            process = groups.start(
                step.arguments, folder, stdout, stderr, environment=job.environment, stdin=stdin
            )
        except (OSError, ValueError) as error:
            raise EvaluationFailed(_why_not_started(step.arguments[0], folder, error)) from None
        try:
            groups.watch(exit_waiter(process), (stdout, stderr), job.timeout, started)
            if process.returncode in job.exit_codes:
                _await_stragglers(process, job)
            else:
                groups.doubt_signal(process.returncode)
        finally:
            groups.end(process)
    groups.raise_if_cancelled()
    return process.returncode


def _why_not_started(program: str, folder: Path, error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number == errno.ENOEXEC or (
        number == errno.ENOENT and shutil.which(folder / program if "/" in program else program)
    ):
        cause = "its first line must be #! and an installed interpreter, with a Unix line end"
    else:
        cause = getattr(error, "strerror", None) or str(error)
    return f"cannot start {program!r}: {cause}"


def _await_stragglers(process: Process, job: Job) -> None:
    """Let a `tee` finish writing, but do not take a background solver's first steps as its last."""
    sizes_at_exit = _sizes(job)
    if await_groups([process]) and _sizes(job) != sizes_at_exit:
        raise EvaluationFailed(
            "the command exited while a process that it had started was still writing results; "
            "make it wait for that process"
        )


def _sizes(job: Job) -> list[int]:
    paths = [job.folder / name for name in job.results]
    return [path.stat().st_size if path.exists() else 0 for path in paths]
