"""Locks and syncs, on file systems that lack the one or fail at the other."""

import errno
import fcntl
import os
import subprocess
import sys
import threading
import time

import pytest

from mts_asktell import LogError, LogNotice, Optimizer, read_log
from mts_asktell.log import disk, lock, writer
from tests.studies import BOX, box_values, run

NO_LOCKS = """
import fcntl, os, sys
from mts_asktell import Optimizer, read_log

def flock(*_):
    raise OSError(38, "Function not implemented")

fcntl.flock = flock
optimizer = Optimizer(read_log(sys.argv[1]).problem, log=sys.argv[1])
os._exit(0)
"""


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.mtslog"


def refusing(number):
    def call(*_):
        raise OSError(number, "refused")

    return call


def test_a_cell_that_is_run_twice_is_told_who_holds_the_log(log):
    optimizer = Optimizer(BOX, log=log)
    with pytest.raises(LogError, match=r"this very process.*close\(\)"):
        Optimizer(BOX, log=log)
    optimizer.cycle = optimizer
    del optimizer
    Optimizer(BOX, log=log).close()


@pytest.mark.parametrize("number", [errno.ENOSYS, 524])
def test_without_flock_a_file_keeps_a_second_writer_out(log, monkeypatch, number):
    def another_process():
        return subprocess.run([sys.executable, "-c", NO_LOCKS, log], capture_output=True, text=True)

    monkeypatch.setattr(fcntl, "flock", refusing(number))
    with pytest.warns(LogNotice, match="no locks"), Optimizer(BOX, log=log):
        assert f"process {os.getpid()}" in another_process().stderr
    assert another_process().returncode == 0
    assert len(list(log.parent.glob("*.lock-*"))) == 1  # it died with its lock
    with pytest.warns(LogNotice):
        Optimizer(BOX, log=log).close()
    assert list(log.parent.iterdir()) == [log]


@pytest.mark.filterwarnings("ignore::mts_asktell.LogNotice")
def test_the_lock_of_another_machine_ends_with_its_silence(log, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", refusing(errno.ENOSYS))
    theirs = log.with_name(f"{log.name}.lock-1-00-node-7")
    theirs.touch()
    with pytest.raises(LogError, match="on node-7"):
        Optimizer(BOX, log=log)
    os.utime(theirs, (0, time.time() - lock.SILENCE - 1))
    with Optimizer(BOX, log=log) as optimizer:
        monkeypatch.setattr(lock, "RENEWAL", 0)
        monkeypatch.setattr(writer, "TIME_RESOLUTION", 0)
        next(log.parent.glob("*.lock-*")).unlink()  # as another writer would, were we silent
        with pytest.raises(LogError, match="another writer may have the log"):
            optimizer.add([0, 0, 0], [1, 1], [0])


def test_a_sync_that_fails_in_the_background_is_raised_by_the_next_call(log, monkeypatch):
    failed = threading.Event()

    def fail_once(descriptor):
        monkeypatch.undo()
        failed.set()
        raise OSError(errno.EIO, "Input/output error")

    with Optimizer(BOX, seed=1, log=log) as optimizer:
        trial = optimizer.ask()
        with optimizer._journal.log._sync_lock:
            optimizer.add([0, 0, 0], [1, 1], [0])
            monkeypatch.setattr(writer, "flush_to_disk", fail_once)
        assert failed.wait(60)
        with optimizer._journal.log._sync_lock, pytest.raises(OSError, match="not be synced"):
            optimizer.tell(trial, *box_values(trial.x))
        assert optimizer.tell(trial, *box_values(trial.x))
        run(optimizer, box_values, 2)
    assert len(read_log(log).history()) == 4


@pytest.mark.parametrize("is_supported", [True, False])
def test_where_there_is_a_full_sync_it_is_used(log, monkeypatch, is_supported):
    calls = []
    full = (lambda _, command: calls.append(command)) if is_supported else refusing(errno.ENOTSUP)
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", full)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    disk.flush_to_disk(0)
    assert calls == [51 if is_supported else "fsync"]
