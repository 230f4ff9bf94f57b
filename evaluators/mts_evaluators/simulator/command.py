"""The command's arguments, and what the paths among them refer to."""

import os
import shutil
import stat
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from .errors import SimulatorError
from .inputs import Content, Inputs, is_inside, place_of
from .interface import Domain, Value
from .templates import Template, as_unix_text, placeholders_in

_SHELL_WORDS = ("<", ">", ">>", "2>", "2>&1", "|", "&&", "||")
_SCANNED_START = 512  # every compiled program has a zero byte here
_SCANNED_BYTES = 2**20  # of a file that may be a forgotten template


@dataclass(frozen=True)
class Command:
    """An argument list for a process whose working folder is the trial's."""

    program: str
    arguments: tuple[Template, ...]
    copied_mode: int | None  # the program's permissions, where it is among the trial's files

    @classmethod
    def parse(
        cls,
        words: Sequence[str],
        home: Path,
        inputs: Inputs,
        params: Mapping[str, Domain],
        *,
        as_driver: bool,
    ) -> "Command":
        for word in words:
            if word in _SHELL_WORDS:
                raise SimulatorError(
                    f"command: no shell is there to read {word!r}; "
                    "use stdin for <, a list of steps for &&, or else a script"
                )
        program, *rest = words
        source = inputs.entries.get(place_of(program)) if is_inside(program) else None
        if source is not None:
            program = f"./{place_of(program)}"
        elif "/" in program or _is_beside(program, home, first=as_driver):
            program = str(home / os.path.expanduser(program))
        # Dakota and NOMAD hand a script without a #! line to the shell.
        shell = ["/bin/sh"] * (as_driver and _is_plain_script(source or Path(program)))
        resolved = [*shell, program, *[_resolved(word, home) for word in rest]]
        arguments = [Template.parse(os.fsencode(w), params, "command") for w in resolved]
        return cls(program, tuple(arguments), _mode_of(source))

    def fill(self, params: Mapping[str, Value]) -> tuple[str, ...]:
        return tuple(os.fsdecode(argument.fill(params)) for argument in self.arguments)

    def check(self) -> None:
        """Refuse a program that this machine could not start."""
        if self.arguments[0].placeholders:
            return  # each trial chooses its own
        if self.copied_mode is None and not os.path.isfile(self.program):
            if not shutil.which(self.program):
                place = "" if "/" in self.program else " on PATH or beside the study file"
                raise SimulatorError(f"command: there is no program {self.program!r}{place}")
        elif not (self.copied_mode or os.stat(self.program).st_mode) & stat.S_IXUSR:
            raise SimulatorError(
                f"command: {self.program!r} is not executable; "
                "run chmod +x on it, or put its interpreter first"
            )


def files_named_in(
    words: Sequence[str], home: Path, taken: Collection[PurePath], params: Mapping[str, Domain]
) -> list[str]:
    """Arguments that name a file of the study's folder, such as a script, and so need a copy."""
    named = [
        word
        for word in words
        if is_inside(word) and place_of(word) not in taken and os.path.isfile(home / word)
    ]
    for word in named:
        if unfilled := unfilled_in(home / word, params):
            raise SimulatorError(
                f"{word!r} holds {{{{{min(unfilled)}}}}}: list it under templates to have that "
                "filled in, or under files to copy it as it is"
            )
    return named


def unfilled_in(path: Path, params: Mapping[str, Domain]) -> set[str]:
    """The placeholders in a file that may be a forgotten template."""
    with open(path, "rb") as file:
        return placeholders_in(as_unix_text(file.read(_SCANNED_BYTES)), params)


def _is_beside(program: str, home: Path, *, first: bool) -> bool:
    """Whether a bare name means the study's own file. A `.` on PATH is no use to a trial."""
    installed = not first and os.path.isabs(shutil.which(program) or "")
    return not installed and os.path.isfile(home / program)


def _is_plain_script(source: Content | Path) -> bool:
    if isinstance(source, Content):
        start = source.template.literals[0]
    elif source.is_absolute() and os.path.isfile(source) and os.access(source, os.R_OK):
        with open(source, "rb") as file:
            start = file.read(_SCANNED_START)
    else:
        return False
    return not start.startswith(b"#!") and b"\0" not in start


def _resolved(word: str, home: Path) -> str:
    """`../model.py` is meant from the study's folder, not from the trial's."""
    return str(home / word) if not is_inside(word) and os.path.exists(home / word) else word


def _mode_of(source: Content | Path | None) -> int | None:
    if isinstance(source, Path):
        return source.stat().st_mode
    return None if source is None else source.mode
