"""The `mts` command line: arguments in, one call, text out. No other folder imports it."""

import sys

from .app import app
from .interrupts import raise_on_signals
from .mistakes import explain
from .terminal import note, set_up_streams


def main() -> None:
    """Run a command. A user's mistake ends here, as one message and exit status 1."""
    set_up_streams()
    raise_on_signals()
    try:
        app(prog_name="mts")
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        note(f"Error: {message}")
        sys.exit(1)
