"""Finding what could be read from a file, for a user who has yet to write the entries."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

from ...numbers import MANTISSA
from ..errors import EvaluationFailed
from .blocks import find_block, lines_with
from .by_entry import read_entry
from .cells import ROW_START, is_row, outline, overlap, split
from .entries import Entry
from .json_objects import documents_in, without_objects
from .locating import heading_lines, heading_of, last_row_of, table_entry
from .source import Source
from .table import Table, find_table, heading_above
from .titles import SPACED_OUT, groups_in, matching, titles_of
from .values import is_number, read_number

# A survey is for the eye, and must be quick on a log of any length.
_MOST_VALUES = 3000
_MOST_TABLES = 200
_MOST_UNDER_ONE_HEADING = 12
_MOST_COLUMNS = 40
_LONGEST_LINE = 400

_NUMBER = re.compile(rf"(?<![\w.+-])(?>{MANTISSA}(?:[eEdD][-+]?\d+)?)(?![.\d]\d|[:/-]\d)")
_LABEL = re.compile(r"(?:^|[,;:=|>]|\s\s)\s*+([^\W\d][^,;:=|>]*?)[\s.]*[=:]\s*$")
_UNIT = re.compile(r" *[^\W\d][^\s=:,;]*+(?! *[=:])")


@dataclass(frozen=True)
class Found:
    """One number with words before it, or under a JSON key."""

    source: Source
    place: int
    title: str
    value: float
    ways: tuple[Entry, ...]
    """Entries that may read it, the plainest first."""

    @property
    def is_named(self) -> bool:
        """Whether it has a label or a key, and not just words before it."""
        return self.ways[0].pattern is None

    @property
    def kind(self) -> tuple[str, str]:
        """As for a table that has this line as its heading."""
        return self.source.file, _without_numbers(self.source.line(self.place).strip(" \t-=*"))

    def entry(self) -> Entry | None:
        """The first that does give the value."""
        for entry in self.ways:
            with suppress(EvaluationFailed):
                if read_entry(self.source, entry).value == self.value:
                    return entry
        return None


@dataclass(frozen=True)
class FoundTable:
    source: Source
    place: int
    """That of its first row."""
    is_last: bool
    """Whether it is the last of several under the same heading."""

    @cached_property
    def heading(self) -> str:
        """The line that best names it."""
        place = heading_of(self.source, self.place)
        return (
            ""
            if place is None
            else " ".join(self.source.line(place)[:_LONGEST_LINE].strip(" \t-=*").split())
        )

    @property
    def kind(self) -> tuple[str, str]:
        """The same for tables that repeat one another's heading."""
        return self.source.file, _without_numbers(self.heading)

    @cached_property
    def words(self) -> str:
        """Those of all its heading."""
        lines = heading_lines(self.source, self.place)
        words = "  ".join(self.source.line(place)[:_LONGEST_LINE] for place in lines)
        return re.sub(r"(?<=\b\w) (?=\w\b)", "", words)  # S P A C E D titles

    @property
    def row_count(self) -> int:
        return len(self.table.rows) if self.table else 0

    @cached_property
    def entry(self) -> Entry:
        entry = table_entry(self.source, Entry("", file=self.source.file), self.place)
        # The number of a solver's iterations varies, so the last is counted from the end.
        return replace(entry, occurrence=-1) if self.is_last and entry.occurrence else entry

    @cached_property
    def table(self) -> Table | None:
        """None where the entry does not lead back to it."""
        with suppress(EvaluationFailed):
            table = find_table(find_block(self.source, self.entry))
            return table if table and self.place in table.rows[:2] else None
        return None

    @cached_property
    def columns(self) -> list[int | str]:
        """Each by its title where it has a clear one, and else by its number."""
        if not (table := self.table):
            return []
        count = min(len(split(table.row(table.fullest), table.delimiter)), _MOST_COLUMNS)
        lines = (table.source.line(place) for place in table.heading)
        splits = (t for line in lines for t in titles_of(line, table, "", self.entry.after or ""))
        titles = [title.strip(' ",') for title in next(splits, [])]
        if any(map(is_number, titles)) or any(titles.count(each) > 1 for each in titles if each):
            titles = []  # a line of units, or of titles that only make sense with another line
        return [
            title if title and len(matching(titles, title)) == 1 else number
            for number, title in enumerate([*titles, *[""] * count][:count], start=1)
        ]

    def words_above(self, column: int) -> str:
        """What the heading has above a column, by its number."""
        assert self.table
        cell = split(self.table.row(self.table.fullest), self.table.delimiter)[column - 1]
        lines = map(self.source.line, reversed(heading_lines(self.source, self.place)))
        above = [
            line[start:end].strip(" -=")
            for line in lines
            if len(groups := groups_in(line)) > 1 and not SPACED_OUT.fullmatch(line.strip())
            for start, end in groups
            if overlap((start, end), cell) and len(line[start:end].strip(" -=").split()) <= 3
        ]
        return " ".join(above)

    @property
    def occurrences(self) -> int:
        return sum(1 for _ in lines_with(self.source, self.entry.after)) if self.entry.after else 1

    def value(self, column: int | str, take: str) -> float | None:
        with suppress(EvaluationFailed):
            return read_entry(self.source, replace(self.entry, column=column, take=take)).value
        return None


def values_in(source: Source) -> list[Found]:
    return [*islice(_in_json(source), _MOST_VALUES), *_in_lines(source)]


def tables_in(source: Source) -> list[FoundTable]:
    by_heading: dict[str, list[int]] = {}
    text, position = without_objects(source.text), 0
    while (match := ROW_START.search(text, position)) and len(by_heading) < _MOST_TABLES:
        position = match.end()
        fields = re.findall(r'[^\s,;|()\[\]"]+', match[0][:_LONGEST_LINE])
        if is_row(outline(match[0])) and 2 * sum(f[-1] in "0123456789.*" for f in fields) > len(
            fields
        ):
            above = heading_above(source, match.start(), 0)[:1]
            heading = _without_numbers(source.line(above[0])[:_LONGEST_LINE] if above else "")
            by_heading.setdefault(heading, []).append(match.start())
            position = source.line_end(last_row_of(source, match.start()))
    return [
        FoundTable(source, place, is_last=place == places[-1] != places[0])
        for places in by_heading.values()
        for place in dict.fromkeys([*places[:_MOST_UNDER_ONE_HEADING], places[-1]])
    ]


def _without_numbers(line: str) -> str:
    return "".join(_NUMBER.sub("#", line).split())


def _in_json(source: Source) -> Iterator[Found]:
    latest: dict[str, Found] = {}
    for place, _, document in documents_in(source.text):
        for path, value in islice(_leaves(document, ""), _MOST_VALUES):
            entry = Entry("", file=source.file, key=path)
            latest[path] = Found(source, place, path, value, (entry,))
    return iter(latest.values())


def _leaves(value: Any, path: str) -> Iterator[tuple[str, float]]:
    if isinstance(value, float):
        yield path, value
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(item, f"{path}.{key}" if path else str(key))


def _in_lines(source: Source) -> list[Found]:
    """Of lines that differ only in their numbers, the last."""
    last: dict[str, re.Match[str]] = {}
    for line in re.finditer(r"(?m)^.*?[^\W\d_]{2}.*|^.*[=:].*", without_objects(source.text)):
        if len(line[0]) <= _LONGEST_LINE:
            kind = _without_numbers(line[0])
            last.pop(kind, None)
            last[kind] = line
            if len(last) > _MOST_VALUES:
                del last[next(iter(last))]
    return [found for line in last.values() for found in _in_line(source, line)]


def _in_line(source: Source, line: re.Match[str]) -> Iterator[Found]:
    text, pattern, title, end = line[0], "^", "", 0
    for number in _NUMBER.finditer(text):
        lead, end = text[end : number.start()], number.end()
        pattern += _as_pattern(lead, is_first=pattern == "^")
        label = _LABEL.search(lead)
        words = " ".join(label[1].split() if label else re.findall(r"[^\W\d][^\s,;:=|]*", lead))
        title = words or title
        # With its unit, so that a value in another one is not read.
        unit = _UNIT.match(text, end)
        whole = pattern + (rf"(\S+?){_as_pattern(unit[0])}" if unit else r"(\S+)")
        ways = [Entry("", file=source.file, label=words)] if label else []
        ways.append(Entry("", file=source.file, pattern=whole))
        pattern += r"\S+"
        with suppress(EvaluationFailed):
            if title:
                yield Found(source, line.start(), title, read_number("", number[0]), tuple(ways))


def _as_pattern(text: str, *, is_first: bool = False) -> str:
    """Padding changes with the width of the numbers, so it may be of any length."""
    words = [re.sub(r"\.{3,}|[\\^$.|?*+()\[\]{}]", _escaped, word) for word in text.split()]
    inner = r"\s+".join(words)
    after_word = r"\s+" if text[-1:].isspace() and inner[-1:].isalnum() else r"\s*"
    if not words:
        return r"\s*" if is_first else r"\s+" * bool(text)
    return (
        r"\s*" * text[0].isspace() + inner + after_word * (text[-1].isspace() or text[-1] in "=:")
    )


def _escaped(match: re.Match[str]) -> str:
    return r"\.+" if len(match[0]) > 1 else "\\" + match[0]
