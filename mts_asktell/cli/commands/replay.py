"""`mts replay`"""

import typer

from ..options import LogArgument
from ..paths import find_log
from ..terminal import say


def replay(log: LogArgument) -> None:
    """Check that a log replays bit for bit. No simulator runs."""
    from ...log.replay import verify
    from ..progress import replay_bar

    log = find_log(log)
    with replay_bar(log) as on_progress:
        verdict = verify(log, on_progress)
    say(f"{log}: {verdict.message}.")
    if not verdict.exact:
        raise typer.Exit(1)
