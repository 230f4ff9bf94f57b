"""What a job does in its folder: the study's command, or a call of its function."""

from __future__ import annotations

import json
import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cloudpickle

from mts_evaluators.simulator import STDERR, EvaluationFailed, Job, Simulator, Step
from mts_evaluators.simulator.processes import describe_exit, tail

from ...engine.trial import Trial
from ..pool import Outputs
from . import call


class Work(ABC):
    """It removes no folder, since that must wait until the outcome is in the log."""

    timeout = math.inf
    exit_codes: Sequence[int] = (0,)
    retries = 0
    keep = "none"

    @abstractmethod
    def prepare(self, folder: Path, trial: Trial) -> Job: ...

    @abstractmethod
    def collect(self, folder: Path, statuses: Sequence[int], last_try: bool) -> Outputs:
        """Raises EvaluationFailed."""

    def failure(self, folder: Path, cause: Exception, last_try: bool) -> Exception:
        """The cause, with what the folder adds to it."""
        return cause


def work_of(evaluator: Any) -> Work:
    is_command = isinstance(evaluator, Simulator) and evaluator.program
    return _Command(evaluator) if is_command else _Call(evaluator)


class _Command(Work):
    def __init__(self, simulator: Simulator) -> None:
        assert simulator.program
        self._program, settings = simulator.program, simulator.settings
        self.timeout, self.exit_codes = settings.timeout, settings.exit_codes
        self.retries, self.keep = settings.retries, settings.keep

    def prepare(self, folder: Path, trial: Trial) -> Job:
        return self._program.prepare(folder, trial.id, trial.x.tolist(), trial.params)

    def collect(self, folder: Path, statuses: Sequence[int], last_try: bool) -> Outputs:
        return self._program.collect(folder, statuses, last_try=last_try, discard=_not_yet)

    def failure(self, folder: Path, cause: Exception, last_try: bool) -> Exception:
        return self._program.failure(folder, cause, last_try=last_try, discard=_not_yet)


def _not_yet(folder: Path) -> None: ...


class _Call(Work):
    """This Python evaluates on the node, and sees to `timeout` and `retries` there."""

    def __init__(self, evaluator: Any) -> None:
        self._pickled = cloudpickle.dumps(evaluator)

    def prepare(self, folder: Path, trial: Trial) -> Job:
        arguments = cloudpickle.dumps((trial.id, trial.x, trial.params))
        (folder / call.REQUEST).write_bytes(self._pickled + arguments)
        step = Step((sys.executable, "-m", call.__name__), None)
        return Job(folder, (step,), {}, (0,), math.inf, (call.REPLY,))

    def collect(self, folder: Path, statuses: Sequence[int], last_try: bool) -> Outputs:
        if statuses[0]:
            with open(folder / STDERR, "rb") as errors:
                words = tail("standard error", errors)
            raise EvaluationFailed(f"{sys.executable} {describe_exit(statuses[0])}{words}")
        reply = json.loads((folder / call.REPLY).read_bytes())
        if isinstance(reply, str):
            raise EvaluationFailed(reply)
        return reply if isinstance(reply, dict) else (reply[0], reply[1])
