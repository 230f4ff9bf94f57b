"""What the end of a job means for its trial. The states are those of squeue's manual."""

from __future__ import annotations

import re
import signal

from mts_evaluators.simulator import EvaluationFailed

from ..pool import RunAgain
from .controller import Listed
from .folder import JobFolder, Status
from .work import Work

# For files that the job is known to have written. NFS caches for up to 60 s by default.
SECONDS_FOR_LATE_FILES = 180.0
# For files of which nothing is known, such as those that another node of the job may have written.
SECONDS_FOR_ABSENT_FILES = 15.0

PREEMPTED, FORGOTTEN = "PREEMPTED", "FORGOTTEN"
_FAILS = {"TIMEOUT": "hit its time limit", "OUT_OF_MEMORY": "ran out of memory"}
_REOPENS = {
    PREEMPTED: "was preempted",
    "REQUEUED": "was requeued",
    "NODE_FAIL": "lost its node",
    "BOOT_FAIL": "lost its node",
    "CANCELLED": "was cancelled",
    "DEADLINE": "missed its deadline",
}
_OVER = {*_FAILS, *_REOPENS, "COMPLETED", "FAILED"}
# What slurmstepd writes to a job's output, which outlasts the controller's memory of the job.
_LAST_WORDS = {
    r"\*\*\* JOB .* DUE TO TIME LIMIT": "TIMEOUT",
    r"\*\*\* JOB .* DUE TO PREEMPTION": PREEMPTED,
    r"\*\*\* JOB .* DUE TO NODE FAILURE": "NODE_FAIL",
    r"\*\*\* JOB .* DUE TO JOB REQUEUE": "REQUEUED",
    r"\*\*\* JOB .* CANCELLED AT": "CANCELLED",
    r"Detected \d+ oom.kill event": "OUT_OF_MEMORY",
}


class NotYet(Exception):
    """The files may still be on their way."""


class Lost(RunAgain):
    """Unlike preemption, this may be the design's doing if it happens every time."""


def is_over(job: Listed) -> bool:
    return job.state in _OVER and job.state != "REQUEUED"


def final_state(job: Listed | None, folder: JobFolder) -> str | None:
    """None while the job may still give a result. It has none after a restart in a used folder."""
    if job is None:
        output = folder.output()
        states = (state for words, state in _LAST_WORDS.items() if re.search(words, output))
        return next(states, FORGOTTEN)
    if job.restarts:
        return "REQUEUED"
    return job.state if is_over(job) else None


def step_statuses(folder: JobFolder, state: str, waited: float, work: Work) -> list[int]:
    """The exit status of each step, once the files can be read.

    Raises:
        NotYet, RunAgain, EvaluationFailed.
    """
    job = f"job {folder.job_id() or ''}".strip()
    # Even with a status: a simulator may answer Slurm's SIGTERM with an unconverged result.
    if state in _FAILS:
        raise EvaluationFailed(f"Slurm's {job} {_FAILS[state]}")
    if state in _REOPENS:
        kind = RunAgain if state in (PREEMPTED, "REQUEUED") else Lost
        raise kind(f"Slurm's {job} {_REOPENS[state]}")
    if (status := folder.status()) is None:
        _wait(waited, SECONDS_FOR_LATE_FILES if state == "COMPLETED" else SECONDS_FOR_ABSENT_FILES)
        if state == FORGOTTEN:
            raise Lost(f"Slurm's {job} has left the queue without a result")
        raise EvaluationFailed(
            f"Slurm's {job} ended as {state} and left no status; "
            f"can the nodes write to {folder.path.parent}?{folder.output_tail()}"
        )
    if late := folder.late_files(status):
        _wait(waited, SECONDS_FOR_LATE_FILES)
        raise EvaluationFailed(f"{late[0]!r} is still not as complete here as it was on the node")
    _raise_unless_steps_ran(folder, status, work.timeout)
    if set(status.codes) <= set(work.exit_codes) and not all(map(folder.has, status.sizes)):
        _wait(waited, SECONDS_FOR_ABSENT_FILES)
    # A shell gives the signal that ended a step as 128 plus its number.
    signalled = set(range(129, 128 + signal.NSIG)).difference(work.exit_codes)
    return [128 - code if code in signalled else code for code in status.codes]


def _raise_unless_steps_ran(folder: JobFolder, status: Status, timeout: float) -> None:
    if status.kind == "timeout":
        raise EvaluationFailed(f"the simulator timed out after {timeout:g} s")
    if status.kind == "unfinished":
        raise EvaluationFailed("the command exited while a process of its own was writing results")
    if status.kind == "setup":
        raise EvaluationFailed(
            f"[slurm] setup exited with status {status.codes[0]}{folder.output_tail()}"
        )


def _wait(waited: float, seconds: float) -> None:
    if waited < seconds:
        raise NotYet
