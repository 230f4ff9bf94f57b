"""`mts init`"""

import json
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from ...errors import Mistake
from ...files.paths import LOG_SUFFIX
from ..terminal import command_line, say

_DEFAULT_NAME = "study.toml"


def init(
    file: Annotated[
        Path, typer.Argument(metavar="[FILE]", help="The study file, or a folder for it.")
    ] = Path(_DEFAULT_NAME),
) -> None:
    """Write a commented study that runs as it is."""
    from importlib.resources import files

    if file.is_dir() or file.suffix.lower() != ".toml":
        file /= _DEFAULT_NAME
    simulator = file.with_name(f"{file.stem}_simulator.py")
    for path in (file, simulator, file.with_suffix(LOG_SUFFIX)):
        if path.exists():
            raise Mistake(f"{path} exists already; give another name, as in `mts init second.toml`")

    starter = files("mts_asktell.cli") / "starter"
    # A bare name keeps the study fit for other machines.
    python = "python3" if shutil.which("python3") else sys.executable
    script = f"./{simulator.name}" if simulator.name.startswith("-") else simulator.name
    command = json.dumps([python, script], ensure_ascii=False)
    file.parent.mkdir(parents=True, exist_ok=True)
    simulator.write_bytes((starter / "simulator.py").read_bytes())
    study = (starter / "study.toml").read_text(encoding="utf-8").replace("COMMAND", command)
    file.write_text(study, encoding="utf-8")
    say(f"Wrote {file} and {simulator}.")
    say(f"To try one point: {command_line('try', file)}")
    say(f"To run the study: {command_line('run', file)}")
