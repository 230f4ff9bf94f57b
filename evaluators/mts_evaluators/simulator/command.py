"""The command's arguments, and what the paths among them refer to."""

import os
import shutil
import stat
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from .errors import SimulatorError
from .inputs import Content, Inputs, is_inside, place_of
from .interface import Value
from .templates import Template, as_unix_text, placeholders_in

_SHELL_WORDS = ("<", ">", ">>", "2>", "2>&1", "|", "&&", "||")
_SCANNED_BYTES = 2**20  # of a file that may be a forgotten template


@dataclass(frozen=True)
class Command:
    """An argument list for a process whose working folder is the trial's."""

    program: str
    arguments: tuple[Template, ...]
    copied_mode: int | None  # the program's permissions, where it is among the trial's files

    @classmethod
    def parse(
        cls, words: Sequence[str], home: Path, inputs: Inputs, variables: Collection[str]
    ) -> "Command":
        for word in words:
            if word in _SHELL_WORDS:
                raise SimulatorError(
                    f"command: no shell is there to read {word!r}; put the line in a script"
                )
        program, *rest = words
        source = inputs.entries.get(place_of(program)) if is_inside(program) else None
        if source is not None:
            program = f"./{place_of(program)}"
        elif "/" in program or (not shutil.which(program) and os.path.isfile(home / program)):
            program = str(home / os.path.expanduser(program))
        resolved = [program, *[_resolved(word, home) for word in rest]]
        arguments = [Template.parse(os.fsencode(w), variables, "command") for w in resolved]
        return cls(program, tuple(arguments), _mode_of(source))

    def fill(self, params: Mapping[str, Value]) -> tuple[str, ...]:
        return tuple(os.fsdecode(argument.fill(params)) for argument in self.arguments)

    def check(self) -> None:
        """Refuse a program that this machine could not start."""
        if self.arguments[0].names:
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
    words: Sequence[str], home: Path, taken: Collection[PurePath], variables: Collection[str]
) -> list[str]:
    """Arguments that name a file of the study's folder, such as a script, and so need a copy."""
    named = [
        word
        for word in words
        if is_inside(word) and place_of(word) not in taken and os.path.isfile(home / word)
    ]
    for word in named:
        with open(home / word, "rb") as file:
            unfilled = placeholders_in(as_unix_text(file.read(_SCANNED_BYTES))) & set(variables)
        if unfilled:
            raise SimulatorError(
                f"{word!r} holds {{{{{min(unfilled)}}}}}: list it under templates to have that "
                "filled in, or under files to copy it as it is"
            )
    return named


def _resolved(word: str, home: Path) -> str:
    """`../model.py` is meant from the study's folder, not from the trial's."""
    return str(home / word) if not is_inside(word) and os.path.exists(home / word) else word


def _mode_of(source: Content | Path | None) -> int | None:
    if isinstance(source, Path):
        return source.stat().st_mode
    return None if source is None else source.mode
