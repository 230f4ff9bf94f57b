"""The names that a study file's `[labels]` give to things in figures."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from ..errors import Mistake, Notice
from ..files.study_file import read_study_file
from ..results.columns import Column

Labels: TypeAlias = Mapping[str, str]


class LabelFile:
    """Reads the labels again when the file has changed. A log needs no study file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stamp: tuple[int, int] | None = None
        self._labels: Labels = {}

    def read(self) -> Labels:
        """While the file is broken, as in the middle of an edit, the last labels stand."""
        try:
            status = self._path.stat()
        except OSError:
            return self._labels
        if self._stamp != (stamp := (status.st_mtime_ns, status.st_size)):
            self._stamp = stamp
            try:
                table = read_study_file(self._path).get("labels", {})
                self._labels = {name: str(label) for name, label in table.items() if label}
            except (Mistake, OSError) as error:
                warnings.warn(f"The labels were not read: {error}", Notice, stacklevel=2)
        return self._labels


def study_file_of(named: Path, log: Path) -> Path:
    """The study file that the user named, or else the one whose default log this is."""
    return named if named.suffix.lower() == ".toml" else log.with_suffix(".toml")


def labelled(columns: Iterable[Column], labels: Labels) -> list[Column]:
    return [replace(each, name=labels.get(each.name, each.name)) for each in columns]
