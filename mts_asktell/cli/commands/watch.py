"""`mts watch`"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ...errors import Mistake, import_extra
from ...files.paths import LOG_SUFFIX, find_log
from ..options import LogOption
from ..terminal import note, say


def watch(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study file, or a log.")],
    port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65535, metavar="N", help="Default: 8765, or any free one if that is taken."
        ),
    ] = None,
    log: LogOption = None,
) -> None:
    """Serve the report's page, live and read-only, to a browser on this machine."""
    for module in ("starlette", "uvicorn", "jinja2", "plotly"):
        import_extra(module, "watch")
    from ...report.labels import LabelFile, study_file_of
    from ...report.live import LivePage
    from ...report.web import LOOPBACK, listen, server_for

    log = _log_to_follow(study, log)
    page = LivePage(log, LabelFile(study_file_of(study, log)))
    with listen(port) as listener, suppress(KeyboardInterrupt):
        say(f"http://{LOOPBACK}:{listener.getsockname()[1]}/")
        note(f"{'Watching' if log.exists() else 'Waiting for'} {log}. Ctrl-C ends only this page.")
        server_for(page).run([listener])


def _log_to_follow(study: Path, log: Path | None) -> Path:
    """A study that has not begun has no log yet, but a name that nothing has is a slip."""
    try:
        return find_log(log or study)
    except Mistake:
        awaited = log or study.with_suffix(LOG_SUFFIX)
        if awaited.exists() or not any(
            each.is_file() for each in (study, study.with_suffix(".toml"))
        ):
            raise
        return awaited
