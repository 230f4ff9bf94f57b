"""Excel workbooks, read and written with openpyxl."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any, BinaryIO

from ...errors import Mistake, import_extra
from ...results.display import listed, printable
from ..paths import too_large
from .layout import Layout
from .rows import MOST_ROWS_ABOVE_HEADER, Grid, HeaderSearch, Record, Table
from .text import fold

MOST_ROWS = 1_048_576  # Excel's own limit
_CALCULATE_ON_LOAD = re.compile(rb"""calcPr\b[^>]*\bfullCalcOnLoad\s*=\s*["'](?:1|true)["']""")


def read_workbook(
    data: bytes, layout: Layout, required: Collection[str], sheet: str | None, limit: int
) -> Table:
    """The table on the one sheet that has the study's columns, or on the sheet named."""
    sheets = _load(data, limit)
    if sheet is not None:
        named = {title: rows for title, rows in sheets.items() if fold(title) == fold(sheet)}
        if not named:
            raise Mistake(f"there is no sheet {sheet!r}, only {listed(map(repr, sheets))}")
        sheets = named
    search = HeaderSearch(layout, required)
    headers = {title: _header_index(rows, search) for title, rows in sheets.items()}
    found = [(title, index) for title, index in headers.items() if index is not None]
    if not found:
        raise search.failure()
    if len(found) > 1:
        titles = listed(repr(title) for title, _ in found)
        raise Mistake(f"the sheets {titles} all have the study's columns; choose one with --sheet")
    rows, index = sheets[found[0][0]], found[0][1]
    return Grid(layout, rows[index][1], lambda: rows[index + 1 :], None).table()


def _header_index(rows: list[Record], search: HeaderSearch) -> int | None:
    top = enumerate(rows[: MOST_ROWS_ABOVE_HEADER + 1])
    return next((index for index, (_, cells) in top if search.accepts(cells)), None)


def _load(data: bytes, limit: int) -> dict[str, list[Record]]:
    openpyxl = import_extra("openpyxl", "xlsx")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > limit:
            raise too_large("its unpacked content", limit, "a table")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            formulas = _sheets(openpyxl.load_workbook(io.BytesIO(data), read_only=True))
            if not any(map(_has_formula, formulas.values())):
                return formulas
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            uncalculated = _awaits_calculation(archive)
            return {name: _computed(formulas[name], book[name], uncalculated) for name in formulas}
    except Mistake:
        raise
    except Exception as error:  # openpyxl has no error class for a file that it cannot read
        raise Mistake(
            f"this is not a readable xlsx workbook ({error}); save it again as xlsx or CSV"
        ) from None


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Libraries that cannot calculate save 0 for a formula, and set this flag.

    openpyxl reports it as set where the file does not have it, so the XML is read here.
    """
    parts = (name for name in archive.namelist() if name.lower().endswith("workbook.xml"))
    return any(_CALCULATE_ON_LOAD.search(archive.read(name)) for name in parts)


def _sheets(book: Any) -> dict[str, list[Record]]:
    sheets: dict[str, list[Record]] = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers state too small a range, which would hide rows
        rows = enumerate(sheet.iter_rows(), start=1)
        sheets[sheet.title] = [(number, list(map(_content, row))) for number, row in rows if row]
    return sheets


class Formula:
    """Stands for a formula whose value the file does not hold, so that it is not taken as blank."""

    def __str__(self) -> str:
        return (
            "a formula with no saved value that was calculated "
            "(open the file in a spreadsheet, recalculate all cells and save it)"
        )


def _content(cell: Any) -> Any:
    return Formula() if cell.data_type == "f" else cell.value


def _has_formula(rows: list[Record]) -> bool:
    return any(isinstance(cell, Formula) for _, cells in rows for cell in cells)


def _computed(formulas: list[Record], sheet: Any, uncalculated: bool) -> list[Record]:
    def saved(content: Any, cell: Any) -> Any:
        if uncalculated and not cell.value:
            return content
        is_empty_text = cell.data_type in ("s", "str")
        return content if cell.value is None and not is_empty_text else cell.value

    sheet.reset_dimensions()
    rows = zip(formulas, filter(None, sheet.iter_rows()), strict=True)
    return [(number, list(map(saved, cells, row))) for (number, cells), row in rows]


def write_workbook(file: BinaryIO, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    openpyxl = import_extra("openpyxl", "xlsx")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("trials")
    sheet.freeze_panes = "A2"

    def cell_of(value: Any) -> Any:
        if value is None or isinstance(value, bool):
            return value
        # Left to itself, openpyxl cuts a number to 16 digits and makes a formula of "=text".
        cell = openpyxl.cell.WriteOnlyCell(sheet, printable(str(value)))
        cell.data_type = "s" if isinstance(value, str) else "n"
        return cell

    for row in chain([header], rows):
        sheet.append(list(map(cell_of, row)))
    book.save(file)
