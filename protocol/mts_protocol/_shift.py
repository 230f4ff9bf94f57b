"""What every worker loop needs: taking trials, keeping their leases, and reporting them safely."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Self

from mts_protocol._client import Client, fail_request, tell_request
from mts_protocol._errors import RefusedError, WireError
from mts_protocol._heartbeat import Heartbeat
from mts_protocol._keys import StrPath
from mts_protocol._outbox import Outbox
from mts_protocol._replies import Reply, Trial

# Seconds to wait when a reply without trials does not say.
_DEFAULT_RETRY = 1.0
# Seconds that a worker on its way out waits for the server. The leases run out in any case.
_PARTING_PATIENCE = 2.0

_log = logging.getLogger("mts_protocol")

Evaluate = Callable[[Trial], Any]
Report = dict[str, Any]
"""The `tell` or `fail` request that says how a trial went."""


class Shift:
    """One worker's time with a study. Leaving it hands back the trials that are unreported.

    Only a pending trial can be handed back, so a failure that may be no fault of its design is
    held, under its lease, until it is known to stand.
    """

    def __init__(self, client: Client, outbox: StrPath | None) -> None:
        self.client = client
        self.finished = 0
        self.done = False
        study = client.describe()
        self.problem = study.problem
        self._unsent = Outbox(None if outbox is None else Path(outbox), study.study)
        self._unsent.send_all(self._send)
        self._heartbeat = Heartbeat(client)
        self._retry_after = _DEFAULT_RETRY
        self._held: dict[int, Report] = {}

    def __enter__(self) -> Self:
        self._heartbeat.start()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._heartbeat.stop()
        if trial_ids := self._heartbeat.trial_ids:
            with contextlib.suppress(WireError), self.client._twin(_PARTING_PATIENCE) as client:
                for trial_id in trial_ids:
                    _hand_back(client, trial_id)

    @property
    def held(self) -> list[int]:
        return list(self._held)

    def take(self) -> Trial | None:
        """Lease the next trial, if there is one."""
        reply = self.client.ask()
        self.done, self._retry_after = reply.done, reply.retry_after or _DEFAULT_RETRY
        self._heartbeat.suit(reply.lease)
        if not reply.trials:
            return None
        self._heartbeat.trial_ids |= {reply.trials[0].id}
        return reply.trials[0]

    def pause(self) -> None:
        """Wait for as long as the server asked."""
        time.sleep(self._retry_after)

    def attempt(self, evaluate: Evaluate, trial: Trial) -> Report:
        try:
            result = evaluate(trial)
            is_pair = isinstance(result, (tuple, list)) and len(result) == 2
            if is_pair and (self.problem.get("constraints") or _is_empty(result[1])):
                return tell_request(trial.id, *result)
            return tell_request(trial.id, result, ())
        except Exception as error:
            return fail_request(trial.id, str(error) or type(error).__name__)

    def report(self, report: Report) -> None:
        """Deliver an outcome. A result that cannot be delivered is saved before this raises."""
        try:
            self._send(report)
        except BaseException as error:
            is_malformed = isinstance(error, RefusedError) and error.code.startswith("bad_")
            if report["op"] == "tell" and not is_malformed:
                self._release(report["id"])
                self._unsent.keep(report)
            raise
        self._release(report["id"])
        self.finished += 1

    def hold(self, report: Report, reason: str) -> None:
        _log.warning("Trial %d failed: %s", report["id"], reason.partition("\n")[0])
        self._held[report["id"]] = report

    def let_stand(self, trial_ids: Iterable[int]) -> None:
        for trial_id in trial_ids:
            self.report(self._held[trial_id])

    def hand_back(self, trial_ids: Iterable[int]) -> None:
        for trial_id in trial_ids:
            self._release(trial_id)
            _hand_back(self.client, trial_id)

    def others_are_evaluating(self) -> bool:
        """Whether a result may yet come from another worker."""
        status = self.client.status()
        busy = {worker.name for worker in status.workers if not worker.idle}
        return any(trial.worker in busy for trial in status.trials)

    def _release(self, trial_id: int) -> None:
        self._held.pop(trial_id, None)
        self._heartbeat.trial_ids -= {trial_id}

    def _send(self, report: Report) -> None:
        try:
            self.client._call(report, Reply)
        except RefusedError as error:
            if error.code != "conflict":
                raise
            _log.warning("Trial %s was finished by another worker first.", report["id"])


def _hand_back(client: Client, trial_id: int) -> None:
    try:
        client.reopen(trial_id)
    except RefusedError as error:
        # Another worker has finished it; or the server is of release 0.1, and lets the lease end.
        if error.code not in ("conflict", "unknown_op"):
            raise


def _is_empty(constraints: Any) -> bool:
    try:
        return len(constraints) == 0
    except TypeError:
        return False
