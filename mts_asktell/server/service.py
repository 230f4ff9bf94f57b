"""What each request does to the study. No socket and no clock: the time is passed in."""

import logging
import math
from collections.abc import Callable
from itertools import islice
from typing import Any

from mts_protocol import RefusedError
from mts_protocol.serving import (
    MAX_TRIALS_PER_ASK,
    PROTOCOL_VERSION,
    AskRequest,
    FailRequest,
    FrontRequest,
    HeartbeatRequest,
    ReopenRequest,
    Request,
    StatusRequest,
    TellRequest,
)

from ..engine.admission import row_of
from ..engine.trial import Trial
from ..errors import NoTrialAvailable
from ..problem.problem import definition_of
from ..problem.told import read_result
from ..running.evidence import good_design
from ..study.optimizer import Optimizer
from ..study.view import ledger_of
from .leases import Lease, Leases
from .outcomes import told_in
from .recent_asks import RecentAsks
from .roster import Roster

# A trial that keeps taking its worker down must not go round all of them.
LEASES_PER_TRIAL = 3
# Logs hold this text, and a restarted server knows such trials by it. It must not change.
ABANDONED = "lost three leases: each worker that took this trial fell silent"
# Seconds that a restarted server waits for the heartbeats of trials that are still running.
ROLL_CALL = 2.0
# Seconds between an idle worker's asks: soon enough for a trial that comes free, and cheap.
RETRY_AFTER = 0.25
# Seconds that a finished server stays for a resent request, or a worker that is just starting.
LINGER = 2.0
# Live workers speak every second; one that is silent for this long is not waited for.
FAREWELL = 5.0
# Keeps a reply to an ask to a few tens of megabytes, however many variables there are.
MOST_VALUES_PER_ASK = 1_000_000
# Bounds what a flood of asks can add to a study that has no budget.
MOST_PENDING, MOST_PENDING_VALUES = 50_000, 2_000_000
# Workers, and trials, that a status lists; nobody reads more.
MOST_LISTED = 1_000

_log = logging.getLogger(__name__)

Fields = dict[str, Any]


class Service:
    """Leases an optimizer's trials to workers, and takes their results.

    Args:
        reason_to_stop: While it gives one, no trial is leased.
    """

    def __init__(
        self,
        optimizer: Optimizer,
        lease: float,
        now: float,
        reason_to_stop: Callable[[], str | None] = lambda: None,
    ) -> None:
        self.optimizer = optimizer
        self._reason_to_stop = reason_to_stop
        self._leases = Leases(lease)
        self._roster = Roster()
        variables = len(optimizer.problem.variable_names)
        self._most_per_ask = min(MAX_TRIALS_PER_ASK, MOST_VALUES_PER_ASK // variables)
        self._most_pending = min(MOST_PENDING, MOST_PENDING_VALUES // variables)
        self._recent_asks = RecentAsks(capacity=2 * self._most_per_ask)
        self._abandoned = _abandoned_points(optimizer)
        self._queue_trials(len(optimizer.pending()), now)
        self._roll_call_ends = now + min(ROLL_CALL, lease) if self._leases.waiting else now
        self._closing_since: float | None = None

    def in_roll_call(self, now: float) -> bool:
        """Whether asks should wait, because a waiting trial may still be with a live worker."""
        return now < self._roll_call_ends and self._leases.waiting > 0

    def answer(self, request: Request, peer: str, now: float) -> Fields:
        """Carry out a request. `peer` stands in for the name of a worker that gives none."""
        if request.study is not None and request.study != self.optimizer.study_id:
            raise RefusedError(
                "wrong_study",
                f"the request is for study {request.study!r}, "
                f"but this server now runs study {self.optimizer.study_id!r}",
            )
        match request:
            case AskRequest():
                return self._ask(request, request.worker or peer, now)
            case TellRequest():
                is_new = self._tell(request)
                self._finish(request, is_new, now)
                return {"duplicate": not is_new}
            case FailRequest():
                is_new = self.optimizer.fail(request.id, request.reason or "no reason was given")
                self._finish(request, is_new, now)
                return {}
            case ReopenRequest():
                self._take_back(request, now)
                return {}
            case HeartbeatRequest():
                for trial_id in request.ids:
                    worker = request.worker or self._leases.holder(trial_id) or peer
                    self._roster.see(worker, now)
                    self._leases.renew(trial_id, worker, now)
                return {}
            case StatusRequest():
                return self._status(now)
            case FrontRequest():
                return self._front(request.max_size)
            case _:
                return self._description()

    def tick(self, now: float) -> None:
        """Let time pass. Call it after the requests that have arrived, which may renew leases."""
        self._roster.forget_before(now - max(self._leases.duration, FAREWELL))
        if not self._is_done(now):
            self._closing_since = None  # a late result can end a stall
        elif self._closing_since is None:
            self._closing_since = now
        while lease := self._leases.first_expired(now):
            self._lose(lease, now)

    def is_over(self, now: float) -> bool:
        """Whether the study is done and every live worker has been told so."""
        if self._closing_since is None or now < self._closing_since + LINGER:
            return False
        return not self._roster.anyone_since(now - FAREWELL)

    def _is_done(self, now: float) -> bool:
        if self.optimizer.done:
            return True
        return not (self._leases.held or self.in_roll_call(now)) and bool(self._reason_to_stop())

    def _ask(self, request: AskRequest, worker: str, now: float) -> Fields:
        if self._is_done(now):
            self._roster.dismiss(worker)
            self._closing_since = now
            return {"trials": [], "lease": self._leases.duration, "done": True}
        trials = list(map(self._fields_of, self._trials_for(request, worker, now)))
        self._roster.see(worker, now).idle = not trials
        reply = {"trials": trials, "lease": self._leases.duration, "done": False}
        return reply if trials else reply | {"retry_after": RETRY_AFTER}

    def _fields_of(self, trial: Trial) -> Fields:
        # `trial.params` would keep the dict alive for as long as the request key is remembered.
        definition = definition_of(self.optimizer.problem)
        params: Fields = definition.params_of(trial.x)
        for name in definition.known_names:
            params[name] = _finite_or_null(params[name])
        return {"id": trial.id, "x": trial.x.tolist(), "params": params}

    def _trials_for(self, request: AskRequest, worker: str, now: float) -> list[Trial]:
        key = None if request.request is None else (request.worker, request.request)
        if key and (trials := self._recent_asks.get(key)):
            for trial in trials:
                self._leases.renew(trial.id, worker, now)
            return trials
        if self._reason_to_stop():
            return []
        count = min(request.count or 1, self._most_per_ask)
        room = self._most_pending - len(self._leases)
        self._queue_trials(min(count - self._leases.waiting, room), now)
        trials = [self._leases.grant(worker, now) for _ in range(min(count, self._leases.waiting))]
        if key and trials:
            self._recent_asks.remember(key, trials)
        return trials

    def _queue_trials(self, count: int, now: float) -> None:
        """Take up to `count` trials from the optimizer. After an error, those taken are kept."""
        try:
            for _ in range(count):
                self._leases.queue(self.optimizer.ask(), now)
        except NoTrialAvailable:
            pass

    def _tell(self, request: TellRequest) -> bool:
        optimizer = self.optimizer
        if request.objectives is None:
            return optimizer.fail(request.id, "the objectives were null")
        told = told_in(request, optimizer.problem)
        if (params := self._abandoned.get(request.id)) is None:
            return optimizer.tell(request.id, *told)
        # Too late for the trial, but a real result is worth keeping.
        with ledger_of(optimizer) as ledger:
            point = ledger.points[request.id]
            values, _ = read_result(ledger.problem, point, *told)
            # With noise, `add` would take a resent result for a second measurement.
            is_resent = any(ledger.holds(row, values) for row in ledger.rows_at(point))
        return not is_resent and optimizer.add(params, *told)

    def _take_back(self, request: ReopenRequest, now: float) -> None:
        with ledger_of(self.optimizer) as ledger:
            if row_of(ledger, request.id) not in ledger.pending:
                raise RefusedError(
                    "conflict",
                    f"trial {request.id} has an outcome, which only `mts reopen` can take back",
                )
        holder = self._leases.holder(request.id)
        # A resent request must not take the trial from the next worker.
        if holder is not None and request.worker in (None, holder):
            self.optimizer.reopen(request.id)
            self._leases.take_back(request.id, now, is_lost=False)
            self.optimizer.ask()  # this very trial, which the optimizer must not offer again

    def _finish(self, request: TellRequest | FailRequest, is_new: bool, now: float) -> None:
        # A nameless worker may use a new socket for every request, so its lease says who it is.
        if worker := request.worker or self._leases.holder(request.id):
            self._roster.see(worker, now).finished += is_new
        self._leases.end(request.id)

    def _lose(self, lease: Lease, now: float) -> None:
        trial, worker = lease.trial, lease.worker
        if lease.lost + 1 < LEASES_PER_TRIAL:
            self._leases.take_back(trial.id, now, is_lost=True)
            _log.warning("Worker %r fell silent. Trial %d is offered again.", worker, trial.id)
            return
        self.optimizer.fail(trial, ABANDONED)
        self._abandoned[trial.id] = trial.params
        self._leases.end(trial.id)
        _log.warning("Trial %d has failed: it %s.", trial.id, ABANDONED)

    def _description(self) -> Fields:
        return {
            "protocol": PROTOCOL_VERSION,
            "study": self.optimizer.study_id,
            "problem": self.optimizer.problem.to_dict(),
        }

    def _status(self, now: float) -> Fields:
        with ledger_of(self.optimizer) as ledger:
            good = good_design(ledger, sure=False)
        return {
            "evaluated": self.optimizer.evaluated,
            "failed": self.optimizer.failed,
            "pending": len(self._leases),
            "budget": self.optimizer.budget,
            "done": self._is_done(now),
            "workers": [
                {"name": worker.name, "finished": worker.finished, "silent": now - worker.last_seen}
                | ({"idle": True} if worker.idle else {})
                for worker in islice(self._roster, MOST_LISTED)
            ],
            "trials": [
                {
                    "id": lease.trial.id,
                    "worker": lease.worker,
                    "seconds": now - lease.since,
                    "lost_leases": lease.lost,
                }
                for lease in islice(self._leases, MOST_LISTED)
            ],
        } | ({"good": self._fields_of(good)} if good else {})

    def _front(self, max_size: int | None) -> Fields:
        front = self.optimizer.front(max_size)
        fields = {
            "ids": front.ids.tolist(),
            "x": front.x.tolist(),
            "params": _finite_or_null(front.params),
            "objectives": front.objectives.tolist(),
            "constraints": front.constraints.tolist(),
            "feasible": front.feasible.tolist(),
        }
        if front.outputs:
            fields["outputs"] = _finite_or_null({n: v.tolist() for n, v in front.outputs.items()})
        if front.errors is not None:
            fields["errors"] = _finite_or_null(front.errors.tolist())
        return fields


def _finite_or_null(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {name: _finite_or_null(each) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(_finite_or_null, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _abandoned_points(optimizer: Optimizer) -> dict[int, Fields]:
    """The parameters of the trials that an earlier server gave up on, by id."""
    if not optimizer.failed:
        return {}
    history = optimizer.history()
    return {
        int(history.ids[row]): definition_of(optimizer.problem).params_of(history.x[row])
        for row, reason in enumerate(history.reasons)
        if reason == ABANDONED
    }
