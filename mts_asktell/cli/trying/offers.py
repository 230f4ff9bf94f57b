"""Entries for `[outputs]` that a user can copy, each tried on the folder before it is shown."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from difflib import SequenceMatcher
from itertools import islice
from typing import Any, TypeVar

from mts_evaluators.numbers import plain_number
from mts_evaluators.simulator import Program
from mts_evaluators.simulator.reading.entries import Entry
from mts_evaluators.simulator.reading.folder import Folder
from mts_evaluators.simulator.reading.survey import Found, FoundTable, tables_in, values_in

from ...results.display import counted, one_line
from ..terminal import aligned
from .sections import at_most, files_written, line_at, number, place_of, readable, wrapped

_Finding = TypeVar("_Finding", Found, FoundTable)

_MOST_FILES = 50
_LARGEST_FILE = 16 * 2**20  # to look through unasked
_FOR_A_NAME, _FOR_A_SEARCH, _IN_AN_OVERVIEW = 3, 8, 10
_ALIKE = 0.75
_SHOWN_TAKES = ("first", "last", "min", "max", "max_abs", "mean")
_DIGITS = 6
_HEADING_WIDTH = 80
_LINES_OF_VALUES = 6


class Offers:
    def __init__(self, program: Program, folder: Folder) -> None:
        self._results = program.reader.results
        files = sorted(files_written(program, folder.path), key=lambda f: f != self._results)
        files = [file for file in files[:_MOST_FILES] if _is_modest_text(folder, file)]
        self._sources = list(readable(folder, files))
        # A log is often written twice, to the screen and to a file, and the first is enough.
        self._values = _once_each(map(values_in, self._sources))
        self._tables = _once_each(map(tables_in, self._sources))

    def for_name(self, name: str) -> list[str]:
        return self._for_words(name, name, _FOR_A_NAME)

    def for_search(self, text: str, name: str) -> list[str]:
        if plain_number(text := text.strip()) is None:
            return self._for_words(text, name, _FOR_A_SEARCH)
        return _first(self._for_number(Decimal(text), name), _FOR_A_SEARCH)

    def overview(self) -> list[str]:
        lines: list[str] = []
        for source in self._sources:
            named = [each for each in self._values if each.source is source and each.is_named]
            pairs = {each.title: f"{each.title} = {number(each.value, _DIGITS)}" for each in named}
            tables = {t.kind: t for t in self._tables[::-1] if t.source is source and t.heading}
            rows = [
                f"line {source.line_number(each.place)}: a table{_under(each)}"
                for each in sorted(tables.values(), key=lambda each: each.place)
            ]
            # A log ends with its results, so it is the early values that are left out.
            found = wrapped(pairs.values())[-_LINES_OF_VALUES:] + at_most(rows, _IN_AN_OVERVIEW)
            lines += [source.title, *(f"  {line}" for line in found)] if found else []
        return at_most(lines, 6 * _IN_AN_OVERVIEW) or ["No named value and no table was found."]

    def _for_words(self, words: str, name: str, count: int) -> list[str]:
        headings = {table.kind for table in self._tables}
        scored: list[tuple[float, Found | FoundTable]] = [
            (_likeness(words, each.title) - 0.1 * (not each.is_named), each)
            for each in self._values
            if each.is_named or each.kind not in headings  # a heading's number is a time or a step
        ]
        firsts = {each.kind: each for each in reversed(self._tables)}
        for table in reversed(firsts.values()):
            likeness = [_likeness(words, word) for word in re.findall(r"\w+", table.words)]
            scored.append((max([_likeness(words, table.words), *likeness]), table))
        best = [
            each for score, each in sorted(scored, key=lambda pair: -pair[0]) if score >= _ALIKE
        ]
        cards = (
            self._value_card(each, name)
            if isinstance(each, Found)
            else self._table_card(each, name, words)
            for each in best[: 3 * count]
        )
        return _first(cards, count)

    def _for_number(self, wanted: Decimal, name: str) -> Iterator[list[str]]:
        """The number may have been rounded or cut short, and may lack its sign."""
        size, last_digit = abs(float(wanted)), float(f"1e{wanted.as_tuple().exponent}")

        def is_meant(value: float | None) -> bool:
            return value is not None and -0.501 * last_digit <= abs(value) - size < last_digit

        for table in self._tables:
            for column in table.columns:
                takes = _SHOWN_TAKES if table.row_count > 1 else ("last",)
                if meant := [take for take in takes if is_meant(table.value(column, take))]:
                    yield self._cell_card(table, name, column, meant)
        near = [each for each in self._values if is_meant(each.value)]
        yield from (self._value_card(each, name) for each in near[-3 * _FOR_A_SEARCH :][::-1])

    def _value_card(self, found: Found, name: str) -> list[str]:
        if (entry := found.entry()) is None:
            return []
        return [
            f"{self._written(entry, name)}  # {number(found.value)}",
            f"    {place_of(found.source, found.place)}: {line_at(found.source, found.place)}",
        ]

    def _cell_card(
        self, table: FoundTable, name: str, column: int | str, takes: Sequence[str]
    ) -> list[str]:
        cards = []
        for take in takes:
            needed = take if table.row_count > 1 else None
            written = self._written(table.entry, name, column=column, take=needed)
            cards.append(f"{written}  # {number(table.value(column, take))}")
        return [*cards, f"    {_about(table)}"]

    def _table_card(self, table: FoundTable, name: str, words: str) -> list[str]:
        """What is left to the user stands in capitals, which TOML refuses."""
        likeness = {column: _likeness(words, str(column)) for column in table.columns}
        best = max([_ALIKE, *likeness.values()])
        shown = [column for column in likeness if likeness[column] == best] or table.columns
        takes = _SHOWN_TAKES if table.row_count > 1 else ("last",)
        values = {column: [table.value(column, take) for take in takes] for column in shown}
        shown = [column for column in shown if set(values[column]) != {None}]
        if not shown:
            return []
        if len(shown) == 1 and table.row_count == 1:
            return self._cell_card(table, name, shown[0], takes)
        rows = [["COLUMN", *(f'"{take}"' if takes[1:] else "value" for take in takes), ""]]
        for column in shown:
            cells = [number(value, _DIGITS) for value in values[column]]
            above = table.words_above(column) if isinstance(column, int) else ""
            rows.append([json.dumps(column, ensure_ascii=False), *cells, above])
        written = self._written(
            table.entry,
            name,
            column="COLUMN" if shown[1:] else shown[0],
            take="TAKE" if takes[1:] else None,
        )
        return [
            written.replace('"COLUMN"', "COLUMN").replace('"TAKE"', "TAKE"),
            f"    {_about(table)}",
            *(f"      {line}" for line in aligned(rows)),
        ]

    def _written(self, entry: Entry, name: str, **changes: Any) -> str:
        file = None if entry.file == self._results else entry.file
        return replace(entry, name=name, file=file, **changes).written()


def _once_each(by_file: Iterable[list[_Finding]]) -> list[_Finding]:
    """Without those whose line an earlier file has too."""
    kept: list[_Finding] = []
    for findings in by_file:
        seen = {each.source.line(each.place) for each in kept}
        kept += [each for each in findings if each.source.line(each.place) not in seen]
    return kept


def _about(table: FoundTable) -> str:
    where = f"{place_of(table.source, table.place)}: {counted(table.row_count, 'row')}"
    several = f"; {table.occurrences} tables have this heading, and occurrence = -1 is the last"
    several *= bool(table.entry.occurrence)
    return where + _under(table) + several


def _under(table: FoundTable) -> str:
    return f" under {one_line(table.heading, _HEADING_WIDTH)!r}" if table.heading else ""


def _first(cards: Iterable[list[str]], count: int) -> list[str]:
    return [line for card in islice(filter(None, cards), count) for line in card]


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


def _likeness(wanted: str, title: str) -> float:
    """From 0 to 1. `max_stress` is like `Maximum stress`, and `energy` like `Total energy`."""
    first, second = _squeezed(wanted), _squeezed(title)
    if not first or not second:
        return 0.0
    parts, words = (re.findall(r"[^\W_]+", text.casefold()) for text in (wanted, title))
    has_all = all(any(w == p or (len(p) > 2 and w.startswith(p)) for w in words) for p in parts)
    ratio = SequenceMatcher(None, first, second).ratio()
    return max(ratio if len(first) > 3 else float(ratio == 1), (0.86 + 0.1 * ratio) * has_all)


def _is_modest_text(folder: Folder, file: str) -> bool:
    path = folder.path / file
    try:
        with open(path, "rb") as opened:
            start = opened.read(4096)
    except OSError:
        return False
    is_wide_text = start.startswith((b"\xff\xfe", b"\xfe\xff"))
    return (is_wide_text or b"\0" not in start) and path.stat().st_size <= _LARGEST_FILE
