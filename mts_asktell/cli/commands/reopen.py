"""`mts reopen`"""

import re
from typing import Annotated

import typer

from ...errors import Mistake
from ...files.paths import find_log
from ...results.display import counted, listed
from ..options import LogOption, StudyArgument
from ..terminal import say

_IDS = re.compile(r"([0-9]{1,18})(?:(?:-|\.\.)([0-9]{1,18}))?")


def reopen(
    study: StudyArgument,
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="Ids, or ranges such as 15-34.")
    ] = None,
    failed: Annotated[bool, typer.Option("--failed", help="Every trial that has failed.")] = False,
    log: LogOption = None,
) -> None:
    """Take back outcomes, so that those trials run again at no cost to the budget.

    An imported point is dropped. The log keeps what was told.
    """
    from ...engine.admission import row_of
    from ...files.opening import open_optimizer
    from ...files.plan import read_plan
    from ...study.view import ledger_of
    from ..summary import progress_of

    if not ids and not failed:
        raise Mistake("name the trials to reopen by their ids, or add --failed")
    ranges = [_range(part) for text in ids or () for part in text.split(",") if part]
    plan = read_plan(study)
    log = find_log(log or plan.default_log)
    with open_optimizer(plan.without_options(), log) as optimizer, ledger_of(optimizer) as ledger:
        rows = {row_of(ledger, row): None for each in ranges for row in each}
        if failed:
            rows |= dict.fromkeys(row for row in sorted(ledger.reasons) if not ledger.is_added(row))
        dropped = [row for row in rows if ledger.is_added(row)]
        trials = [row for row in rows if not ledger.is_added(row)]
        for row in rows:
            optimizer.reopen(row)
    if trials:
        say(f"Reopened {counted(len(trials), 'trial')}, which will go out first: {listed(trials)}.")
    if dropped:
        say(f"Dropped {counted(len(dropped), 'imported point')}: {listed(dropped)}.")
    if not rows:
        say("No trial has failed.")
    say(f"Evaluated: {progress_of(optimizer)}; pending: {len(optimizer.pending()):,}.")


def _range(text: str) -> range:
    match = _IDS.fullmatch(text.strip())
    if not match or not (rows := range(int(match[1]), int(match[2] or match[1]) + 1)):
        raise Mistake(f"{text!r} is neither an id nor a range such as 15-34")
    return rows
