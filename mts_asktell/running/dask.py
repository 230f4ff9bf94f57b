"""A study's evaluator on the workers of a Dask cluster, for `mts run --dask`.

A Python function needs nothing from here: `optimize(..., executor=client.get_executor())`.
"""

from __future__ import annotations

import logging
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from ..errors import import_extra
from .pool import ClusterError, Pool, describe

__all__: list[str] = []

# Dask's own 30 s is a long wait to learn of a mistyped port.
CONNECT_SECONDS = 10


@contextmanager
def dask_cluster(address: str, evaluator: Any, workers: int | None = None) -> Iterator[Pool]:
    """Put `evaluator` on each worker, present or to come, and end its evaluations on leaving.

    Args:
        workers: Trials in flight. None is as many as the cluster has threads at the time.
    """
    import_extra("distributed", "dask")
    from .dask_pool import DaskPool
    from .dask_worker import EvaluatorPlugin, evaluate_on_worker

    name = f"mts-{uuid.uuid4().hex}"
    plugin = EvaluatorPlugin(evaluator.portable() if hasattr(evaluator, "portable") else evaluator)
    with _without_dasks_tracebacks(), _connect(address) as client:
        try:
            _register(client, plugin, name)
            if not client.nthreads():
                print(f"The cluster at {address} has no workers yet; waiting.", file=sys.stderr)
            evaluate = partial(evaluate_on_worker, name)
            yield DaskPool(
                client.get_executor(), evaluate, workers, with_params=True, may_crash=False
            )
        finally:
            if client.status == "running":  # with the scheduler gone, its workers close anyway
                with suppress(Exception):
                    client.unregister_worker_plugin(name)


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """The client logs one for each try at a lost scheduler, where our one message is enough."""
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _connect(address: str) -> Any:
    distributed = import_extra("distributed", "dask")
    if not address.strip():  # Dask would start a cluster of its own
        raise ClusterError("give the Dask scheduler's address, such as tcp://127.0.0.1:8786")
    where = {"scheduler_file" if address.lower().endswith(".json") else "address": address}
    try:
        if "scheduler_file" in where:
            open(address, "rb").close()  # Dask would wait for it in silence
        return distributed.Client(**where, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise ClusterError(
            f"cannot reach a Dask scheduler at {address} ({describe(error)}). "
            "Give the address that `dask scheduler` prints, or its --scheduler-file"
        ) from error


def _register(client: Any, plugin: Any, name: str) -> None:
    try:
        client.register_plugin(plugin, name=name)
    except Exception as error:
        raise ClusterError(
            f"the Dask workers cannot load this study ({describe(error)}). "
            "Install the same version of mts-asktell on each of them"
        ) from error
