import subprocess
import tomllib

import pytest

from mts_evaluators.simulator import EvaluationFailed
from mts_evaluators.simulator.reading.by_entry import read_entry
from mts_evaluators.simulator.reading.entries import read_entries
from mts_evaluators.simulator.reading.source import Source, clean_text
from tests.waiting import wait_until


def sh(script, *arguments):
    return ["sh", "-c", script, "sh", *map(str, arguments)]


def evaluate(simulator, a=1.5):
    return simulator.evaluate(7, [a], {"a": a})


def reason(simulator, a=1.5):
    with pytest.raises(EvaluationFailed) as failure:
        evaluate(simulator, a)
    return str(failure.value)


def eventually(condition):
    wait_until(condition, patience=60)  # well before a `sleep 100` would end by itself


def read_pid(path):
    eventually(lambda: path.exists() and "\n" in path.read_text())
    return int(path.read_text().split()[0])


def has_ended(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] in ("", "Z")


def reading(text, unit=None, **keys):
    """What an entry for the output `y` reads in the text."""
    source = Source("out", clean_text(text.encode()))
    return read_entry(source, read_entries({"y": keys})["y"], unit)


def read(text, **keys):
    return reading(text, **keys).value


def refusal(text, **keys):
    with pytest.raises(EvaluationFailed) as failure:
        read(text, **keys)
    return str(failure.value)


def advised(message):
    """The entry that a message tells the user to write."""
    [entry] = tomllib.loads(message.partition("[outputs]:\n")[2].partition("\n")[0]).values()
    return entry
