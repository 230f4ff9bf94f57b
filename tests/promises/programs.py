"""Running `mts` as a user does, and a small study to run it on."""

import json
import re
import subprocess
import sys
from contextlib import contextmanager

from mts_asktell import Problem

MTS = [sys.executable, "-m", "mts_asktell"]
PATIENCE = 120

COIL = Problem(
    variables={
        "width": {"low": 0.5, "high": 2},
        "turns": {"low": 3, "high": 12, "type": "int"},
        "material": {"choices": ["brass", "steel"]},
    },
    objectives={"gain": "max", "power": "min"},
    constraints={"heat": "<= 85"},
)
COIL_TABLES = """
[variables]
width = { low = 0.5, high = 2 }
turns = { low = 3, high = 12, type = "int" }
material = { choices = ["brass", "steel"] }
[objectives]
gain = "max"
power = "min"
[constraints]
heat = "<= 85"
"""
ECHO = 'command = ["echo", "{{width}}", "{{turns}}", "20"]'


def write_coil(simulator=ECHO, settings='budget = 4\nseed = 1\nstrategy = "paper"'):
    with open("coil.toml", "w") as file:
        file.write(settings + COIL_TABLES + (f"[simulator]\n{simulator}\n" if simulator else ""))


def assert_echoed(history, count):
    """The results are those of `ECHO`."""
    assert history.status.tolist() == ["ok"] * count
    assert history.objectives.tolist() == [[p["width"], p["turns"]] for p in history.params]
    assert history.constraints.tolist() == [[20]] * count


def assert_has(fields, **expected):
    assert {name: fields[name] for name in expected} == expected


def mts(arguments, *, status=0, stdin=""):
    """The standard output of `mts ARGUMENTS`, which must exit with `status`."""
    command = [*MTS, *arguments.split()]
    ended = subprocess.run(
        command, input=stdin, capture_output=True, encoding="utf-8", timeout=PATIENCE
    )
    assert ended.returncode == status, ended.stderr
    assert "Traceback" not in ended.stderr
    return ended.stdout


def mts_json(arguments):
    return json.loads(mts(arguments))


@contextmanager
def serving(arguments):
    """A running `mts serve` on a free loopback port, and its address."""
    command = [*MTS, "serve", *arguments.split(), "--bind", "tcp://127.0.0.1:*"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as server:
        try:
            said = ""
            while not (address := re.search(r"tcp://127\.0\.0\.1:\d+", said)):
                line = server.stderr.readline()
                assert line, said
                said += line
            yield server, address[0]
        finally:
            server.kill()
