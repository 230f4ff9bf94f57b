"""Finding `name = value` among other output."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from .values import PLAIN_UNIT

# How much of a line is looked at on either side of a label; keeps one huge line linear.
_BEFORE = 120
_AFTER = 2000

_STARTS_A_FIELD = re.compile(r"^[\s|>+-]*$|[,;:|\]>{]\s*$")
_ENDS_WITH_PAIR = re.compile(r"(?:[=:]\s*(?P<number>[-+.\d]\S*)(?:\s+(?P<unit>\S+))?|=\s*\S+)\s+$")
_ENDS_WITH_WORD = re.compile(r"[^\W\d]\w*\.?\s+$")


class Kind(Enum):
    """What the text in front of a name makes of it."""

    OWN = auto()  # gain = 3;  INFO: gain = 3;  power = 2 W gain = 3
    UNSURE = auto()  # stage 2 gain = 3;  # gain = 3
    OTHER = auto()  # peak gain = 3


@dataclass(frozen=True)
class Label:
    """One place where a name is followed by `=` or `:`."""

    match: re.Match[str]

    @property
    def position(self) -> int:
        return self.match.start()

    @property
    def spelling(self) -> str:
        return self.match["name"]

    @property
    def before(self) -> str:
        start = self.position
        return self.match.string[max(0, start - _BEFORE) : start].rpartition("\n")[2]

    @property
    def after(self) -> str:
        end = self.match.end()
        rest = self.match.string[end : end + _AFTER].partition("\n")[0]
        # A number cut short by the window must not pass for a whole one.
        return rest + "\u2026" * (len(rest) == _AFTER)

    @property
    def line(self) -> str:
        return self.before + self.match[0] + self.after

    @property
    def kind(self) -> Kind:
        before = self.before
        if _STARTS_A_FIELD.search(before):
            return Kind.OWN
        pair = _ENDS_WITH_PAIR.search(before)
        if pair and pair["number"] and (pair["unit"] is None or PLAIN_UNIT.fullmatch(pair["unit"])):
            return Kind.OWN
        return Kind.OTHER if not pair and _ENDS_WITH_WORD.search(before) else Kind.UNSURE


def find_labels(text: str, name: str) -> Iterator[Label]:
    """Each label for `name` in any letter case, but not `max_gain` or `1/gain` for `gain`."""
    spelt = r"[^\S\n]+".join(map(re.escape, name.split()))
    pattern = rf"(?<![\w./*^@$%\\-])(?P<name>{spelt})[^\S\n]*+(?::=|=>|=(?!=)|:(?!:))"
    return map(Label, re.finditer(pattern, text, re.IGNORECASE))
