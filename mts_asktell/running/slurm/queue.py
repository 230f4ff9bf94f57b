"""Getting each folder's job into the queue exactly once, and following it to its end."""

from __future__ import annotations

import math
import os
import re
import signal
import subprocess
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto

from ..policy import Remark
from ..pool import ClusterError
from . import controller
from .controller import Listed
from .ending import FORGOTTEN, final_state, is_over
from .folder import CLAIM, JobFolder

# The controller is asked less often the longer nothing has changed.
SHORTEST_PAUSE, LONGEST_PAUSE, PAUSE_PER_QUIET_SECOND = 3.0, 30.0, 0.1
# When a run stops early, a job has this long to start. It might otherwise be waited for for days.
SECONDS_TO_START = 60.0
# For sbatch, before the run attends to other things.
_SECONDS_TO_WAIT = 0.5
# Reasons for which a job may wait in the queue for ever.
_STUCK = re.compile(r"Partition|Invalid|BadConstraints|JobHeld|NeverSatisfied|PerJob|ReqNodeNot")


class Stage(Enum):
    READY = auto()
    UNSURE = auto()
    """An sbatch was started, and gave no id. Only the queue can say whether it got through."""
    INHERITED = auto()
    """From an earlier run, which may or may not have submitted it."""
    NEVER_SENT = auto()
    """Withdrawn; or inherited, and to be prepared anew, since the study may have been mended."""
    SUBMITTED = auto()


@dataclass(eq=False)
class Entry:
    folder: JobFolder
    options: Sequence[str]
    stage: Stage
    listed: Listed | None = None
    """The last that squeue showed of it."""
    state: str | None = None
    """Its final one."""
    since: float = math.inf
    """When it was submitted, and later when its end was noticed."""


class Queue:
    def __init__(self, remark: Remark) -> None:
        self.entries: list[Entry] = []
        self._remark = remark
        self._sending: tuple[Entry, subprocess.Popen[bytes]] | None = None
        self._refused = False
        self._looked_at = self._changed_at = time.monotonic()
        self._withdraw_at = math.inf
        self._said: set[str] = set()

    def advance(self) -> None:
        now = time.monotonic()
        pause = max(SHORTEST_PAUSE, PAUSE_PER_QUIET_SECOND * (now - self._changed_at))
        if self.entries and now - self._looked_at >= min(pause, LONGEST_PAUSE):
            try:
                self.look()
                self._said.discard("silence")
            except ClusterError as error:
                self._say_once("silence", f"Waiting for Slurm to answer. {error}")
            self._looked_at = time.monotonic()
        self.send()

    def withdraw_soon(self) -> None:
        """Take back the jobs that do not start shortly."""
        self._withdraw_at = min(self._withdraw_at, time.monotonic() + SECONDS_TO_START)

    def send(self) -> None:
        """One sbatch at a time. After a refusal the next waits for another look at the queue."""
        while self._sbatch_is_over() and not self._refused:
            entry = next((each for each in self.entries if each.stage is Stage.READY), None)
            if entry is None:
                return
            entry.stage = Stage.UNSURE
            self._sending = entry, controller.start_sbatch(entry.folder, entry.options)

    def look(self) -> None:
        """Ask the controller about all jobs at once."""
        sending = self._sending and self._sending[0]
        # Found out before the question, so that the answer holds every job that got through.
        settled = [
            entry
            for entry in self.entries
            if entry.stage is Stage.SUBMITTED
            or (entry is not sending and not entry.folder.is_being_submitted())
        ]
        jobs = controller.list_jobs()
        self._refused = False
        for entry in settled:
            self._update(entry, jobs.get(entry.folder.path.name, []))
        if time.monotonic() >= self._withdraw_at:
            self._withdraw()

    def cancel(self, folders: Collection[JobFolder]) -> None:
        """End their jobs, whether or not their ids were written down."""
        if folders:
            jobs = controller.list_jobs()
            listed = (job for folder in folders for job in jobs.get(folder.path.name, []))
            controller.cancel([job.id for job in listed if not is_over(job)])

    def stop_sending(self) -> None:
        if self._sending:
            (_, sbatch), self._sending = self._sending, None
            with suppress(subprocess.TimeoutExpired):
                sbatch.wait(_SECONDS_TO_WAIT)
            if sbatch.poll() is None:
                os.killpg(sbatch.pid, signal.SIGKILL)
                sbatch.wait()

    def _withdraw(self) -> None:
        self.stop_sending()
        for entry in self.entries:
            if entry.stage is Stage.READY:
                entry.stage = Stage.NEVER_SENT
        listed = (entry.listed for entry in self.entries if entry.listed)
        controller.cancel([job.id for job in listed if job.state == "PENDING"], "--state=PENDING")

    def _sbatch_is_over(self) -> bool:
        if not self._sending:
            return True
        entry, sbatch = self._sending
        try:
            sbatch.wait(_SECONDS_TO_WAIT)
        except subprocess.TimeoutExpired:
            if controller.will_pass(answer := entry.folder.answer()):
                self._note_refusal(answer)
            return False
        self._sending, answer = None, entry.folder.answer()
        if entry.folder.job_id():
            entry.stage = Stage.SUBMITTED
            entry.since = self._changed_at = time.monotonic()
        elif sbatch.returncode <= 0 or controller.will_pass(answer):
            self._refused = True
            self._note_refusal(answer)
        else:
            raise ClusterError(f"Slurm refused a job. Check options under [slurm].\n{answer}")
        return True

    def _note_refusal(self, answer: str) -> None:
        self._say_once("refusal", f"Slurm takes no more jobs for now, so the rest wait.\n{answer}")

    def _update(self, entry: Entry, jobs: list[Listed]) -> None:
        folder, now = entry.folder, time.monotonic()
        if entry.stage is not Stage.SUBMITTED:
            if not (jobs or folder.job_id()):
                is_ours = entry.stage in (Stage.READY, Stage.UNSURE)
                entry.stage = Stage.READY if is_ours else Stage.NEVER_SENT
                return
            entry.stage, entry.since = Stage.SUBMITTED, now
        job = _the_one_that_counts(folder, jobs)
        if job is None and entry.state not in (None, FORGOTTEN):
            return
        state = final_state(job, folder)
        if state:  # what is left is a second submission, or a restart
            controller.cancel([each.id for each in jobs if not is_over(each)])
        elif job and job.state == "PENDING" and _STUCK.search(job.reason):
            self._say_once(job.reason, f"Job {job.id} cannot start for now: {job.reason}.")
        if state != entry.state:
            entry.since = self._changed_at = now
        entry.listed, entry.state = job or entry.listed, state

    def _say_once(self, topic: str, text: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self._remark(text.strip())


def _the_one_that_counts(folder: JobFolder, jobs: list[Listed]) -> Listed | None:
    """There are two if the controller took a job after its sbatch had given up waiting."""
    if jobs[1:] and folder.has(CLAIM):
        jobs = [job for job in jobs if job.id == folder.job_id()]
    return min(jobs, key=is_over, default=None)
