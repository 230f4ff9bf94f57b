"""Failed trials, grouped by their reason."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..results.display import one_line
from ..results.tables import History

_CAUSE_WIDTH = 160
_DETAIL_LINES, _DETAIL_WIDTH = 40, 200
# Exit statuses are worth telling apart; times, residuals and folders, of which each trial
# has its own, are not. The number of different values shows which is which.
_MOST_VARIANTS = 3
_VARYING = re.compile(
    r"(?<!\S)[^\s/\\]*+(?:[/\\][^\s/\\]*+){2,}"  # a path
    r"|(?<![\w.])[-+]?(?:0x[\da-f]+|\d+(?:\.\d+)?(?:[ed][-+]?\d+)?)",  # a number, but not f1
    re.IGNORECASE,
)
_ALARM = re.compile(
    r"^(?!.*\b(?:standard error|stderr)\b.*:$)"  # the heading of the output is no fault
    r".*?(?:errors?\b|exception\b|\b(?:fatal|fail|abort|diverg|singular|cannot|segmentation))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class FailureGroup:
    cause: str
    ids: list[int]
    details: str
    """The whole reason of the latest trial, unless `cause` says it all."""


def group_failures(history: History) -> list[FailureGroup]:
    """By the reason's first line, the most frequent first."""
    rows_by_line: defaultdict[str, list[int]] = defaultdict(list)
    for row in np.flatnonzero(history.status == "failed").tolist():
        rows_by_line[_first_line(history.reasons[row])].append(row)
    lines_by_pattern: defaultdict[str, list[str]] = defaultdict(list)
    for line in rows_by_line:
        lines_by_pattern[_VARYING.sub("#", line[: 2 * _CAUSE_WIDTH])].append(line)

    groups: list[tuple[str, list[int]]] = []
    for pattern, lines in lines_by_pattern.items():
        if len(lines) <= _MOST_VARIANTS:
            groups += [(line, rows_by_line[line]) for line in lines]
        else:
            groups.append((pattern, sorted(row for line in lines for row in rows_by_line[line])))
    groups.sort(key=lambda group: -len(group[1]))
    ids = history.ids.tolist()
    return [
        _group(cause, [ids[row] for row in rows], history.reasons[rows[-1]])
        for cause, rows in groups
    ]


def single_failure(trial: int, reason: str) -> FailureGroup:
    return _group(_first_line(reason), [trial], reason)


def telling_line(reason: str) -> str:
    """Of the simulator's output below the first line, the line most likely to name the fault."""
    lines = [line.strip() for line in reason.strip().splitlines()[1:]]
    # A traceback ends with its cause; other programs go on to report what followed from it.
    if any(line.startswith("Traceback") for line in lines):
        lines.reverse()
    return one_line(next(filter(_ALARM.search, lines), ""), _DETAIL_WIDTH)


def _first_line(reason: str) -> str:
    return reason.lstrip().partition("\n")[0].rstrip() or "no reason was given"


def _group(cause: str, ids: list[int], reason: str) -> FailureGroup:
    cause = one_line(cause, _CAUSE_WIDTH)
    lines = reason.strip().expandtabs().splitlines()
    if len(lines) > _DETAIL_LINES:
        lines[_DETAIL_LINES // 2 : -_DETAIL_LINES // 2] = ["…"]
    details = "\n".join(one_line(line, _DETAIL_WIDTH) for line in lines)
    return FailureGroup(cause, ids, "" if details == cause else details)
