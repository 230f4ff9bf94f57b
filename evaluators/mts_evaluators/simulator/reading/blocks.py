"""The part of a file that an entry's `after`, `occurrence` and `until` mark out."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from ..errors import Ambiguous, EvaluationFailed
from .entries import Entry
from .source import Source

_BLANK_LINES = re.compile(r"\n(?>[^\S\n]*+\n)++\f?")
_LAST_WORDS = re.compile(r"(?m)^\f?(.*\w.*+\n)\W*+\Z")
_HEADING_SIZE = 1000
_LISTED_LINES = 8


@dataclass(frozen=True)
class Block:
    source: Source
    top: int
    """The start of the line with `after`, or else of the file."""
    start: int
    limit: int
    """The start of the line with `until`, or else the end of the file."""
    is_closed: bool
    """Whether `until` ends it."""
    repeat: int
    """Where the next block under the same `after` may begin, or else `limit`."""

    def end_below(self, first_row: int) -> int:
        """A form feed with the column titles again below it only starts another page."""
        if self.is_closed:
            return self.limit
        text = self.source.text
        titles = _LAST_WORDS.search(text, max(self.top, first_row - _HEADING_SIZE), first_row)
        for gap in _BLANK_LINES.finditer(text, first_row):
            is_page_break = titles and "\f" in gap[0] and text.startswith(titles[1], gap.end())
            if not is_page_break:
                return gap.start() + 1
        return self.limit


def find_block(source: Source, entry: Entry) -> Block:
    top = start = 0
    limit = repeat = len(source.text)
    if entry.after:
        headings = array("q", lines_with(source, entry.after))
        index = _chosen(source, entry, headings)
        top = headings[index]
        start = min(source.line_end(top) + 1, limit)
        repeat = headings[index + 1] if index + 1 < len(headings) else limit
    if entry.until:
        end = next(lines_with(source, entry.until, start), None)
        if end is None:
            raise EvaluationFailed(
                f"{entry.name!r}: {source.title} ends before a line with {entry.until!r}, "
                f"so it may have been cut off{_in_other_case(source, entry.until, start)}"
            )
        limit = repeat = end
    return Block(source, top, start, limit, entry.until is not None, repeat)


def lines_with(source: Source, words: str, start: int = 0) -> Iterator[int]:
    """The start of each line that holds the words as they are, or else with other spacing."""
    exact = _lines_matching(source, re.escape(words), start)
    if (first := next(exact, None)) is not None:
        return chain([first], exact)
    return _lines_matching(source, any_spacing(words), start)


def any_spacing(words: str) -> str:
    """A pattern for plain text, since few can tell by eye how many spaces a line has."""
    before = r"(?<!\S)" * words[0].isspace()
    after = r"(?!\S)" * words[-1].isspace()
    return before + r"[^\S\n]++".join(map(re.escape, words.split())) + after


def _lines_matching(source: Source, pattern: str, start: int) -> Iterator[int]:
    for match in re.compile(pattern + ".*").finditer(source.text, start):
        yield source.line_start(match.start())


def _chosen(source: Source, entry: Entry, headings: Sequence[int]) -> int:
    count, where = len(headings), f"{entry.name!r}: {source.title} has"
    if not count:
        hint = _in_other_case(source, str(entry.after), 0)
        raise EvaluationFailed(f"{where} no line with {entry.after!r}{hint}")
    if entry.occurrence is None and count > 1:
        raise Ambiguous(
            f"{where} {count} lines with {entry.after!r}; say which one is meant"
            + _listed(source, headings)
            + entry.advice("For the first (-1 is the last)", occurrence=1)
        )
    occurrence = entry.occurrence or 1
    if abs(occurrence) > count:
        raise EvaluationFailed(
            f"{where} {entry.after!r} on only {count} of its lines, "
            f"too few for occurrence = {occurrence}{_listed(source, headings)}"
        )
    return occurrence - 1 if occurrence > 0 else count + occurrence


def _listed(source: Source, lines: Sequence[int]) -> str:
    if len(lines) <= _LISTED_LINES:
        return source.cite(*lines)
    return source.cite(*lines[: _LISTED_LINES - 1]) + "\n  ..." + source.cite(lines[-1])


def _in_other_case(source: Source, words: str, start: int) -> str:
    line = next(_lines_matching(source, "(?i)" + any_spacing(words), start), None)
    return "" if line is None else f"; this one differs in letter case:{source.cite(line)}"
