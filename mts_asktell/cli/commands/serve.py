"""`mts serve`"""

import math
from pathlib import Path
from typing import Annotated

import typer

from ...errors import Mistake
from ..interrupts import resumable
from ..options import (
    BudgetOption,
    KeepModelOption,
    LogOption,
    MaxTimeOption,
    NoisyOption,
    SeedOption,
    StallOption,
    StopWhenOption,
    StrategyOption,
    StudyArgument,
)
from ..terminal import note
from ..wire_options import DEFAULT_ADDRESS, show_notices

# Outlasts a hiccup of the network, and a dead worker's trial still comes back soon.
DEFAULT_LEASE = 60.0


def serve(
    study: StudyArgument,
    bind: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. The port * picks a free one.")
    ] = DEFAULT_ADDRESS,
    lease: Annotated[
        float,
        typer.Option(metavar="SECONDS", help="A worker silent for this long loses its trial."),
    ] = DEFAULT_LEASE,
    budget: BudgetOption = None,
    seed: SeedOption = None,
    strategy: StrategyOption = None,
    keep_model: KeepModelOption = None,
    noisy: NoisyOption = None,
    max_time: MaxTimeOption = None,
    stall: StallOption = None,
    stop_when: StopWhenOption = None,
    log: LogOption = None,
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The server's secret key.")
    ] = None,
    allow: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="A public key to admit, or a folder of them."),
    ] = None,
    insecure: Annotated[
        bool, typer.Option("--insecure", help="Listen beyond this machine without keys.")
    ] = False,
) -> None:
    """Hand a study's trials to workers. The same command again resumes it."""
    from ...files.opening import open_optimizer
    from ...files.plan import read_plan
    from ...files.study import plan_rules
    from ...running.progress import progress_bar
    from ...running.stopping import Stopping
    from ...server.listener import listen
    from ...server.loop import serve_until_over
    from ...server.security import check_access
    from ..summary import announce, show_summary

    if not 0 < lease < math.inf:
        raise Mistake(f"--lease must be a positive number of seconds, not {lease:g}")
    show_notices()
    plan = read_plan(study)
    log = log or plan.default_log
    rules = plan_rules(plan, max_time, stall, stop_when)
    # Listening comes first, so that a port in use leaves no log behind.
    with resumable(), listen(check_access(bind, key, allow or (), insecure)) as listener:
        with listener.dropping_connections():  # which could use up the open files
            optimizer = open_optimizer(
                plan,
                log,
                budget=budget,
                seed=seed,
                strategy=strategy,
                keep_model=keep_model,
                noisy=noisy,
                runs_simulator=True,
            )
        stopping = Stopping(optimizer, rules)
        with optimizer:
            announce(optimizer)
            note(f"Serving {plan.name} on {listener.endpoint}")
            with progress_bar(optimizer):
                serve_until_over(listener, optimizer, lease, reason_to_stop=stopping.reason)
    if not optimizer.done and (reason := stopping.reason()):
        note(f"Stopped: {reason}.")
    show_summary(optimizer, log, plan.builtin)
