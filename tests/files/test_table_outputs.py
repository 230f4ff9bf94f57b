"""Extra outputs, formulas, idle variables and noise in tables."""

import math

import numpy as np
import pytest

from mts_asktell import read_log
from tests.cli.studies import parse, save, write

PLAIN = '[variables]\na = { low = 0, high = 9 }\n[objectives]\ncost = "min"\n'
TUBE = """
seed = 1
[variables]
outer = { low = 20, high = 80 }
inner = { low = 10, high = 78 }
core = { choices = ["none", "foam"] }
foam = { low = 30, high = 200, when = "core == 'foam'" }
[formulas]
wall = "(outer - inner) / 2"
area = "outer^2 - inner^2"
kind = "'=thick' if wall > 5 else 'thin'"
margin = "250 / stress"
[objectives]
area = "min"
margin = "max"
[constraints]
wall = "1.5 .. 12"
"""


@pytest.fixture
def take(mts):
    def run(table, *flags, study=PLAIN):
        return mts("import", write("s.toml", study), write("old.csv", table), *flags)

    return run


def outputs():
    columns = read_log("s.mtslog").history().outputs.items()
    return {name: [None if math.isnan(v) else v for v in values] for name, values in columns}


def test_columns_of_numbers_are_extra_outputs(take):
    said = take(",a,cost,heat,note,run id,t,t\n0,1,2,300,ok,7,1,2\n1,2,3,NA,5,8,1,2\n").ok().out
    assert outputs() == {"heat": [300, None]}
    assert "extra outputs: 'heat'" in said
    assert "row 2, column 'note' holds no number" in said


def test_an_ambiguous_extra_is_not_guessed_and_costs_no_row(take):
    assert "--decimal" in take("a;cost;heat\n1;2;1,234\n2;3;7\n").ok().out
    assert (outputs(), len(read_log("s.mtslog").history())) == ({}, 2)


def test_joined_files_may_order_their_extras_differently(take):
    take("a,cost,heat,time\n1,2,300,5\na,cost,time,heat\n2,3,6,310\n").ok()
    assert outputs() == {"heat": [300, 310], "time": [5, 6]}


def test_a_very_wide_table_is_imported_without_its_other_columns(take):
    titles = ",".join(f"t{n}" for n in range(1001))
    assert "more than 1,000" in take(f"a,cost,{titles}\n1,2{',5' * 1001}\n").ok().out
    assert outputs() == {}


def test_an_imported_failure_keeps_its_reason(take):
    take("a,cost,status,reason\n1,,failed,the sample cracked\n2,failed: no mesh,,\n").ok()
    assert read_log("s.mtslog").history().reasons == ["the sample cracked", "no mesh"]


def test_with_noise_every_measurement_counts_but_not_twice(take):
    table = "a,cost\n1,2.0\n1,2.2\n1,2.0\n"
    assert "--noisy" in take(table).ok().err
    for _ in range(2):
        take(table, "--noisy").ok()
        assert read_log("s.mtslog").history().objectives[:, 0].tolist() == [2, 2.2, 2]


def test_a_study_with_formulas_asks_only_for_what_is_measured(mts):
    rows = parse(mts("ask", write("s.toml", TUBE), "-n", 6).ok().out)
    assert ",".join(rows[0]) == "id,outer,inner,core,foam,wall,area,kind,stress"
    assert {row["kind"] for row in rows} <= {"'=thick", "thin"}
    filled = [row | {"stress": stress} for row, stress in zip(rows, [125, 0], strict=False)]
    assert "Told 2 results" in mts("tell", "s.toml", save("f.csv", filled)).ok().out
    assert "2 known already" in mts("tell", "s.toml", "f.csv").ok().out
    history = read_log("s.mtslog").history()
    assert history.status.tolist() == ["ok", "failed"]
    assert history.objectives[0].tolist() == [float(rows[0]["area"]), 2]


@pytest.mark.parametrize("name", ["all.csv", "all.json", "all.xlsx"])
def test_an_export_with_formulas_and_extras_imports_back(mts, take, name):
    table = "outer,inner,core,foam,stress,heat\n50,40,none,,100,1.5\n50,49,foam,60,500,\n"
    take(table + "60,40,none,-,failed: no mesh,\n", study=TUBE).ok()
    first = read_log("s.mtslog").history()
    assert first.feasible.tolist() == [True, False, False]
    mts("export", "s.toml", "-o", name).ok()
    assert "3 known already" in mts("import", "s.toml", name).ok().out
    mts("import", "s.toml", name, "--log", "copy.mtslog").ok()
    copy = read_log("copy.mtslog").history()
    assert (copy.params, copy.reasons) == (first.params, first.reasons)
    np.testing.assert_equal([copy.objectives, copy.outputs], [first.objectives, first.outputs])


def test_a_variable_that_matters_needs_its_value(take):
    table = "outer,inner,core,foam,stress\n50,40,foam,,100\n"
    assert "'foam': it has no value" in take(table, study=TUBE).refusal


@pytest.mark.parametrize("flags", [[], ["--noisy"]])
def test_the_status_of_a_study_with_formulas_shows_its_variables(mts, take, flags):
    take("outer,inner,core,foam,stress\n50,40,foam,61.5,100\n", *flags, study=TUBE).ok()
    shown = mts("status", "s.toml").ok().out
    assert ("61.5" in shown, "estimated" in shown) == (True, bool(flags))
