"""Filing outcomes, and deciding from them what is evaluated next."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Sequence
from itertools import islice

from ..engine.trial import Trial, trial_in
from ..errors import NoTrialAvailable, ResultError
from ..results.display import duration
from ..study.optimizer import Optimizer
from ..study.view import failure_of, ledger_of
from .evidence import fault_in, good_design, last_failures, says_failed
from .machines import Machines
from .outage import OutageWatch, Step
from .policy import AllTrialsFailed, DoubtfulOutage, Outage, Policy
from .pool import Outcome, RunAgain, Task, UnfitMachine, as_pair
from .stopping import Stopping


class Supervisor:
    """Hands the loop its tasks, and is given their outcomes. It runs nothing and never waits."""

    def __init__(
        self, optimizer: Optimizer, policy: Policy, machines: Callable[[], Collection[str]] = tuple
    ) -> None:
        self._optimizer = optimizer
        self._policy = policy
        self._stopping = Stopping(optimizer, policy.rules)
        probing = policy.patience is not None
        with ledger_of(optimizer) as ledger:
            self._good = good_design(ledger, sure=policy.keep_going)
            inherited = last_failures(ledger) if probing or not self._good else []
        self._watch = OutageWatch(
            policy.patience,
            keep_going=policy.keep_going,
            has_good=self._good is not None,
            streak=() if optimizer.done else inherited,
        )
        self._machines = Machines(machines, probing=probing, keep_going=policy.keep_going)
        if self._good:
            self._machines.found_good()
        self._probes: dict[int, tuple[OutageWatch, Step]] = {}  # by the task's id()
        self._failed_at: dict[int, float] = {}
        self._called_off = False
        self._succeeded = False
        self._last_failure: tuple[str, BaseException | None] | None = None

    def barred(self) -> Collection[str]:
        return self._machines.barred(time.monotonic())

    def take_over(self, trial_ids: Collection[int]) -> list[Task]:
        """The pending trials that are running already, which no rule holds back."""
        pending = len(self._optimizer.pending()) if trial_ids else 0
        offered = list(islice(iter(self._ask, None), pending))
        for trial in offered:
            if trial.id not in trial_ids:
                self._optimizer.reopen(trial)
        return [self._start(trial) for trial in offered if trial.id in trial_ids]

    def next_task(self, *, has_room: bool, is_idle: bool) -> Task | None:
        """A probe does not wait for room: it takes the place of the trials that it holds back."""
        if self._is_over():
            return None
        now = time.monotonic()
        if not self._watch.is_down and (due := self._machines.due_probe(now)):
            machine, watch = due
            if not (watch.is_down and self._optimizer.done):
                return self._probe(watch, watch.step(now), machine)
        step = self._watch.step(now)
        if step in (Step.PROBE, Step.RECHECK):
            return self._probe(self._watch, step, self._machines.for_probe(now))
        if step is not Step.TRIAL:
            return None
        if has_room and not self._stopping.stalled() and (trial := self._ask()):
            return self._start(trial)
        if has_room and is_idle and (self._machines.wrap_up() or self._watch.wrap_up()):
            return self.next_task(has_room=True, is_idle=True)
        return None

    def seconds_to_wait(self, *, has_room: bool) -> float | None:
        """With no task to start: how soon one may be due without an outcome. None is never."""
        now = time.monotonic()
        step = self._watch.step(now)
        if self._is_over() or step is Step.GIVE_UP:
            return None
        if self._watch.is_down:
            return self._watch.seconds_to_probe(now)
        return None if has_room or self._optimizer.done else math.inf

    def has_stopped(self) -> bool:
        """For good, whatever the running trials bring."""
        gave_up = self._watch.is_down and self._watch.step(time.monotonic()) is Step.GIVE_UP
        return gave_up or self._is_over()

    def file(self, task: Task, outcome: Outcome) -> None:
        if isinstance(outcome.error, RunAgain):
            self._hand_back(task, outcome)
        elif task.is_probe:
            self._file_probe(task, outcome)
        else:
            self._file_trial(task.trial, outcome)

    def salvage(self, task: Task, outcome: Outcome) -> bool:
        """Tell a result as the run breaks off. A failure stays pending: Ctrl-C may be its cause."""
        if outcome.error is not None or task.is_probe:
            return False
        return self._optimizer.tell(task.trial, *as_pair(outcome.outputs))

    def interrupted(self) -> None:
        """Reopen the latest failures: a simulator may answer a batch system with a plain error."""
        from mts_evaluators.simulator.processes import SECONDS_BETWEEN_SIGNALS

        if self._policy.patience is not None:
            since = time.monotonic() - SECONDS_BETWEEN_SIGNALS
            streak = self._watch.streak
            self._reopen([each for each in streak if self._failed_at.get(each, since) > since])

    def conclude(self) -> None:
        """With nothing left running: raise SimulatorBroken, or give the reason for a stop."""
        if self._called_off:
            return
        if self._last_failure and not self._stopping.reached():
            self._raise_if_broken(*self._last_failure)
        if not self._optimizer.done and (reason := self._stopping.reason()):
            self._policy.remark(f"Stopped: {reason}.")

    def _raise_if_broken(self, reason: str, error: BaseException | None) -> None:
        if self._watch.is_down:
            with ledger_of(self._optimizer) as ledger:
                kind = Outage if good_design(ledger, sure=True) else DoubtfulOutage
            patience = self._policy.patience
            lasting = f" and has done so for {duration(patience)}" if patience else ""
            summary = f"a design that once succeeded now fails too{lasting}"
            raise kind(summary, reason, error) from error
        if (streak := self._watch.streak) and self._is_hopeless():
            self._reopen(streak)
            first = f"the first {len(streak)} trials all" if streak[1:] else "the only trial"
            raise AllTrialsFailed(f"{first} failed", reason, error)

    def _is_hopeless(self) -> bool:
        """Nothing shows that the simulator works at all."""
        optimizer, policy = self._optimizer, self._policy
        if policy.keep_going or (self._good and policy.patience is not None):
            return False
        cut_short = self._watch.step(time.monotonic()) is Step.GIVE_UP and not optimizer.done
        return cut_short or optimizer.failed == optimizer.evaluated

    def _is_over(self) -> bool:
        return self._called_off or self._stopping.reached() is not None

    def _ask(self) -> Trial | None:
        try:
            return self._optimizer.ask()
        except NoTrialAvailable:
            return None

    def _start(self, trial: Trial) -> Task:
        self._watch.started(trial.id)
        return Task(trial)

    def _file_trial(self, trial: Trial, outcome: Outcome) -> None:
        error = outcome.error or self._tell(trial, outcome)
        if error is not None:
            self._optimizer.fail(trial, self._policy.explain(error))
        reason = failure_of(self._optimizer, trial.id)
        if reason is None:
            self._note_success(trial, outcome.machine)
        self._report(trial, reason)
        if reason is not None:
            self._last_failure = reason, error
            self._note_failure(trial, outcome.machine)

    def _tell(self, trial: Trial, outcome: Outcome) -> ResultError | None:
        try:
            self._optimizer.tell(trial, *as_pair(outcome.outputs))
        except ResultError as error:
            if says_failed(outcome.outputs):
                return ResultError("the function returned no finite number")
            if not self._succeeded:
                raise  # a mistake in the function, which no further trial should pay for
            return error
        return None

    def _report(self, trial: Trial, reason: str | None) -> None:
        if self._policy.on_result and self._policy.on_result(trial, reason):
            self._called_off = True

    def _note_success(self, trial: Trial, machine: str | None) -> None:
        self._good, self._succeeded = trial, True
        self._watch.succeeded(trial.id)
        if machine:
            self._machines.found_good()
            self._machines.succeeded(machine, trial.id)

    def _note_failure(self, trial: Trial, machine: str | None) -> None:
        now = self._failed_at[trial.id] = time.monotonic()
        verdict = self._watch.failed(trial.id)
        if machine and not verdict.reopen:
            verdict = self._machines.failed(machine, trial.id, now)
        self._reopen(verdict.reopen)

    def _hand_back(self, task: Task, outcome: Outcome) -> None:
        if task.is_probe:
            self._probes.pop(id(task))[0].probe_dropped()
        else:
            self._optimizer.reopen(task.trial)
            self._watch.forget([task.trial.id])
        if not isinstance(outcome.error, UnfitMachine):
            if not task.is_probe and str(outcome.error):
                self._policy.remark(f"Trial {task.trial.id} is reopened: {outcome.error}.")
        elif self._machines.rule_out(outcome.machine or "", str(outcome.error)):
            self._policy.remark(f"Going on without one machine: {outcome.error}")

    def _probe(self, watch: OutageWatch, step: Step, machine: str | None) -> Task:
        assert self._good  # or no watch would ask for a probe
        with ledger_of(self._optimizer) as ledger:
            trial = trial_in(ledger, watch.suspect if step is Step.RECHECK else self._good.id)
        task = Task(trial, is_probe=True, machine=machine)
        self._probes[id(task)] = watch, step
        watch.probe_started()
        return task

    def _file_probe(self, task: Task, outcome: Outcome) -> None:
        watch, step = self._probes.pop(id(task))
        trial, error = task.trial, outcome.error
        if error is None:
            with ledger_of(self._optimizer) as ledger:
                reason = fault_in(ledger.problem, ledger.points[trial.id], outcome.outputs)
        else:
            reason = self._policy.explain(error)
        was_down, now = watch.is_down, time.monotonic()
        reopen = watch.probe_finished(reason is None, now).reopen
        self._reopen(reopen)
        if reason is not None:
            self._last_failure = reason, error
        elif step is Step.RECHECK and trial.id in reopen:
            self._file_trial(self._start(trial).trial, outcome)
        machine = None if watch is self._watch else task.machine
        if watch.is_down and not was_down:
            self._policy.announce_outage(machine, reason or "", len(reopen))
        elif was_down and not watch.is_down:
            self._policy.announce_recovery(machine)
            if machine is None:
                self._machines.start_afresh()
        tried = task.machine if watch is self._watch and watch.is_down else None
        if tried and self._machines.probe_failed(tried, now):
            watch.probe_again(now)

    def _reopen(self, trial_ids: Sequence[int]) -> None:
        if not trial_ids:
            return
        for trial_id in sorted(trial_ids):
            if failure_of(self._optimizer, trial_id) is not None:  # a callback may have told it
                self._optimizer.reopen(trial_id)
        self._watch.forget(trial_ids)
        self._machines.forget(trial_ids)
