"""Opening a table by what it holds, whatever its name says."""

from collections.abc import Collection
from pathlib import Path

from mts_evaluators.text import decode_text, detect_encoding

from ...errors import Mistake
from ...log.frames import MAGIC
from ..paths import MIB
from .delimited import read_delimited
from .json_records import looks_like_json, read_json
from .layout import Layout
from .rows import Table
from .text import fold
from .workbook import read_workbook

LARGEST_TABLE = 256 * MIB

_ZIP = b"PK\x03\x04"
_NO_TABLES = {
    b"\xd0\xcf\x11\xe0": "this is an old or a password-protected workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "this file is compressed; unpack it first",
    MAGIC: "this is a log; `mts export` makes a table of it",
}
_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
# What Excel's plain "CSV" is around the world, on Windows, on a Mac and in DOS.
_CODE_PAGES = (
    *(f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950, 850, 437, 866)),
    "mac-roman",
)


def open_table(
    path: Path, data: bytes, layout: Layout, required: Collection[str], sheet: str | None
) -> Table:
    if data.startswith(_ZIP):
        return read_workbook(data, layout, required, sheet, LARGEST_TABLE)
    for start, complaint in _NO_TABLES.items():
        if data.startswith(start):
            raise Mistake(complaint)
    if sheet is not None:
        raise Mistake("this is not a workbook, so it has no sheets; leave --sheet out")
    text = _decode(data, layout)
    if not text or text.isspace():
        raise Mistake("the file is empty")
    if looks_like_json(text) or path.suffix.lower() in _JSON_SUFFIXES:
        return read_json(text, layout, required)
    return read_delimited(text, layout, required)


def _decode(data: bytes, layout: Layout) -> str:
    """A file does not say which code page it is in, but the study's own words show it."""
    words = [fold(word) for word in layout.words() if not word.isascii()]
    if not words or detect_encoding(data) != (b"", "utf-8"):
        return decode_text(data)
    sample = data[:MIB]

    def words_in(text: str) -> int:
        folded = fold(text)
        return sum(word in folded for word in words)

    if sample.decode(errors="ignore").encode() != sample:
        scores = {page: words_in(sample.decode(page, "replace")) for page in _CODE_PAGES}
        best = max(scores, key=scores.__getitem__)
        if scores[best] > words_in(decode_text(sample)):
            data = data.decode(best, "replace").encode()
    return decode_text(data)
