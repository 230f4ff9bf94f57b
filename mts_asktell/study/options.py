"""Checking an optimizer's options and arguments, and filling in those left open."""

from __future__ import annotations

import os
from typing import Any

from ..errors import ProblemError, suggestion
from ..log.records import Header
from ..problem.problem import Problem
from ..problem.variables import is_number, plain
from ..search.strategies import DEFAULT_STRATEGY, STRATEGIES

MOST_TRIALS_PER_ASK = 10_000
LARGEST_LOGGED_INTEGER = 2**64 - 1
_LONGEST_REASON = 10_000  # characters; a reason may quote a simulator's whole output


def whole_number(name: str, value: Any, most: int = LARGEST_LOGGED_INTEGER) -> int:
    value = plain(value)
    if not (is_number(value) and 0 <= value <= most and value == int(value)):
        is_open = most == LARGEST_LOGGED_INTEGER
        bounds = "of 0 or more, below 2**64" if is_open else f"from 0 to {most:,}"
        raise ProblemError(f"{name} must be a whole number {bounds}, not {value!r}")
    return int(value)


def reason_text(reason: object) -> str:
    return str(reason)[:_LONGEST_REASON].encode(errors="backslashreplace").decode()


def check_options(
    seed: object, strategy: object, keep_model: object, noisy: object = None
) -> dict[str, Any]:
    if strategy is not None and not (isinstance(strategy, str) and strategy in STRATEGIES):
        raise ProblemError(f"unknown strategy {strategy!r}; {suggestion(strategy, STRATEGIES)}")
    for name, switch in (("keep_model", keep_model), ("noisy", noisy)):
        if not isinstance(plain(switch), bool | None):
            raise ProblemError(f"{name} must be true or false, not {switch!r}")
    return {
        "seed": None if seed is None else whole_number("seed", seed),
        "strategy": strategy,
        "keep_model": plain(keep_model),
        "noisy": plain(noisy),
    }


def new_header(
    problem: Problem,
    seed: int | None,
    strategy: str | None,
    keep_model: bool | None,
    noisy: bool | None,
) -> Header:
    if seed is None:
        seed = int.from_bytes(os.urandom(4))  # short enough to type again
    study_id = os.urandom(8).hex()
    strategy = strategy or DEFAULT_STRATEGY
    return Header(study_id, problem, seed, strategy, bool(keep_model), bool(noisy))
