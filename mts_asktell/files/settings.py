"""Checking what a study file says besides its problem and its simulator."""

from collections.abc import Mapping
from typing import Any

from ..engine.admission import design_of
from ..errors import ProblemError, ResultError
from ..problem.problem import Problem
from ..running.slurm.settings import read_slurm
from ..running.stopping import read_stop_rules
from ..study.options import check_options, whole_number


def read_settings(problem: Problem, keys: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a `Plan`, by name."""
    settings = check_options(*map(keys.get, ("seed", "strategy", "keep_model", "noisy")))
    if "budget" in keys:
        settings["budget"] = whole_number("budget", keys["budget"])
    stops = {name: keys.get(name) for name in ("max_time", "stall", "stop_when")}
    # Only a run uses these, but every command names the file for a bad one.
    read_stop_rules(problem, **stops)
    read_slurm(keys.get("slurm", {}))
    return settings | {
        **stops,
        "starts": _read_starts(problem, keys.get("start", [])),
        "labels": _read_labels(keys.get("labels", {})),
        "slurm": keys.get("slurm", {}),
    }


def _read_starts(problem: Problem, starts: Any) -> tuple[dict[str, Any], ...]:
    starts = [starts] if isinstance(starts, dict) else starts  # [start] for [[start]]
    if not isinstance(starts, list) or not all(isinstance(start, dict) for start in starts):
        raise ProblemError("write each start as a line [[start]], then one variable to a line")
    for number, start in enumerate(starts, start=1):
        try:
            design_of(problem, start)
        except ResultError as error:
            raise ProblemError(f"start {number}: {error}") from None
    return tuple(starts)


def _read_labels(labels: dict[str, Any]) -> dict[str, str]:
    for name, label in labels.items():
        if not isinstance(label, str) or not label.strip():
            raise ProblemError(f"the label of {name!r} must be text in quotes, not {label!r}")
    return labels
