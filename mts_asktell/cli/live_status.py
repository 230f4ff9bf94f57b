"""What `mts status` shows for a running server."""

import json
from pathlib import Path

from mts_protocol import Client
from mts_protocol.serving import StatusReply

from ..results.display import counted, duration, printable
from .terminal import aligned, say

# Seconds; a person is waiting, and a live server answers at once.
_PATIENCE = 10.0


def show_live_status(
    address: str, *, key: Path | None = None, server_key: Path | None = None, as_json: bool = False
) -> None:
    with Client(address, patience=_PATIENCE, key=key, server_key=server_key) as client:
        study = client.describe().study
        status = client.status()
    if as_json:
        say(json.dumps({"study": study, **status.model_dump(exclude={"ok"})}))
        return
    tables = _totals(status), _workers(status), _trials(status)
    say("\n\n".join("\n".join(aligned(rows)) for rows in tables if len(rows) > 1))


def _totals(status: StatusReply) -> list[list[str]]:
    of_budget = "" if status.budget is None else f" of {status.budget:,}"
    done = "; done" if status.done else ""
    return [
        ["Evaluated", f"{status.evaluated:,}{of_budget}, {status.failed:,} failed{done}"],
        ["Pending", counted(status.pending, "trial")],
        ["Workers", f"{len(status.workers):,}"],
    ]


def _workers(status: StatusReply) -> list[list[str]]:
    return [["Worker", "Finished", "Silent for"]] + [
        [printable(worker.name), f"{worker.finished:,}", duration(worker.silent)]
        for worker in sorted(status.workers, key=lambda worker: worker.name)
    ]


def _trials(status: StatusReply) -> list[list[str]]:
    return [["Trial", "With", "For", "Lost leases"]] + [
        [
            str(trial.id),
            printable(trial.worker or "(waiting)"),
            duration(trial.seconds),
            str(trial.lost_leases),
        ]
        for trial in sorted(status.trials, key=lambda trial: trial.id)
    ]
