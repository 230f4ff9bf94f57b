import csv
import json
import math
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from mts_asktell import Optimizer, read_log
from mts_asktell.files.study import load_study
from tests.cli.studies import logged, parse, save, write

AWKWARD = r"""
seed = 1
strategy = "paper"

[variables]
d = { low = -1e-300, high = 1e-299 }
D = { low = 1, high = 1e17, log = true }
Id = { low = 0.1, high = 0.9, step = 0.1 }
"=name" = { choices = [
    "=1+1", "'=1+1", "+a", "-b", "@c", "\td", " e", "a,\"b\";c", "two\nlines", "", "#4", "Total",
    1, "1", true, "true", "007", 2.5, "failed", "鋼",
] }

[objectives]
D = "min"
status = "max"

[constraints]
status = ">= -0.5"
"""
FORMATS = ["csv", "tsv", "json", "jsonl", "xlsx"]


@pytest.fixture
def log(mts):
    problem = load_study(write("odd.toml", AWKWARD)).problem
    values = np.random.default_rng(1).normal
    with Optimizer(problem, seed=1, strategy="paper", log="odd.mtslog") as optimizer:
        for choice in problem.to_dict()["variables"]["=name"]["choices"]:
            optimizer.add(optimizer.ask().params | {"=name": choice, "d": 0}, values(size=2), [0.1])
        for trial in optimizer.pending()[:8]:
            optimizer.tell(trial, values(size=2), values(size=1))
        optimizer.fail(optimizer.pending()[0], '=HYPERLINK("x")\r-1\nsecond\x07 line')
        optimizer.tell(optimizer.pending()[0], [1, -math.inf], [0])
    return "odd.mtslog"


def exactly(log):
    """With types, since True == 1, and with every value of a failure as NaN."""
    return [[repr(v).replace("-inf", "nan") for v in row] for row in logged(log)]


@pytest.mark.parametrize("form", FORMATS)
def test_an_export_imports_back_bit_for_bit(mts, log, form):
    mts("export", log, "-o", f"all.{form}").ok()
    assert mts("import", "odd.toml", f"all.{form}", "--log", "copy.mtslog").ok().err == ""
    assert exactly("copy.mtslog") == exactly(log)
    for target in (log, "copy.mtslog"):
        again = mts("import", "odd.toml", f"all.{form}", "--log", target).ok()
        assert again.out == f"Imported 0 results into {target}; 30 known already.\n"


def test_an_export_that_a_spreadsheet_has_rounded_adds_nothing(mts, log):
    rows = parse(mts("export", log).ok().out)
    for row in rows:
        row |= {name: f"{float(row[name]):.10g}" for name in ("d", "D", "D (result)") if row[name]}
    assert "30 known already" in mts("import", "odd.toml", save("rounded.csv", rows)).ok().out


def test_no_cell_would_run_as_a_formula(mts, log):
    mts("export", log, "-o", "all.csv").ok()
    with open("all.csv", encoding="utf-8", newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert {"'=name", "'=1+1", "''=1+1", "'@c"} <= set(cells)
    for cell in cells:
        if cell.lstrip().startswith(tuple("=+-@")):
            assert math.isfinite(float(cell))
    mts("export", log, "-o", "all.xlsx").ok()
    cells = [cell for row in openpyxl.load_workbook("all.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}


def test_the_front_as_json(mts, log):
    front = read_log(log).front()
    rows = json.loads(mts("export", log, "--front", "--format", "JSON").ok().out)
    assert [row["mts_id"] for row in rows] == front.ids.tolist()
    assert [[row["D (result)"], row["status"]] for row in rows] == front.objectives.tolist()
    assert all(row["feasible"] is True for row in rows)
    assert len(parse(mts("export", log, "--max-size", 2).ok().out)) == 2 < len(front)


def test_an_export_never_overwrites_the_log(mts, log):
    assert "no name for a table" in mts("export", log, "-o", log).refusal
    with open(log, "rb") as file:
        write("plain", file.read())
    assert "the log itself" in mts("export", "plain", "-o", "./plain").refusal
    assert "needs a file" in mts("export", log, "--format", "xlsx").refusal


def test_a_reader_that_leaves_early_causes_no_traceback(mts):
    mts("run", "UF1", "--budget", 500, "--strategy", "paper").ok()
    command = [sys.executable, "-m", "mts_asktell", "export", "UF1.mtslog"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as export:
        assert export.stdout.readline().startswith(b"id,x1,x2,")
        export.stdout.close()
        assert export.stderr.read() == b""
