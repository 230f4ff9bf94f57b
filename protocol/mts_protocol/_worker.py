"""The worker loop: ask, evaluate, tell, until the study is done."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from mts_protocol._client import Client, fail_request, tell_request
from mts_protocol._errors import RefusedError, WireError
from mts_protocol._heartbeat import Heartbeat
from mts_protocol._keys import StrPath
from mts_protocol._outbox import Outbox
from mts_protocol._replies import Reply, Trial

# Fewer failures before a first success could well be a bad region, and not a broken set-up.
FIRST_FAILURES_TO_STOP = 8
# Seconds to wait when a reply without trials does not say.
_DEFAULT_RETRY = 1.0

_log = logging.getLogger("mts_protocol")

Evaluate = Callable[[Trial], Any]


class BrokenEvaluatorError(WireError):
    """A worker's first trials all failed, so it stopped before it used up the budget."""


def work(client: Client, evaluate: Evaluate, *, outbox: StrPath | None = None) -> int:
    """Evaluate trials until the study is done, and return how many this worker finished.

    `evaluate(trial)` returns the objectives, a dict of all values by name, or
    `(objectives, constraints)` where the problem has constraints. An exception fails the trial.
    Heartbeats are sent meanwhile. If the worker must stop with a result undelivered, it leaves it
    in the folder `outbox`, and the next worker given that folder sends it.
    """
    study = client.describe()
    constrained = bool(study.problem.get("constraints"))
    unsent = Outbox(None if outbox is None else Path(outbox), study.study)
    unsent.send_all(lambda request: _deliver(client, request))
    finished, has_succeeded = 0, False
    with Heartbeat(client) as heartbeat:
        for trial in _leased_trials(client, heartbeat):
            request = _outcome(evaluate, trial, constrained)
            _deliver_or_keep(client, request, unsent)
            finished += 1
            if not has_succeeded:
                has_succeeded = _check_early_outcome(request, finished)
    return finished


def _leased_trials(client: Client, heartbeat: Heartbeat) -> Iterator[Trial]:
    while True:
        reply = client.ask()
        heartbeat.suit(reply.lease)
        for trial in reply.trials:
            heartbeat.trial_id = trial.id
            yield trial
            heartbeat.trial_id = None
        if reply.done:
            return
        if not reply.trials:
            time.sleep(reply.retry_after or _DEFAULT_RETRY)


def _outcome(evaluate: Evaluate, trial: Trial, constrained: bool) -> dict[str, Any]:
    """The request that reports how `trial` went."""
    try:
        result = evaluate(trial)
        is_pair = isinstance(result, (tuple, list)) and len(result) == 2
        if is_pair and (constrained or _is_empty(result[1])):
            return tell_request(trial.id, *result)
        return tell_request(trial.id, result, ())
    except Exception as error:
        reason = str(error) or type(error).__name__
        _log.warning("Trial %d failed: %s", trial.id, reason.partition("\n")[0])
        return fail_request(trial.id, reason)


def _is_empty(constraints: Any) -> bool:
    try:
        return len(constraints) == 0
    except TypeError:
        return False


def _deliver_or_keep(client: Client, request: dict[str, Any], unsent: Outbox) -> None:
    try:
        _deliver(client, request)
    except BaseException as error:
        is_malformed = isinstance(error, RefusedError) and error.code.startswith("bad_")
        if request["op"] == "tell" and not is_malformed:
            unsent.keep(request)
        raise


def _deliver(client: Client, request: dict[str, Any]) -> None:
    try:
        client._call(request, Reply)
    except RefusedError as error:
        if error.code != "conflict":
            raise
        _log.warning("Trial %s was finished by another worker first.", request["id"])


def _check_early_outcome(request: dict[str, Any], finished: int) -> bool:
    """Whether `request` told a real result. Raises once too many in a row have not."""
    if request["op"] == "tell" and _is_finite(request["objectives"], request["constraints"] or []):
        return True
    if finished < FIRST_FAILURES_TO_STOP:
        return False
    reason = request.get("reason") or (
        f"a value is missing or not finite: {request['objectives']}, {request['constraints']}"
    )
    raise BrokenEvaluatorError(
        f"This worker's first {finished} trials all failed. The last error was:\n{reason}"
    )


def _is_finite(*values: Any) -> bool:
    for value in values:
        if isinstance(value, (list, dict)):
            if not _is_finite(*(value.values() if isinstance(value, dict) else value)):
                return False
        elif value is None or not math.isfinite(value):
            return False
    return True
