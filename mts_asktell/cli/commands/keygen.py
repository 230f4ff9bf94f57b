"""`mts keygen`"""

import os
import re
from pathlib import Path
from typing import Annotated

import typer

from ...errors import Mistake
from ..terminal import aligned, command_line, note, say

_FIRST_NAMES = ["server", "worker"]


def keygen(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="A pair for each. Default: server and worker."),
    ] = None,
    folder: Annotated[Path, typer.Option(metavar="PATH", help="Where to write.")] = Path("keys"),
) -> None:
    """Write keys for serving a study beyond this machine."""
    from mts_protocol.serving import key_files, write_key_pair

    files = {name: key_files(folder, _checked(name)) for name in names or _FIRST_NAMES}
    for path in (path for pair in files.values() for path in pair):
        if os.path.lexists(path):
            raise Mistake(f"{path} exists, so nothing was written. Give another name or --folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name in files:
        write_key_pair(folder, name)
    rows = [[str(public), str(secret)] for public, secret in files.values()]
    say("\n".join(aligned([["Public", "Secret"], *rows])))
    if not names:
        _show_use(*files["server"], *files["worker"])


def _checked(name: str) -> str:
    if not re.fullmatch(r"\w[\w.@-]*", name):
        raise Mistake(f"{name!r} is no name for a key. Use letters and digits; --folder sets where")
    return name


def _show_use(server: Path, server_secret: Path, worker: Path, worker_secret: Path) -> None:
    serve = "--bind", "tcp://0.0.0.0:5555", "--key", server_secret, "--allow", worker
    work = "--connect", "tcp://HOST:5555", "--key", worker_secret, "--server-key", server
    note(f"\nOn the server:  {command_line('serve', 'STUDY', *serve)}")
    note(f"On each worker: {command_line('work', 'STUDY', *work)}")
