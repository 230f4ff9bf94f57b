"""Reading all of a study's outputs from the folder of a finished trial."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import Ambiguous, EvaluationFailed
from .blocks import any_spacing
from .by_entry import read_entry
from .dakota import read_dakota_results
from .entries import Entry
from .source import STDERR, STDOUT, Outcome, Reading, Source, clean_text, title_of
from .unlisted import read_unlisted
from .values import Notation

OUTPUT_LIMIT = 64 * 2**20
TOO_MUCH_OUTPUT = f"the simulator's output is over the limit of {OUTPUT_LIMIT // 2**20} MiB"

_NOMAD_FAILURE = 1e20  # what its black boxes print for a point that has no value


class Folder:
    """A trial's files, each of which is read from the disk once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._sources: dict[str, Source] = {}

    def has(self, file: str) -> bool:
        return os.path.isfile(self.path / file)

    def source(self, file: str) -> Source:
        if file not in self._sources:
            if not self.has(file):
                raise EvaluationFailed(f"the simulator wrote no {file!r}")
            try:
                if (self.path / file).stat().st_size > OUTPUT_LIMIT:
                    raise EvaluationFailed(f"{TOO_MUCH_OUTPUT}, in {title_of(file)}")
                self._sources[file] = Source(file, clean_text((self.path / file).read_bytes()))
            except OSError as error:
                raise EvaluationFailed(f"cannot read {file!r}: {error.strerror}") from None
        return self._sources[file]


@dataclass(frozen=True)
class Reader:
    in_order: Sequence[str]
    """The outputs without which a trial fails. Other entries are only recorded."""
    entries: Mapping[str, Entry]
    results: str
    """The file that is read where no entry names another."""
    units: Mapping[str, str]
    fail_on: Sequence[str]
    driver: str | None

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.in_order, *self.entries]))

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(map(self.file_of, self.names)))

    @property
    def from_driver(self) -> list[str]:
        """The outputs that a driver is asked for."""
        return self._unlisted()[self.results]

    def file_of(self, name: str) -> str:
        entry = self.entries.get(name)
        return (entry and entry.file) or self.results

    def is_fatal(self, name: str, outcome: Outcome) -> bool:
        """An output that is only recorded may be absent, but its entry must say what it means."""
        is_needed = name in self.in_order
        return isinstance(outcome, EvaluationFailed if is_needed else Ambiguous)

    def reported_failure(self, folder: Folder) -> EvaluationFailed | None:
        """What the simulator's own words say went wrong, if anything."""
        files = dict.fromkeys([STDOUT, STDERR, self.results, *self.files]) if self.fail_on else ()
        for source in map(folder.source, filter(folder.has, files)):
            for words in self.fail_on:
                if match := re.search(any_spacing(words), source.text):
                    return EvaluationFailed(
                        f"the simulator wrote {words!r}, which fail_on lists"
                        + source.cite(match.start())
                    )
        has_results = self.driver == "dakota" and folder.has(self.results)
        if has_results and folder.source(self.results).text.lstrip()[:4].lower() == "fail":
            return EvaluationFailed("the driver reported a failure")
        return None

    def read(self, folder: Folder) -> dict[str, Outcome]:
        """Each output's reading, or why there is none."""
        outcomes: dict[str, Outcome] = {}
        for file, names in self._unlisted().items():
            try:
                outcomes |= self._read_unlisted(folder.source(file), names)
            except EvaluationFailed as failure:
                outcomes |= dict.fromkeys(names, failure)
        for name in self.names:
            if name not in outcomes:
                outcomes[name] = self._read_entry(folder, self.entries[name])
        return {name: self._unless_marked(name, outcomes[name]) for name in self.names}

    def _unlisted(self) -> dict[str, list[str]]:
        """By file, the outputs whose entry says no more than the file, if they have one."""
        by_file: dict[str, list[str]] = defaultdict(list)
        for name in self.in_order:
            if name not in self.entries or self.entries[name].table.keys() <= {"file"}:
                by_file[self.file_of(name)].append(name)
        files = [self.file_of(name) for name in self.names]
        for name, entry in self.entries.items():
            has_own_file = entry.table.keys() == {"file"} and files.count(str(entry.file)) == 1
            if has_own_file and name not in self.in_order:
                by_file[self.file_of(name)].append(name)
        return by_file

    @property
    def _labels(self) -> list[str]:
        entries = [self.entries.get(name, Entry(name)) for name in self.names]
        return [entry.label or entry.name for entry in entries]

    def _read_unlisted(self, source: Source, names: Sequence[str]) -> Mapping[str, Outcome]:
        if self.driver == "dakota" and source.file == self.results:
            return read_dakota_results(source, names)
        outputs = [Notation(name, self.units.get(name)) for name in names]
        return read_unlisted(source, outputs, self._labels)

    def _read_entry(self, folder: Folder, entry: Entry) -> Outcome:
        try:
            source = folder.source(self.file_of(entry.name))
            return read_entry(source, entry, self.units.get(entry.name), self._labels)
        except EvaluationFailed as failure:
            return failure

    def _unless_marked(self, name: str, outcome: Outcome) -> Outcome:
        is_marked = isinstance(outcome, Reading) and abs(outcome.value) >= _NOMAD_FAILURE
        if self.driver == "nomad" and is_marked:
            return EvaluationFailed(f"{name!r} is 1e20 or more, which to NOMAD means a failure")
        return outcome
