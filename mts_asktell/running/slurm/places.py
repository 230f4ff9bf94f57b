"""Where a study's job folders are. Any run may look, on any platform."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import Any, NamedTuple

# In a job's folder, from before the trial's files until its outcome is in the log.
TICKET = "mts-job.json"
SUFFIX = ".jobs"


class Place(NamedTuple):
    root: Path
    study: str
    """In the name of each folder, since studies may share a `workdir`."""

    def open_folders(self) -> list[Path]:
        return [ticket.parent for ticket in self.root.glob(f"mts-*-{self.study}-*/{TICKET}")]


def place_of(evaluator: Any, study_id: str, log: Path) -> Place:
    program = getattr(evaluator, "program", None)
    root = (program and program.workdir) or log.absolute().with_suffix(SUFFIX)
    # A copy of a log has the same study id.
    return Place(root, hashlib.sha256(study_id.encode() + os.fsencode(log.name)).hexdigest()[:8])
