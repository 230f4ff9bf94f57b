"""The worker loop: ask, evaluate, tell, until the study is done."""

import math
import re
from typing import Any

from mts_protocol._client import Client
from mts_protocol._errors import WireError
from mts_protocol._keys import StrPath
from mts_protocol._shift import Evaluate, Report, Shift

# Fewer failures before a first success could well be a bad region, and not a broken set-up.
FIRST_FAILURES_TO_STOP = 8


class BrokenEvaluatorError(WireError):
    """A worker's first trials all failed, so it handed them back and stopped."""


def work(
    client: Client, evaluate: Evaluate, *, outbox: StrPath | None = None, keep_going: bool = False
) -> int:
    """Evaluate trials until the study is done, and return how many this worker finished.

    `evaluate(trial)` returns the objectives, a dict of all values by name, or
    `(objectives, constraints)` where the problem has constraints. An exception fails the trial.
    Heartbeats are sent meanwhile. If the worker must stop with a result undelivered, it leaves it
    in the folder `outbox`, and the next worker given that folder sends it. With `keep_going`, even
    a worker that has never succeeded lets its failures stand.
    """
    is_trusted = keep_going
    with Shift(client, outbox) as shift:
        while not shift.done:
            if (trial := shift.take()) is None:
                shift.let_stand(shift.held)
                if not shift.done:
                    shift.pause()
                continue
            report = shift.attempt(evaluate, trial)
            if fault := _fault_in(report, shift.problem):
                shift.hold(report, fault)
            else:
                shift.report(report)
                is_trusted = True
            if is_trusted:
                shift.let_stand(shift.held)
            elif len(shift.held) >= FIRST_FAILURES_TO_STOP:
                raise BrokenEvaluatorError(
                    f"This worker's first {len(shift.held)} trials all failed, and go back to the "
                    f"server. The last error was:\n{fault}"
                )
    return shift.finished


def _fault_in(report: Report, problem: dict[str, Any]) -> str | None:
    if report["op"] == "fail":
        return str(report["reason"])
    told = report["objectives"], report["constraints"] or []
    if all(_is_finite(values, problem) for values in told):
        return None
    return f"a value is missing or not finite: {told[0]}, {told[1]}"


def _is_finite(values: Any, problem: dict[str, Any]) -> bool:
    if isinstance(values, dict):
        return all(_is_finite(each, problem) or _is_extra(n, problem) for n, each in values.items())
    if isinstance(values, list):
        return all(_is_finite(each, problem) for each in values)
    # Text is for the server to refuse.
    return values is not None and (not isinstance(values, float) or math.isfinite(values))


def _is_extra(name: str, problem: dict[str, Any]) -> bool:
    if name in problem["objectives"] or name in problem.get("constraints", ()):
        return False
    mention = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)")
    return not any(map(mention.search, problem.get("formulas", {}).values()))
