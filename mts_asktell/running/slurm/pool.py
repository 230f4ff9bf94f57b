"""Slurm's queue as a pool: a folder and a job for each task."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Collection
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mts_evaluators.simulator import EvaluationFailed

from ...results.display import counted
from ...study.optimizer import Optimizer
from ...study.view import failure_of, ledger_of
from ..policy import Remark
from ..pool import ClusterError, Outcome, Pool, RunAgain, Task
from ..signals import is_ctrl_c
from .ending import Lost, NotYet, step_statuses
from .folder import SCRIPT, STATUS, JobFolder, Ticket
from .nodes import Nodes
from .places import SUFFIX, place_of
from .queue import Entry, Queue, Stage
from .script import batch_script
from .settings import SlurmSettings
from .work import work_of

# A design that brings its node down, or that a site's rule cancels, must not go round for ever.
MOST_LOST_JOBS = 5
# A broken node is often drained, and would then keep its probe in the queue for good.
SECONDS_FOR_A_NODE = 900.0


class _Held(NamedTuple):
    task: Task
    entry: Entry
    node: str | None
    """The barred one that it probes."""


class SlurmPool(Pool):
    def __init__(
        self,
        optimizer: Optimizer,
        log: Path,
        evaluator: Any,
        settings: SlurmSettings,
        workers: int,
        remark: Remark,
    ) -> None:
        self._optimizer = optimizer
        self._work = work_of(evaluator)
        self._place = place_of(evaluator, optimizer.study_id, log)
        self._settings = settings
        self._workers = workers
        self._remark = remark
        self._queue = Queue(remark)
        self._nodes = Nodes(settings)
        self._held: dict[Future[Outcome], _Held] = {}
        self._inherited: dict[int, JobFolder] = {}
        self._lost_jobs: Counter[int] = Counter()

    def capacity(self, barred: Collection[str]) -> int:
        return self._workers + sum(held.node is not None for held in self._held.values())

    def machines(self) -> Collection[str]:
        return self._nodes.seen

    def under_way(self) -> Collection[int]:
        stale = []
        folders = JobFolder.open_ones(self._place)
        for folder in sorted(folders, key=lambda each: -each.ticket.attempt):
            if self._is_wanted(folder):
                self._inherited[folder.ticket.trial] = folder
            else:
                stale.append(folder)
        self._queue.cancel(stale)
        for folder in stale:
            failed = failure_of(self._optimizer, folder.ticket.trial) is not None
            folder.close(keep=folder.has(STATUS) and self._keeps(failed))
        if self._inherited:
            self._remark(f"Taking over {counted(len(self._inherited), 'job')} of an earlier run.")
        return list(self._inherited)

    def submit(self, task: Task, barred: Collection[str]) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        options = [*self._settings.options, *self._nodes.options(task, barred)]
        node = task.machine if task.machine in barred else None
        if not task.is_probe and (folder := self._inherited.pop(task.trial.id, None)):
            self._hold(future, _Held(task, Entry(folder, options, Stage.INHERITED), node))
        else:
            entry = Entry(self._new_folder(task, attempt=0), options, Stage.READY)
            self._prepare(future, _Held(task, entry, node))
            self._queue.send()
        return future

    def poll(self) -> None:
        self._queue.advance()
        self._collect_all()

    def wind_down(self) -> None:
        self._queue.withdraw_soon()

    def outcome(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def release(self, future: Future[Outcome]) -> None:
        task, entry, _ = self._held.pop(future)
        error = future.result().error
        self._optimizer.sync()  # the folder is the only other record of the result
        is_void = isinstance(error, RunAgain) or (task.is_probe and error is None)
        entry.folder.close(keep=not is_void and self._keeps(error is not None))

    def break_off(self, cause: BaseException) -> None:
        """Only Ctrl-C cancels the jobs. A closed terminal or a full disk must not waste them."""
        self._queue.stop_sending()
        if is_ctrl_c(cause):
            try:
                self._cancel_unfinished()
            except ClusterError as error:
                self._remark(str(error))
        entries = self._queue.entries
        if left := [job for entry in entries if not entry.state and (job := entry.folder.job_id())]:
            self._remark(
                f"Left {counted(len(left), 'job')} with Slurm, for the same command to collect. "
                f"To end them instead: scancel {' '.join(left)}"
            )

    def close(self) -> None:
        if self._place.root.suffix == SUFFIX:
            with suppress(OSError):  # it holds something
                self._place.root.rmdir()

    def _cancel_unfinished(self) -> None:
        self._queue.cancel([entry.folder for entry in self._queue.entries if not entry.state])
        self._queue.look()
        # A job that has left its status may still be ending. The next run judges it.
        void = [each for each in self._queue.entries if not (each.folder.has(STATUS) or _ran(each))]
        for entry in void:
            self._queue.entries.remove(entry)
            entry.folder.close(keep=False)
        self._collect_all()

    def _is_wanted(self, folder: JobFolder) -> bool:
        ticket = folder.ticket
        if ticket.is_probe or ticket.trial in self._inherited or not folder.has(SCRIPT):
            return False
        with ledger_of(self._optimizer) as ledger:
            is_pending = ticket.trial in ledger.pending
            return is_pending and ledger.points[ticket.trial].hex() == ticket.point

    def _keeps(self, failed: bool) -> bool:
        return self._work.keep == "all" or (failed and self._work.keep == "failed")

    def _new_folder(self, task: Task, attempt: int) -> JobFolder:
        with ledger_of(self._optimizer) as ledger:
            point = ledger.points[task.trial.id].hex()
        self._optimizer.sync()  # after a power failure, the log must still know the job's trial
        ticket = Ticket(self._place.study, task.trial.id, point, task.is_probe, attempt)
        return JobFolder.create(self._place.root, ticket)

    def _prepare(self, future: Future[Outcome], held: _Held) -> None:
        folder = held.entry.folder
        try:
            job = self._work.prepare(folder.path, held.task.trial)
        except EvaluationFailed as failure:
            self._held[future] = held
            future.set_result(Outcome(error=self._work.failure(folder.path, failure, True)))
        else:
            folder.complete(job, batch_script(job, self._settings.setup))
            self._hold(future, held)

    def _hold(self, future: Future[Outcome], held: _Held) -> None:
        self._held[future] = held
        self._queue.entries.append(held.entry)

    def _collect_all(self) -> None:
        for future, held in list(self._held.items()):
            if held.entry in self._queue.entries:
                with suppress(NotYet):
                    self._settle(future, held, self._outcome_of(held))

    def _outcome_of(self, held: _Held) -> Outcome:
        """Raises NotYet."""
        task, entry, _ = held
        folder, waited = entry.folder, time.monotonic() - entry.since
        node = entry.listed and self._nodes.note(entry.listed)
        if entry.stage is Stage.NEVER_SENT:
            return Outcome(error=RunAgain())
        if entry.state is None:
            if held.node and not node and waited > SECONDS_FOR_A_NODE:
                self._queue.cancel([folder])
                return Outcome(error=EvaluationFailed("the node does not take its probe"))
            raise NotYet
        last_try = folder.ticket.attempt >= self._work.retries
        try:
            statuses = self._statuses(task, entry, waited)
        except RunAgain as again:
            return Outcome(error=again)
        except EvaluationFailed as cause:
            return Outcome(error=self._work.failure(folder.path, cause, last_try), machine=node)
        try:
            return Outcome(self._work.collect(folder.path, statuses, last_try), machine=node)
        except (EvaluationFailed, OSError) as failure:
            return Outcome(error=failure, machine=node)

    def _statuses(self, task: Task, entry: Entry, waited: float) -> list[int]:
        assert entry.state
        try:
            return step_statuses(entry.folder, entry.state, waited, self._work)
        except Lost as lost:
            self._lost_jobs[task.trial.id] += 1
            if self._lost_jobs[task.trial.id] < MOST_LOST_JOBS:
                raise
            del self._lost_jobs[task.trial.id]
            raise EvaluationFailed(f"{lost}, the last of {MOST_LOST_JOBS} that were lost") from None

    def _settle(self, future: Future[Outcome], held: _Held, outcome: Outcome) -> None:
        """Give the outcome, or try again."""
        entry, error = held.entry, outcome.error
        self._queue.entries.remove(entry)
        if outcome.machine:
            self._nodes.note_outcome(outcome.machine, failed=error is not None)
        if isinstance(error, EvaluationFailed) and self._work.retries:
            if (tries := entry.folder.ticket.attempt + 1) <= self._work.retries:
                again = Entry(self._new_folder(held.task, tries), entry.options, Stage.READY)
                self._prepare(future, held._replace(entry=again))
                entry.folder.close(keep=self._keeps(failed=False))
                return
            error.args = (f"after {tries} tries: {error}",)
        future.set_result(outcome)


def _ran(entry: Entry) -> bool:
    """It ended by itself, and not by being cancelled."""
    return entry.state not in (None, "CANCELLED")
