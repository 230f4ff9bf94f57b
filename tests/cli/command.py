"""The `mts` fixture."""

import signal
import sys
import warnings
from dataclasses import dataclass

import pytest

from mts_asktell.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def ok(self):
        assert self.status == 0, self.err
        return self

    @property
    def refusal(self):
        """The message of a user's mistake, which must be all that the command printed."""
        assert self.status == 1
        assert not self.out
        assert self.err.startswith("Error: ")
        assert self.err.count("Error: ") == 1
        return self.err


@pytest.fixture
def mts(tmp_path, monkeypatch, capsys):
    """Runs the command line in an empty folder. In this process, since starting Python is slow."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mts", *map(str, arguments)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
