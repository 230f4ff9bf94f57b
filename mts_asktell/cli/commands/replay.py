"""`mts replay`"""

import typer

from ...files.paths import find_log
from ..options import LogArgument
from ..terminal import say


def replay(log: LogArgument) -> None:
    """Check that a log replays bit for bit. No simulator runs."""
    from ...log.replay import verify
    from ...running.progress import replay_bar

    log = find_log(log)
    with replay_bar(log) as on_progress:
        verdict = verify(log, on_progress)
    say(f"{log}: {verdict.message}.")
    if not verdict.exact:
        raise typer.Exit(1)
