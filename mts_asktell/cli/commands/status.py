"""`mts status`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from ...files.paths import find_log
from ..terminal import say
from ..wire_options import ClientKey, ServerKey


def status(
    source: Annotated[
        str,
        typer.Argument(
            metavar="LOG", help="A log, its study, or a server's address such as tcp://host:5555."
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    key: ClientKey = None,
    server_key: ServerKey = None,
) -> None:
    """Show how far a study is, from its log or its live server."""
    if "://" in source:
        from ..live_status import show_live_status

        show_live_status(source, key=key, server_key=server_key, as_json=as_json)
        return

    from ...study.snapshot import read_log
    from ..summary import show_summary, summary_fields

    log = find_log(Path(source))
    if as_json:
        say(json.dumps(summary_fields(read_log(log))))
    else:
        show_summary(read_log(log), log)
