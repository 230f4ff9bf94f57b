"""The options of the commands that speak to a server."""

from pathlib import Path
from typing import Annotated

import typer

# As in mts_protocol, which is too slow to import for `mts --help`.
DEFAULT_ADDRESS = "tcp://127.0.0.1:5555"
DEFAULT_PATIENCE = 600.0

ClientKey = Annotated[
    Path | None,
    typer.Option("--key", metavar="FILE", help="Your secret key, for a server that needs one."),
]
ServerKey = Annotated[
    Path | None, typer.Option("--server-key", metavar="FILE", help="The server's public key.")
]


def show_notices() -> None:
    """Print what the server and the worker loop log, as the other commands print notices."""
    import logging

    from .terminal import note

    class Notices(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            note(self.format(record))

    for name in ("mts_protocol", "mts_asktell.server"):
        logging.getLogger(name).addHandler(Notices())
