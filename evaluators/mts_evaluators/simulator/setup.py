"""What a trial's folder holds before the program starts, and the steps to run there."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import islice
from pathlib import Path, PurePath

from . import drivers
from .command import Command, files_named_in, unfilled_in
from .errors import SimulatorError
from .fingerprint import digest_of_file
from .inputs import gather, place_of
from .interface import Interface, Value
from .job import Job, Step
from .reading.folder import Reader
from .reading.source import STDERR, STDOUT
from .settings import Settings
from .templates import Template
from .verdict import ENDING

PARAMS = "params.json"

_SCANNED_FILES = 200


class Setup:
    def __init__(
        self, settings: Settings, home: Path, interface: Interface, reader: Reader
    ) -> None:
        self._settings = settings
        self._home = home
        self._interface = interface
        self._read_files = tuple(reader.files)
        self._driver = drivers.Driver(settings, interface, reader.from_driver)
        reserved, params = self._reserved_places(), interface.params
        copied = gather(home, settings.files, (), params).entries
        stdin = [name for name in settings.stdin if name and place_of(name) not in copied]
        listed = gather(home, settings.files, settings.templates, params, stdin)
        words = [word for step in settings.command for word in step[1:]]
        named = files_named_in(words, home, {*listed.entries, *reserved}, params)
        # Dropping the reserved places keeps the results of some earlier run out of the folder.
        self.inputs = listed.joined(gather(home, named, (), params)).without(reserved)
        self.commands = [
            Command.parse(step, home, self.inputs, params, as_driver=bool(settings.driver))
            for step in settings.command
        ]

    def _reserved_places(self) -> set[PurePath]:
        given = (PARAMS, *self._driver.arguments[:1])
        reserved = set(map(PurePath, (*given, STDOUT, STDERR, ENDING, *self._read_files)))
        if self._settings.results in given:
            raise SimulatorError(
                f"results cannot be {self._settings.results!r}, which holds the inputs"
            )
        for name in self._settings.templates:
            if place_of(name) in reserved:
                raise SimulatorError(
                    f"template {name!r} would be overwritten, or read as a result; rename it"
                )
        return reserved

    @property
    def given(self) -> set[PurePath]:
        """The files in a trial's folder that the simulator did not write."""
        return {*self.inputs.entries, *map(PurePath, (PARAMS, ENDING, *self._driver.arguments[:1]))}

    def forgotten_templates(self) -> list[str]:
        """Copied files with placeholders, and others beside the study that the command hints at."""
        stems = {PurePath(word).stem for step in self._settings.command for word in step[1:]}
        hinted = {PurePath(p.name): p for p in sorted(self._home.iterdir()) if p.stem in stems}
        return [
            str(place)
            for place, source in islice({**hinted, **self.inputs.entries}.items(), _SCANNED_FILES)
            if isinstance(source, Path) and source.is_file() and os.access(source, os.R_OK)
            if source.suffix != ".toml" and unfilled_in(source, self._interface.params)
        ]

    def templates(self) -> Iterator[tuple[str, Template]]:
        """The files that hold a placeholder, by their place in a trial's folder."""
        for place, template in self.inputs.templates():
            if template.placeholders:
                yield str(place), template

    @cached_property
    def placeholders(self) -> set[str]:
        arguments = [argument for command in self.commands for argument in command.arguments]
        templates = [*arguments, *(template for _, template in self.templates())]
        return {each.name for template in templates for each in template.placeholders}

    def fingerprint(self) -> dict[str, str]:
        """Also of the scripts that run from beside the study, but not of installed programs."""
        words = {word for step in self._settings.command for word in step}
        beside = [w for w in words if not os.path.isabs(w) and os.path.isfile(self._home / w)]
        in_place = {argument.literals[0] for each in self.commands for argument in each.arguments}
        used = [word for word in beside if os.fsencode(self._home / word) in in_place]
        return {
            os.path.normpath(word): digest_of_file(self._home / word) for word in used
        } | self.inputs.fingerprint()

    def steps(self, params: Mapping[str, Value]) -> tuple[Step, ...]:
        return tuple(
            Step((*command.fill(params), *self._driver.arguments), stdin and str(place_of(stdin)))
            for command, stdin in zip(self.commands, self._settings.stdin, strict=True)
        )

    def prepare(
        self, folder: Path, trial_id: int, x: Sequence[float], params: Mapping[str, Value]
    ) -> Job:
        params = self._interface.plain(params)
        self.inputs.lay_out(folder, params)
        written = {PARAMS: json.dumps(params, indent=2) + "\n"}
        for name, text in (written | self._driver.input_file(trial_id, x, params)).items():
            (folder / name).write_text(text, encoding="utf-8")
        # Not for the files of [outputs], whose folders a program may insist on making itself.
        if self._settings.results:
            (folder / self._settings.results).parent.mkdir(parents=True, exist_ok=True)
        return Job(
            folder,
            self.steps(params),
            self._driver.environment(self._home),
            self._settings.exit_codes,
            self._settings.timeout,
            self._read_files,
        )

    def portable(self) -> "Setup":
        twin = copy(self)
        twin.inputs = self.inputs.in_memory()
        return twin
