"""The part of `mts run --dask` that runs on the cluster's workers."""

from __future__ import annotations

import asyncio
from concurrent.futures import BrokenExecutor
from typing import Any

from distributed import Reschedule, WorkerPlugin, get_worker

from ..problem.variables import Value
from ..search.contract import Array
from .loop import Outputs


class EvaluatorPlugin(WorkerPlugin):
    """Carries the evaluator and its files to a worker once, rather than with every trial."""

    def __init__(self, evaluator: Any) -> None:
        self.evaluator = evaluator
        self.leaving = False
        self._checked = False

    def check(self, address: str) -> None:
        """A machine without the simulator would otherwise fail one trial after another."""
        if not self._checked:
            try:
                self.evaluator.check()
            except Exception as error:
                raise BrokenExecutor(f"worker {address} cannot run the study: {error}") from None
            self._checked = True

    async def teardown(self, worker: object) -> None:
        self.leaving = True
        await asyncio.to_thread(self.evaluator.cancel)
        await asyncio.to_thread(self.evaluator.close)


def evaluate_on_worker(name: str, trial_id: int, x: Array, params: dict[str, Value]) -> Outputs:
    worker = get_worker()
    plugin: Any = worker.plugins[name]
    try:
        plugin.check(worker.address)
        outputs: Outputs = plugin.evaluator.evaluate(trial_id, x.copy(), params)
    except Exception:
        if plugin.leaving:  # the worker's batch job is over, which is no fault of this trial
            raise Reschedule from None
        raise
    return outputs
