"""Where evaluations run, as the loop sees it: an executor, Dask's workers or Slurm's queue."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any, NamedTuple, TypeAlias

from ..engine.trial import Trial
from ..problem.variables import Value
from ..search.contract import Array

Outputs: TypeAlias = Mapping[str, Any] | tuple[Any, Any]
Evaluate: TypeAlias = Callable[[int, Array, dict[str, Value]], Outputs]


class ExecutorLost(RuntimeError):
    """The executor broke down or was closed. The trials it held are still pending."""


class ClusterError(RuntimeError):
    """The cluster cannot be reached, or cannot run this study."""


class RunAgain(Exception):
    """The evaluation was cut short by no fault of its design, as when a job is preempted."""


class UnfitMachine(RunAgain):
    """The machine cannot even start the simulator."""


class Task(NamedTuple):
    """One evaluation to make."""

    trial: Trial
    is_probe: bool = False
    machine: str | None = None
    """Where it must run, if that matters."""


class Outcome(NamedTuple):
    """Either `outputs` or `error`."""

    outputs: Outputs | None = None
    error: BaseException | None = None
    machine: str | None = None


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def as_pair(outputs: Outputs | None) -> tuple[Any, Any]:
    """The last two arguments of `tell`."""
    return outputs if isinstance(outputs, tuple) else (outputs, ())


class Pool(ABC):
    """Only the loop's thread calls a pool. `barred` names machines that are to get no trials."""

    @abstractmethod
    def capacity(self, barred: Collection[str]) -> int:
        """How many evaluations to keep in flight for now."""

    @abstractmethod
    def submit(self, task: Task, barred: Collection[str]) -> Future[Any]: ...

    def poll(self) -> None:  # noqa: B027
        """Called about once a second at least, for a pool that must look after its futures."""

    def outcome(self, future: Future[Any]) -> Outcome:
        """What a finished future means."""
        if future.cancelled():
            raise ExecutorLost("the executor cancelled a trial; is its cluster still up?")
        error = future.exception()
        if isinstance(error, KeyboardInterrupt):
            raise KeyboardInterrupt
        if isinstance(error, BrokenExecutor):
            raise ExecutorLost(f"the executor broke down: {error}") from error
        return Outcome(future.result()) if error is None else Outcome(error=error)

    def release(self, future: Future[Any]) -> None:  # noqa: B027
        """Its outcome has been filed."""

    def wind_down(self) -> None:  # noqa: B027
        """No more tasks will come. Those that have not begun may be handed back as RunAgain."""

    def break_off(self, cause: BaseException) -> None:  # noqa: B027
        """The run ends with work in flight. Futures that are done after this are still filed."""

    def machines(self) -> Collection[str]:
        """Those present, where they can be told apart and chosen."""
        return ()

    def under_way(self) -> Collection[int]:
        """Pending trials that an earlier run started, and that `submit` would only take over."""
        return ()


class ExecutorPool(Pool):
    def __init__(
        self, executor: Executor, evaluate: Evaluate, workers: int, with_params: bool
    ) -> None:
        self._executor = executor
        self._evaluate = evaluate
        self._workers = workers
        self._with_params = with_params

    def capacity(self, barred: Collection[str]) -> int:
        return self._workers

    def submit(self, task: Task, barred: Collection[str]) -> Future[Any]:
        trial = task.trial
        params = trial.params if self._with_params else {}
        try:
            return self._executor.submit(self._evaluate, trial.id, trial.x, params)
        except Exception as error:
            raise ExecutorLost(f"the executor refused a trial: {describe(error)}") from error
