"""Study files and readings that the command line's tests share."""

import csv
import io
from pathlib import Path

from mts_asktell import read_log

LAB = """\
budget = 10
seed = 1
strategy = "paper"

[variables]
width = { low = 1, high = 1e4, log = true }
turns = { low = 3, high = 12, type = "int" }
material = { choices = ["steel", "Stähl"] }
load = { value = 800 }

[objectives]
gain = "max"
power = "min"

[constraints]
bandwidth = ">= 1000"
"""


def write(name, content):
    path = Path(name)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def logged(log="lab.mtslog"):
    """Each finished row's parameters and values, as one list."""
    history = read_log(log).history()
    rows = zip(history.params, history.objectives, history.constraints, strict=True)
    return [[*params.values(), *goals, *limits] for params, goals, limits in rows]


def parse(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def save(name, rows, **dialect):
    with open(name, "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0], **dialect)
        writer.writeheader()
        writer.writerows(rows)
    return name
