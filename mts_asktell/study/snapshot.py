"""A log's results, read without running the search."""

from __future__ import annotations

import os
from pathlib import Path

from ..engine.ledger import Ledger
from ..log.reader import LogReader
from ..problem.coding import Coding
from .view import Study


def read_log(path: str | os.PathLike[str]) -> Study:
    """The study as the log has it now. It takes no lock, so it is safe beside a live writer."""
    with open(path, "rb") as file:
        reader = LogReader(file, Path(path))
        header = reader.require_header()
        ledger = Ledger(header.problem)
        for record in reader.records():
            reader.enter(record, ledger)
    return Study(header, ledger, Coding(header.problem))
