"""The formats in which tables are written."""

from enum import StrEnum


class TableFormat(StrEnum):
    csv = "csv"
    tsv = "tsv"
    json = "json"
    jsonl = "jsonl"
    xlsx = "xlsx"
