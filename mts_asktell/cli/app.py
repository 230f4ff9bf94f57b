"""The list of commands."""

from typing import Annotated

import typer

from .commands.ask import ask
from .commands.export import export
from .commands.import_ import import_
from .commands.init import init
from .commands.keygen import keygen
from .commands.recover import recover
from .commands.reopen import reopen
from .commands.replay import replay
from .commands.report import report
from .commands.run import run
from .commands.serve import serve
from .commands.status import status
from .commands.tell import tell
from .commands.try_ import try_
from .commands.watch import watch
from .commands.work import work
from .terminal import say

# Plain help needs no slow import, and leaves brackets such as [simulator] as they are.
app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"mts-asktell {version('mts-asktell')}")
        raise typer.Exit


@app.callback()
def _mts(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the best trade-offs of an expensive black box.

    To begin, try `mts run UF1`, or `mts init` for a study of your own.
    """


_OPTIMIZING = init, try_, run, serve, work, ask, tell, import_, reopen
_INSPECTING = status, export, report, watch, replay, recover

for _command in (*_OPTIMIZING, *_INSPECTING, keygen):
    app.command(_command.__name__.removesuffix("_"))(_command)
