"""Choosing the `after`, `occurrence` and `until` that find a given table again in other trials."""

import re
from dataclasses import replace
from itertools import pairwise

from .blocks import lines_with
from .cells import ROW_START, is_row, outline, shape
from .entries import Entry
from .source import Source
from .table import heading_above
from .titles import SPACED_OUT

# Numbers in a line change from trial to trial, so only its words can find it.
_WORDS = re.compile(r"(?<![^\s,;|#])[^\W\d_][^\s,;|]*+(?>[ \t,;|]++(?![-+.]*+\d)[^\s,;|]++)*+")
_SHORTEST = 4  # fewer characters would soon turn up in some other line
_LONGEST = 60
_HEADING_LINES = 5
_NUMBER = re.compile(r"(?<![\w(\[])\d")
_PHRASE = re.compile(r"\s*+[^\W\d]{3,}+(?> [^\s:=]++)*+(?:\s++[-+.\d]\S*+)?\s*+$")
_WIDE_GAP = re.compile(r"(?:\n[^\S\n]*+){3}")
_LINE = re.compile(r"(?m)^.*")


def table_entry(source: Source, entry: Entry, first_row: int, heading: int | None = None) -> Entry:
    """`entry`, with the keys that mark out the table that starts at `first_row`."""
    heading = heading_of(source, first_row) if heading is None else heading
    if heading is not None and (after := _shortest_mark(source, heading)):
        lines = list(lines_with(source, after))
        occurrence = lines.index(heading) + 1 if len(lines) > 1 else None
        entry = replace(entry, after=after, occurrence=occurrence)
    below = source.line_end(last_row_of(source, first_row)) + 1
    if below < len(source.text) and (words := _WORDS.search(source.line(below)[:200])):
        until = re.match(r"\S+(?:\s+\S+)?", words[0])
        if until and next(lines_with(source, until[0], first_row)) == below:
            entry = replace(entry, until=until[0])
    return entry


def last_row_of(source: Source, first_row: int) -> int:
    """The last row like the first one before a blank line, or before the heading comes again."""
    like, last = shape(outline(source.line(first_row)), None), first_row
    heading = outline(source.line(max(first_row - 1, 0)))
    previous = first_row
    for match in _LINE.finditer(source.text, first_row):
        line = outline(match[0])
        if ROW_START.match(line) and is_row(line):
            if previous != last and shape(line, None) != like:
                break
            last = match.start()
        elif not line.strip() or line == heading:
            break
        previous = match.start()
    return last


def heading_of(source: Source, first_row: int) -> int | None:
    """The table's title if it has one, or else the nearest line that has titles from the left."""
    lines = heading_lines(source, first_row)
    if lines and (
        _is_title(source.line(lines[-1])) or (lines[1:] and _is_caption(source, lines[-1]))
    ):
        return lines[-1]
    row = source.line(first_row)
    for place in lines:
        line = source.line(place).expandtabs()
        indent = len(line) - len(line.lstrip())
        if indent < len(row.expandtabs()) / 4 and not line.lstrip().startswith(("(", "[")):
            return place
    return lines[0] if lines else None


def heading_lines(source: Source, first_row: int) -> tuple[int, ...]:
    """From the nearest line with words up to a title, other numbers or a wide gap."""
    lines = heading_above(source, first_row, 0)[:_HEADING_LINES]
    for count, (lower, upper) in enumerate(pairwise(lines), start=1):
        if _WIDE_GAP.search(source.text, upper, lower) or _is_title(source.line(lower)):
            return lines[:count]
        if _NUMBER.search(source.line(upper)):
            return lines[: count + _is_caption(source, upper)]
    return lines


def _is_caption(source: Source, place: int) -> bool:
    """A phrase such as `stresses at time 1.5` that starts the table's paragraph."""
    starts_paragraph = not place or not source.line(place - 1).strip()
    is_adjacent = bool(source.line(min(source.line_end(place) + 1, len(source.text))).strip())
    line = source.line(place)
    is_message = re.search("(?i)warn|error|note|version", line)
    return starts_paragraph and is_adjacent and not is_message and bool(_PHRASE.match(line))


def _is_title(line: str) -> bool:
    """Words alone on their line, in capitals or between ornaments."""
    words = line.strip(" \t-=*#")
    is_one_phrase = "  " not in words or SPACED_OUT.fullmatch(words)
    stands_out = words.isupper() or len(line.strip()) > len(words) + 4
    return bool(is_one_phrase and stands_out and not _NUMBER.search(words) and ":" not in words)


def _shortest_mark(source: Source, line: int) -> str | None:
    """The fewest first words of a line that tell it from others as well as all of them do."""
    match = max(_WORDS.finditer(source.line(line)[:400]), key=lambda m: len(m[0]), default=None)
    if match is None:
        return None
    words = match[0]
    ends = [word.end() for word in re.finditer(r"(?:\w )*[^\s,;|]+", words)]
    marks = [words[:end] for end in ends if _SHORTEST <= end <= _LONGEST] or [words[:_LONGEST]]
    fewest = source.text.count(marks[-1])
    return next(mark for mark in marks if source.text.count(mark) == fewest)
