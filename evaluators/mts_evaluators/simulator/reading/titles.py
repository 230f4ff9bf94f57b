"""Finding the column that a title stands for."""

import re
from collections.abc import Iterator, Sequence

from ..errors import Ambiguous
from .cells import Span, lined_up, overlap, shape, split
from .entries import Entry
from .table import Table

SPACED_OUT = re.compile(r"\w(?> \w){2,}+(?> ++\w)*+")  # R E S U L T S

_COMMENT_MARK = re.compile(r"\s*+(?:[#%!]++|//)")
_GROUP = re.compile(r"\S++(?> \S++|\s++(?=[(\[])\S++)*+")
_WORD_AND_UNIT = r"\S++(?:\s++(?:\([^()]{0,40}\)|\[[^\[\]]{0,40}\]))?"
_UNIT = re.compile(r"\s?(?:\([^()]*+\)|\[[^\[\]]*+\])$")
_LIST_IN_BRACKETS = re.compile(r"\(([^(),]*+,[^()]*+)\)")


def uncommented(line: str) -> str:
    """With blanks in place of a leading `#`, so that the titles stay above their columns."""
    mark = _COMMENT_MARK.match(line)
    return " " * mark.end() + line[mark.end() :] if mark else line


def groups_in(line: str) -> list[Span]:
    """The titles of a heading that is laid out with wide gaps, and may have spaces in a title."""
    return [match.span() for match in _GROUP.finditer(uncommented(line))]


def titles_of(line: str, table: Table, whole: str = "", after: str = "") -> Iterator[list[str]]:
    """Each way to split a line that gives every column of the fullest row one title.

    Args:
        whole: A title that is to stay in one piece.
        after: The text that found the line, which may be a preamble such as `ITEM: ATOMS`.
    """
    row, delimiter = table.row(table.fullest), table.delimiter
    cells = split(row, delimiter)
    counts = {len(cells), len(shape(row, delimiter))}
    line = uncommented(line)
    if delimiter and delimiter in line:
        titles = [line[start:end] for start, end in split(line, delimiter)]
        has_spare_cell = cells[-1][0] == cells[-1][1] and len(titles) == len(cells) - 1
        if has_spare_cell or len(cells) in (len(titles), len(titles) - (not titles[-1])):
            yield titles
        return
    yield from (titles for titles in _splits(line, whole, after) if len(titles) in counts)
    if not delimiter and (placed := _by_position(line, cells)):
        yield placed


def _splits(line: str, whole: str, after: str) -> Iterator[list[str]]:
    kept = r"\s++".join(map(re.escape, whole.split())) + r"(?!\S)|" if " " in whole else ""
    parts = [line, line.partition(": ")[2], line.partition(after)[2] if ":" in after else ""]
    for part in parts:
        yield part.split()
        yield re.findall(rf'"[^"]*+"|{kept}{_WORD_AND_UNIT}', part)
    if "," in line:
        listed = _LIST_IN_BRACKETS.search(line)
        yield (listed[1] if listed else line).split(",")


def _by_position(line: str, cells: Sequence[Span]) -> list[str] | None:
    groups = groups_in(line)
    if len(groups) == len(cells) and all(map(overlap, groups, cells)):
        columns: Sequence[int] | None = range(len(cells))
    else:
        columns = lined_up(groups, cells) if len(groups) > 1 else None
    if columns is None:
        return None
    titles = [""] * len(cells)
    for column, (start, end) in zip(columns, groups, strict=True):
        titles[column] = line[start:end]
    return titles


def matching(titles: Sequence[str], wanted: str) -> list[int]:
    """The places of the title as it is spelt, or else in any letter case, or else with a unit."""
    wanted = " ".join(wanted.split())
    exact = [" ".join(title.split()).strip('",') for title in titles]
    for spelt in (exact, [_UNIT.sub("", title) for title in exact]):
        for fold in (str, str.casefold):
            if found := [i for i, title in enumerate(spelt) if fold(title) == fold(wanted)]:
                return found
    return []


def titled_column(table: Table, entry: Entry, title: str) -> int | None:
    """The index of the column, from 0; None where no line of the heading gives it that title."""
    found: dict[int, int] = {}
    for place in (*table.heading, *_later_headings(table, title)):
        for titles in titles_of(table.source.line(place), table, title, entry.after or ""):
            found |= dict.fromkeys(matching(titles, title), place)
        if not found and place == table.heading[-1]:
            return None
    if len(found) > 1:
        raise Ambiguous(
            f"{entry.name!r}: more than one column may have the title {title!r}"
            + table.source.cite(*sorted({*found.values(), table.rows[table.fullest]}))
            + entry.advice("For the first of them", column=min(found) + 1, label=None)
        )
    return next(iter(found), None)


def _later_headings(table: Table, title: str) -> list[int]:
    """A heading that comes again among the rows, perhaps in another order."""
    if not table.heading:
        return []
    others = set(table.source.line(table.heading[0]).replace(",", " ").split()) - {title}
    lines: dict[str, int] = {}
    for match in re.compile(re.escape(title) + ".*").finditer(
        table.source.text, table.rows[0], table.end
    ):
        line = table.source.line(match.start())
        if ":" not in line and others.intersection(line.replace(",", " ").split()):
            lines.setdefault(line, match.start())
    return list(lines.values())
