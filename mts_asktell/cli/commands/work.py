"""`mts work`"""

from __future__ import annotations

import signal
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from ...errors import Mistake
from ...results.display import counted
from ..options import KeepGoingOption, StudyArgument
from ..terminal import note
from ..wire_options import DEFAULT_ADDRESS, DEFAULT_PATIENCE, ClientKey, ServerKey, show_notices

if TYPE_CHECKING:
    from mts_protocol import Client

    from ...files.plan import Plan


def work(
    study: StudyArgument,
    connect: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The server's address.")
    ] = DEFAULT_ADDRESS,
    patience: Annotated[
        float, typer.Option(metavar="SECONDS", help="Exit after this long without an answer.")
    ] = DEFAULT_PATIENCE,
    name: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="This worker's own name in `mts status`."),
    ] = None,
    keep_going: KeepGoingOption = False,
    key: ClientKey = None,
    server_key: ServerKey = None,
) -> None:
    """Evaluate trials for `mts serve` until its study is done."""
    from mts_protocol import Client

    from ...files.plan import read_plan

    show_notices()
    plan = read_plan(study)
    try:
        with Client(
            connect, name=name, patience=patience, key=key, server_key=server_key
        ) as client:
            finished = _evaluate_trials(client, plan, keep_going)
    except KeyboardInterrupt as interrupt:
        note("Stopped. The server offers the unfinished trials again.")
        raise typer.Exit(getattr(interrupt, "exit_status", 128 + signal.SIGINT)) from None
    note(f"The study is done. This worker finished {counted(finished, 'trial')}.")


def _evaluate_trials(client: Client, study: Plan, keep_going: bool) -> int:
    from concurrent.futures import ThreadPoolExecutor

    import numpy as np

    from mts_protocol import Trial
    from mts_protocol.serving import Shift

    from ...problem.problem import definition_of
    from ...running.policy import Policy
    from ...server.worker import Worker

    policy = Policy(patience=study.patience, keep_going=keep_going, remark=note)
    # Ctrl-C lands in the main thread. There, it could come between starting a simulator and noting
    # that it must be ended.
    with ThreadPoolExecutor(1) as thread, closing(study.new_evaluator()) as evaluator:

        def evaluate(trial: Trial) -> object:
            x = np.array(trial.x)
            params = definition_of(study.problem).params_of(x)
            return thread.submit(evaluator.evaluate, trial.id, x, params).result()

        evaluator.check()
        _require_same_problem(client, study)
        with Shift(client, outbox=study.default_log.parent) as shift:
            Worker(shift, study.problem, evaluate, policy).work()
        return shift.finished


def _require_same_problem(client: Client, study: Plan) -> None:
    from ...problem.problem import Problem, difference

    if mismatch := difference(study.problem, Problem(**client.describe().problem)):
        raise Mistake(
            f"the server's problem is not that of {study.name}: {mismatch}. "
            "Give `mts work` the same study as `mts serve`"
        )
