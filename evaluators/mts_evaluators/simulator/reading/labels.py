"""Finding `name = value` among other output."""

import re
from array import array
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import Enum, auto

from .values import PLAIN_UNIT

# How much of a line is looked at on either side of a label; keeps one huge line linear.
_BEFORE = 120
_AFTER = 2000

_STARTS_A_FIELD = re.compile(r"^[\s|>+-]*$|[,;:|\]>{]\s*$")
_ENDS_WITH_PAIR = re.compile(r"(?:[=:]\s*(?P<number>[-+.\d]\S*)(?:\s+(?P<unit>\S+))?|=\s*\S+)\s+$")
_ENDS_WITH_WORD = re.compile(r"(?<!\w)\d*+[^\W\d]\w*+(?:\.?\s++|\)?\s*+[/*]\s++)$")
_WORDS_AT_THE_END = re.compile(r"(?>(?<!\S)(?:[^\W\d][^\s=:,;]*+|[/*])\s++)*+$")


class Kind(Enum):
    """What the text in front of a name makes of it."""

    OWN = auto()  # gain = 3;  INFO: gain = 3;  power = 2 W gain = 3
    UNSURE = auto()  # stage 2 gain = 3;  # gain = 3
    OTHER = auto()  # peak gain = 3;  power / gain = 3


@dataclass(frozen=True, slots=True)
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
    def whole(self) -> str:
        """With the words in front of it."""
        words = _WORDS_AT_THE_END.search(self.before)
        return " ".join([*(words[0] if words else "").split(), self.spelling])

    @property
    def kind(self) -> Kind:
        before = self.before
        if _STARTS_A_FIELD.search(before):
            return Kind.OWN
        pair = _ENDS_WITH_PAIR.search(before)
        if pair and pair["number"] and (pair["unit"] is None or PLAIN_UNIT.fullmatch(pair["unit"])):
            return Kind.OWN
        return Kind.OTHER if not pair and _ENDS_WITH_WORD.search(before) else Kind.UNSURE


def labels_from_the_end(text: str, name: str, wanted: Collection[str]) -> Iterator[Label]:
    """Each label for `name` in any letter case, but not `max_gain` or `1/gain` for `gain`.

    Nor one that ends a longer label among those `wanted`.
    """
    pattern = _pattern(name)
    longer = [other for other in wanted if _folded(other)[1:].endswith(_folded(name))]
    taken = {match.end() for other in longer for match in _pattern(other).finditer(text)}
    starts = array(
        "q", (each.start() for each in pattern.finditer(text) if each.end() not in taken)
    )
    return map(Label, filter(None, (pattern.match(text, start) for start in reversed(starts))))


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _pattern(name: str) -> re.Pattern[str]:
    spelt = r"[^\S\n]++".join(map(re.escape, name.split()))
    pattern = rf"(?<![\w./*^@$%\\-])(?P<name>{spelt})[^\S\n]*+(?::=|=>|=(?!=)|:(?!:))"
    return re.compile(pattern, re.IGNORECASE)
