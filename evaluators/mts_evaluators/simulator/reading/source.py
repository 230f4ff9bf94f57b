"""A text that a simulator wrote, and a number's place in it."""

import re
from dataclasses import dataclass
from typing import TypeAlias

from ...text import decode_text
from ..errors import EvaluationFailed, quoted

STDOUT = "mts-stdout.txt"
STDERR = "mts-stderr.txt"

_TITLES = {STDOUT: "standard output", STDERR: "standard error"}
_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")


def clean_text(data: bytes) -> str:
    """A simulator's bytes as text without terminal colours, and with ASCII minus signs."""
    return _COLOUR.sub("", decode_text(data)).replace("\u2212", "-").replace("\ufeff", "")


def title_of(file: str) -> str:
    return _TITLES.get(file, file)


@dataclass(frozen=True, eq=False)
class Source:
    """Places in it are offsets into `text`."""

    file: str
    text: str
    first_line: int = 1

    @property
    def title(self) -> str:
        return title_of(self.file)

    @property
    def has_words(self) -> bool:
        return re.search(r"[^\W\d]{2}", self.text) is not None

    def line_start(self, place: int) -> int:
        return self.text.rfind("\n", 0, place) + 1

    def line_end(self, place: int) -> int:
        end = self.text.find("\n", place)
        return len(self.text) if end < 0 else end

    def line(self, place: int) -> str:
        return self.text[self.line_start(place) : self.line_end(place)]

    def line_number(self, place: int) -> int:
        return self.first_line + self.text.count("\n", 0, place)

    def cite(self, *places: int) -> str:
        """Lines to go below a message."""
        return "".join(
            f"\n  {self.title}, line {self.line_number(place)}: {quoted(self.line(place))}"
            for place in places
        )

    def part(self, start: int, end: int) -> "Source":
        return Source(self.file, self.text[start:end], self.line_number(start))


@dataclass(frozen=True)
class Reading:
    value: float
    source: Source
    place: int
    remark: str = ""
    """How the value came from several, as in "max of 12 rows"."""
    nameless: bool = False


Outcome: TypeAlias = Reading | EvaluationFailed
