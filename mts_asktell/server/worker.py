"""`mts work`: a worker that tells an outage of its simulator from designs that really fail."""

import time

import numpy as np

from mts_protocol import Trial
from mts_protocol.serving import Evaluate, Report, Shift

from ..problem.problem import Problem
from ..results.display import counted
from ..running.evidence import fault_in
from ..running.outage import OutageWatch, Step, Verdict
from ..running.policy import AllTrialsFailed, Outage, Policy

# Seconds between looks at whether the others have finished the study during an outage here.
_LOOK_INTERVAL = 1.0


class Worker:
    def __init__(self, shift: Shift, problem: Problem, evaluate: Evaluate, policy: Policy) -> None:
        self._shift = shift
        self._problem = problem
        self._evaluate = evaluate
        self._policy = policy
        self._watch = OutageWatch(policy.patience, keep_going=policy.keep_going)
        self._good: Trial | None = None
        self._last_fault = ""

    def work(self) -> None:
        """Evaluate trials until the study is done. Raises SimulatorBroken to stop before that."""
        while not self._shift.done:
            match self._watch.step(now := time.monotonic()):
                case Step.TRIAL:
                    self._take_trial()
                case Step.WAIT:
                    time.sleep(min(self._watch.seconds_to_probe(now), _LOOK_INTERVAL))
                    self._shift.done = self._shift.client.status().done
                case Step.GIVE_UP:
                    raise self._reason_to_stop()
                case _:
                    self._probe()

    def _take_trial(self) -> None:
        if (trial := self._shift.take()) is None:
            self._wrap_up()
            return
        self._watch.started(trial.id)
        report, fault = self._attempt(trial)
        if fault is None:
            self._good = trial
            self._shift.report(report)
            self._follow(self._watch.succeeded(trial.id))
            return
        self._shift.hold(report, fault)
        self._follow(self._watch.failed(trial.id))
        if not self._find_good() and self._policy.keep_going:
            self._let_streak_stand()

    def _wrap_up(self) -> None:
        """The trials that are held here may be all that keeps the study from its end."""
        if self._shift.held:
            may_learn_more = self._good is None and self._shift.others_are_evaluating()
            # Each of many workers may hold just one failure of a long outage.
            if self._find_good() and self._watch.wrap_up(least=1):
                return
            if not may_learn_more:
                self._let_streak_stand()
                return
        if not self._shift.done:
            self._shift.pause()

    def _probe(self) -> None:
        assert self._good
        was_down = self._watch.is_down
        self._watch.probe_started()
        _, fault = self._attempt(self._good)
        verdict = self._watch.probe_finished(fault is None, time.monotonic())
        self._follow(verdict)
        if fault is None and was_down:
            self._policy.announce_recovery(None)
        elif fault is not None and not was_down:
            self._policy.announce_outage(None, fault, len(verdict.reopen))

    def _attempt(self, trial: Trial) -> tuple[Report, str | None]:
        report = self._shift.attempt(self._evaluate, trial)
        if report["op"] == "fail":
            fault = report["reason"]
        else:
            told = report["objectives"], report["constraints"]
            fault = fault_in(self._problem, np.array(trial.x).tobytes(), told)
        self._last_fault = fault or self._last_fault
        return report, fault

    def _find_good(self) -> bool:
        """Whether there is a design to probe, if only one that succeeded for another worker."""
        if self._good is None and not self._policy.keep_going:
            self._good = self._shift.client.status().good
            if self._good:
                self._watch.found_good()
        return self._good is not None

    def _follow(self, verdict: Verdict) -> None:
        self._shift.let_stand(verdict.stand)
        self._shift.hand_back(verdict.reopen)

    def _let_streak_stand(self) -> None:
        streak = self._watch.streak
        self._watch.forget(streak)
        self._shift.let_stand(streak)

    def _reason_to_stop(self) -> Exception:
        if self._watch.is_down:
            summary = "This worker fails on a design that once succeeded"
            return Outage(summary, self._last_fault, None)
        summary = f"This worker's first {counted(len(self._watch.streak), 'trial')} all failed"
        return AllTrialsFailed(summary, self._last_fault, None)
