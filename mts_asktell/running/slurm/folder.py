"""The files by which a trial's folder records its job."""

from __future__ import annotations

import fcntl
import json
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from mts_evaluators.simulator import STDERR, STDOUT, Job
from mts_evaluators.simulator.processes import tail

from .places import TICKET, Place

# In the order in which they are written, after the ticket.
FILES = "mts-files.json"
SCRIPT = "mts-job.sh"  # once the trial's files are complete
ANSWER = "mts-sbatch.txt"  # by sbatch itself, which outlives a kill
OUTPUT = "mts-slurm.txt"
CLAIM = "mts-claim.txt"
STATUS = "mts-status.txt"

# Without a lock to show that an sbatch is still at work, it gets this long.
SECONDS_TO_SUBMIT = 30.0
# Slurm's last words are in this many bytes at the end of a job's output.
_TAIL_BYTES = 16_384


class Ticket(NamedTuple):
    """What a folder is for."""

    study: str
    trial: int
    point: str
    is_probe: bool
    attempt: int


class Status(NamedTuple):
    """What a job that ran to its end has left."""

    kind: str
    """steps, setup, timeout or unfinished."""
    codes: list[int]
    sizes: dict[str, int]
    """Of each file to be read, as the node saw it; -1 if it was absent."""


def files_to_read(job: Job) -> list[str]:
    return list(dict.fromkeys([*job.results, STDOUT, STDERR]))


class JobFolder:
    def __init__(self, path: Path, ticket: Ticket) -> None:
        self.path = path
        self.ticket = ticket

    @classmethod
    def create(cls, root: Path, ticket: Ticket) -> JobFolder:
        root.mkdir(parents=True, exist_ok=True)
        prefix = f"mts-{'probe' if ticket.is_probe else 'trial'}-{ticket.trial}-{ticket.study}-"
        folder = cls(Path(tempfile.mkdtemp(prefix=prefix, dir=root)), ticket)
        folder._write(TICKET, json.dumps(ticket._asdict()))
        return folder

    @classmethod
    def open_ones(cls, place: Place) -> Iterator[JobFolder]:
        """Those that an earlier run of this study did not close."""
        for path in place.open_folders():
            with suppress(ValueError, TypeError):  # cut short by a power failure
                yield cls(path, Ticket(**json.loads((path / TICKET).read_bytes())))

    def complete(self, job: Job, script: str) -> None:
        self._write(FILES, json.dumps(files_to_read(job)))
        self._write(SCRIPT, script)

    def has(self, name: str) -> bool:
        return self._size(name) >= 0

    @contextmanager
    def new_answer(self) -> Iterator[IO[bytes]]:
        """For sbatch to write to. It inherits the lock, and so holds it for as long as it lives."""
        with open(self.path / ANSWER, "wb") as answer:
            with suppress(OSError):
                fcntl.flock(answer, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield answer

    def is_being_submitted(self) -> bool:
        """By the sbatch of a run that was killed."""
        if self.job_id() or not self.has(ANSWER):
            return False
        with open(self.path / ANSWER, "ab") as answer:
            try:
                fcntl.flock(answer, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
            except OSError:
                return abs(time.time() - os.fstat(answer.fileno()).st_mtime) < SECONDS_TO_SUBMIT
        return False

    def answer(self) -> str:
        return self._read(ANSWER).strip()

    def job_id(self) -> str | None:
        """That of the job which started here, or else the one that sbatch gave."""
        ids = re.findall(r"^(\d+)(?:;\S+)?$", f"{self.answer()}\n{self._read(CLAIM)}", re.MULTILINE)
        return ids[-1] if ids else None

    def output(self) -> str:
        return self._read(OUTPUT)

    def output_tail(self) -> str:
        with suppress(OSError), open(self.path / OUTPUT, "rb") as output:
            return tail("the job's output", output)
        return ""

    def status(self) -> Status | None:
        """None until it can be seen whole."""
        with suppress(OSError):
            os.listdir(self.path)  # makes an NFS client forget that a file was absent
        try:
            first, *sizes, _ = self._read(STATUS).split("\n")
            kind, *codes = first.split()
            names = json.loads((self.path / FILES).read_bytes())
            return Status(kind, [*map(int, codes)], dict(zip(names, map(int, sizes), strict=True)))
        except (ValueError, OSError):
            return None

    def late_files(self, status: Status) -> list[str]:
        """Those that show less here than on the node."""
        return [name for name, size in status.sizes.items() if self._size(name) < size]

    def close(self, *, keep: bool) -> None:
        with suppress(OSError):
            (self.path / TICKET).unlink()
        if not keep:
            shutil.rmtree(self.path, ignore_errors=True)

    def _size(self, name: str) -> int:
        """Opening a file makes a network file system look again, where `stat` may not."""
        try:
            descriptor = os.open(self.path / name, os.O_RDONLY | os.O_NONBLOCK)
        except OSError:
            return -1
        try:
            return os.fstat(descriptor).st_size
        finally:
            os.close(descriptor)

    def _read(self, name: str) -> str:
        """The end of a file, or nothing."""
        with suppress(OSError), open(self.path / name, "rb") as file:
            file.seek(max(0, os.fstat(file.fileno()).st_size - _TAIL_BYTES))
            return file.read().decode(errors="replace")
        return ""

    def _write(self, name: str, text: str) -> None:
        part = self.path / f"{name}.part"
        part.write_bytes(os.fsencode(text))
        part.replace(self.path / name)
