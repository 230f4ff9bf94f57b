"""What runs on the workers of a Dask cluster."""

from __future__ import annotations

import asyncio
import math
import multiprocessing
import os
import time
from contextlib import closing, suppress
from typing import Any

import cloudpickle
import psutil
from distributed import Reschedule, WorkerPlugin, get_worker

from mts_evaluators.simulator.processes import SECONDS_BETWEEN_SIGNALS

from ..problem.variables import Value
from ..search.contract import Array
from .pool import Evaluate, Outputs, UnfitMachine, describe
from .processes import InWorkers

# The attribute of an exception that names the worker on which it was raised.
MACHINE = "_mts_machine"

# A failure waits for this share of its run time, in case the worker's own signal is about to come.
_DOUBT_PER_SECOND_RUN = 0.1

# What a nanny puts into its worker's environment for Dask's own sake, unless told otherwise.
_NANNY_DEFAULTS = {
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_TRIM_THRESHOLD_": "65536",
    "PYTHONHASHSEED": "6640",
}


def run_on_worker(evaluate: Evaluate, *arguments: Any) -> tuple[bytes, str]:
    """The pickled outputs and the worker's address. Dask hangs on a result it cannot pickle."""
    address = get_worker().address
    try:
        return _pickled(evaluate(*arguments)), address
    except Exception as error:
        vars(error)[MACHINE] = address
        raise


def in_own_process(evaluate: Evaluate, *arguments: Any) -> Outputs:
    with closing(InWorkers(evaluate, math.inf)) as apart:
        outputs: Outputs = apart(*arguments)
    return outputs


def _pickled(outputs: Outputs) -> bytes:
    try:
        pickled: bytes = cloudpickle.dumps(outputs)
    except Exception as error:
        raise TypeError(
            f"the function's result cannot be pickled ({describe(error)}); return plain numbers"
        ) from None
    return pickled


class EvaluatorPlugin(WorkerPlugin):
    """Carries the evaluator and its files to a worker once, rather than with every trial."""

    def __init__(self, evaluator: Any) -> None:
        self.evaluator = evaluator
        self.leaving = False
        self._checked = False
        self._callers_values = {name: os.environ.get(name) for name in _NANNY_DEFAULTS}
        self._nannys_values: dict[str, str] = {}

    def setup(self, worker: Any) -> None:
        """Give simulators the environment of `mts run`, where the nanny's would take its place."""
        others = _other_studies(self, worker)
        self._nannys_values = others[0]._nannys_values if others else _set_by_nanny(worker)  # noqa: SLF001
        for name in self._nannys_values:
            if (value := self._callers_values[name]) is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    def check(self, address: str) -> None:
        """A machine without the simulator would otherwise fail one trial after another."""
        if not self._checked:
            try:
                self.evaluator.check()
            except Exception as error:
                raise UnfitMachine(f"worker {address} cannot run the study: {error}") from None
            self._checked = True

    async def teardown(self, worker: Any) -> None:
        self.leaving = True
        await asyncio.to_thread(self.evaluator.cancel)
        await asyncio.to_thread(self.evaluator.close)
        if not _other_studies(self, worker):
            os.environ.update(self._nannys_values)


def _other_studies(plugin: EvaluatorPlugin, worker: Any) -> list[EvaluatorPlugin]:
    others = (each for each in worker.plugins.values() if each is not plugin)
    return [each for each in others if isinstance(each, EvaluatorPlugin)]


def _set_by_nanny(worker: Any) -> dict[str, str]:
    """Those of its defaults that are in force, and that the nanny was not itself started with."""
    nanny = multiprocessing.parent_process()
    if not (worker.nanny and nanny):
        return {}
    chosen: dict[str, str] = {}
    with suppress(psutil.Error):
        chosen = psutil.Process(nanny.pid).environ()
    return {
        name: value
        for name, value in _NANNY_DEFAULTS.items()
        if os.environ.get(name) == value and name not in chosen
    }


def evaluate_on_worker(name: str, trial_id: int, x: Array, params: dict[str, Value]) -> Outputs:
    worker = get_worker()
    plugin: Any = worker.plugins.get(name)
    if plugin is None:  # it is removed as the worker closes
        raise Reschedule
    started = time.monotonic()
    try:
        plugin.check(worker.address)
        outputs: Outputs = plugin.evaluator.evaluate(trial_id, x.copy(), params)
    except Exception:
        if not plugin.leaving:
            ran = time.monotonic() - started
            time.sleep(min(_DOUBT_PER_SECOND_RUN * ran, SECONDS_BETWEEN_SIGNALS))
        if plugin.leaving:  # the worker's batch job is over, which is no fault of this trial
            raise Reschedule from None
        raise
    return outputs
