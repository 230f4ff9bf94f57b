"""Each key of an entry in `[outputs]`, and each way in which a reading may be in doubt."""

import re
import tracemalloc

import pytest

from mts_evaluators.simulator import SimulatorError
from mts_evaluators.simulator.reading import patterns
from mts_evaluators.simulator.reading.entries import read_entries
from tests.evaluators.helpers import advised, read, reading, refusal

THERMO = """\
Current step : 0
Step Temp Press
   0 -3.84 7
WARNING: 2 bonds are too long (src/bond.cpp:83)
  50 -0.9 -9
 100 -0.20 5
Loop time of 0.01 on 1 procs
4 neighbor lists
"""
RUN = {"after": "Step", "until": "Loop time"}
MODES = "".join(f" displacements for time {n}\n\n  25  0.0  -{n}.5\n\n" for n in range(1, 5))


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ({"take": "first"}, -3.84),
        ({"take": "last"}, -0.2),
        ({"take": "min"}, -3.84),
        ({"take": "MAX"}, -0.2),
        ({"take": "max_abs"}, 3.84),
        ({"take": "sum"}, -4.94),
        ({"take": "mean", "rows": [-2, -1]}, -0.55),
        ({"take": "mean", "rows": [2, -1]}, -0.55),
        ({"take": "last", "rows": [1, 2]}, -0.9),
        ({"rows": 2}, -0.9),
        ({"rows": -3}, -3.84),
    ],
)
@pytest.mark.parametrize("column", [2, "Temp", "temp"])
def test_rows_and_take(column, keys, value):
    assert read(THERMO, **RUN, column=column, **keys) == pytest.approx(value)


def test_a_reading_knows_its_line():
    found = reading(THERMO, **RUN, column="Press", take="max_abs")
    assert (found.source.line_number(found.place), found.remark) == (5, "max_abs of 3 rows")


def test_several_rows_need_take_and_the_advice_reads_them():
    message = refusal(THERMO, **RUN, column="Temp")
    assert "line 3" in message
    assert read(THERMO, **advised(message)) == -0.2


def test_a_repeated_heading_needs_occurrence():
    message = refusal(MODES, after="displacements", column=3)
    assert re.findall(r"line (\d+)", message) == ["1", "5", "9", "13"]
    assert read(MODES, **advised(message)) == -1.5
    assert read(MODES, after="displacements", occurrence=-1, column=3) == -4.5
    assert read(MODES, after="displacements", occurrence=3, column=3) == -3.5
    assert "too few for occurrence" in refusal(MODES, after="displacements", occurrence=5, column=3)


def test_a_heading_that_comes_again_without_a_gap():
    text = "t y\n1 2\n2 3\nt y\n3 9\nend\n"
    keys = {"after": "t y", "occurrence": 1, "column": "y"}
    assert read(text, **keys, rows=2) == 3
    assert read(text, **advised(refusal(text, **keys, take="last"))) == 3
    assert read(text, **keys, until="end", take="last") == 9


@pytest.mark.parametrize(
    ("text", "column", "value"),
    [
        ("# t y z\n1 2.5 3", "y", 2.5),
        ("#t y z\n1 2.5 3", "t", 1),
        ("t [s] y [m] z\n1 2.5 3", "y", 2.5),
        ("t[s] y[m] z\n1 2.5 3", "y", 2.5),
        ("t y z\ns m K\n-----\n\n1 2.5 3", "y", 2.5),
        ("t max y z\n1 2.5 3", "max y", 2.5),
        ("  load case     y    z\n          1   2.5    3", "y", 2.5),
        ("      y    z\n0   2.5    3", "y", 2.5),
        ("t T\n1 2.5", "T", 2.5),
        ("stresses (elem, y,z) for set A\n\n 1 2.5 3", "y", 2.5),
        ("# Columns: t y z\n1 2.5 3", "y", 2.5),
        ("t,y,z\n1,2.5,3", "y", 2.5),
        ("t,y\n1,2", "y", 2),
        ("t, max y, z\n1, 2.5, 3", "max y", 2.5),
        ('"t","a, b","y"\n"1","c, d","2.5"', "y", 2.5),
        ("t,x,y\n1,,2.5", "y", 2.5),
        ("t,x,y\n,1,2.5", "y", 2.5),
        ("t,y\n1,2.5,", "y", 2.5),
        ("t;y;z\n1;2.5;3", "y", 2.5),
        ("t\tx\ty\n1\t\t2.5", 3, 2.5),
        ("t\t\ty\n1\t\t2.5", 2, 2.5),
        ("| t | y |\n|---|---|\n| 1 | 2.5 |", "y", 2.5),
        ("0.1 (1 2.5 3) (4 5 6)", 3, 2.5),
        ("0\t1e3\t1.0,\t2.5\t", 4, 2.5),
        ("1 Fe 2.5", 3, 2.5),
        ("t y\n1 2.5 converged", "y", 2.5),
        ("1 -1.234E+05-6.789E+04", 2, -1.234e5),
        ("1 -1.234E+05-6.789E+04", 3, -6.789e4),
        ("  12-1.5-2.5", 3, -2.5),
        ("1 0.5771964-104 2", 2, 5.771964e-105),
        ("1 2.5D+00******** ", 2, 2.5),
        ("******** 2.5", 2, 2.5),
        (f"{'*' * 60}\n*** Note ***\n1 2.5\n{'*' * 60}", 2, 2.5),
        ("0:00 2.5 3", 2, 2.5),
        ("1 2.5\n12:00:01 INFO wrote step 3\nNaN check passed", 2, 2.5),
        ("  t     x     y\n  1         2.5", "y", 2.5),
        ("y\n2.5", None, 2.5),
    ],
)
def test_a_cell_is_found(text, column, value):
    keys = {} if column is None else {"column": column}
    assert read(text + "\n", **keys) == value


ALIGNED = "    t    x    y    z\n    1  1.5  2.5  3.5\n    2       2.6  3.6\n    3  1.7  2.7  3.7\n"


def test_an_empty_cell_in_an_aligned_table_leaves_its_neighbours_readable():
    assert read(ALIGNED, column="y", rows=2) == read(ALIGNED, column=3, rows=2) == 2.6
    assert read(ALIGNED, column="x", take="last") == 1.7
    assert "empty cell\n  out, line 3" in refusal(ALIGNED, column="x", take="max")


@pytest.mark.parametrize(
    ("text", "keys", "why"),
    [
        ("1 2 3\n4 6\n7 8 9", {"column": 2, "rows": 2}, "could be its neighbour"),
        ("1 2 3\n4 6\n7 8 9", {"column": 1, "rows": 2}, "could be its neighbour"),
        ("1 2\n3 4\n5 000 6", {"column": 2, "take": "last"}, "could be its neighbour"),
        ("1 2 3\n4 5 6\n2 of 10", {"column": 3, "take": "last"}, "could be its neighbour"),
        ("1   2   \n1       3", {"column": 2, "take": "last"}, "could be its neighbour"),
        ("t   x   y\n1       3", {"column": 2}, "empty cell"),
        ("t   x   y\n1       3", {"column": 3}, "titles or cells"),
        ("t   x   y\n1   3", {"column": 2}, "could be its neighbour"),
        ("t x y\n1 3", {"column": "x"}, "one to one"),
        ("t x  y\n1   3", {"column": "y"}, "one to one"),
        ("t,y\n1,5,2,5", {"column": 2}, "number of cells"),
        ("1,5 2,5", {"column": 1}, "comma"),
        ("1,5\n2,5", {"column": 1, "take": "last"}, "comma"),
        ("1;2,5", {"column": 2}, "comma"),
        ("1 2\n3 ****\n5 6", {"column": 2, "take": "max"}, "not a finite number\n  out, line 2"),
        ("1 2\n3 NaN", {"column": 2, "take": "last"}, "not a finite"),
        ("1 2\n-nan -nan", {"column": 2, "take": "last"}, "not a finite"),
        ("1.5\n****\n2.25", {"column": 1, "take": "max"}, "not a finite"),
        (f"{1.5:20}{2.5:20}\n{'*' * 40}", {"column": 2, "take": "last"}, "neighbour"),
        ("1 1.234(5)E-3", {"column": 2}, "not a finite"),
        ("1 2.2 kHz", {"column": 2}, "multiplier"),
        ("1 2.2k", {"column": 2}, 'suffixes = "spice"'),
        ("1 1.1E-05\n2 1.2E-05\n3 1.3", {"column": 2, "take": "last"}, "middle of a number"),
        ("1 1e308\n2 1e308", {"column": 2, "take": "sum"}, "not a finite"),
        ("t y y\n1 2 3", {"column": "y"}, "more than one column"),
        ("t y\n1 2\ny t\n3 4", {"column": "y", "take": "last"}, "more than one column"),
        ("t y\n1 2", {"column": "z"}, "the titles are 't', 'y'"),
        ("t y\n1 2", {"column": 3}, "no column 3"),
        ("4 cores\n\nt y\n1 2", {"column": "y"}, "find it with `after`"),
        ("data\n1 2", {"after": "data"}, "2 columns"),
        ("t y\n1 2\n3 4", {"column": 2, "rows": [-3, -1], "take": "mean"}, "too few rows"),
        ("t y\n1 2\n3 4", {"column": 2, "rows": 3}, "too few rows"),
        ("Step T\n1 2", {**RUN, "column": 2}, "cut off"),
        ("STEP T\n1 2", {"after": "Step", "column": 2}, "differs in letter case"),
        ("A\n\nA\n1 2", {"after": "A", "occurrence": 1, "column": 2}, "starts with a number"),
        (" -1.5E+03", {"chars": [3, 9]}, "cuts through"),
        (" -1.5E+03", {"chars": [1, 5]}, "cuts through"),
        ("1.0002.000\n1.0002.000\n11.0002.000", {"chars": [6, 10], "rows": 3}, "shifted"),
        ("1.000", {"chars": [6, 10]}, "empty cell"),
        ("a = 1", {"label": "b"}, "no 'b = value'"),
        ("CL = 1.5e-3", {"pattern": r"CL = ([\d.]+)"}, "only a part"),
        ("CL = -1.5", {"pattern": r"CL.*?([\d.]+)"}, "only a part"),
        ("CL = 15", {"pattern": r"CL.*(\d+)"}, "only a part"),
        ("CL = 1,5", {"pattern": r"CL = ([\d.]+)"}, "only a part"),
        ("CL = 1.5k", {"pattern": r"CL = ([\d.]+)"}, "only a part"),
        ("it 1 CL = 1.5\nit 2 CL = NaN", {"pattern": r"it \d CL = ([\d.]+)"}, "pattern misses"),
        ("CL = ****\nCL = 1.5", {"pattern": r"CL = ([\d.]+)", "take": "max"}, "pattern misses"),
        ("CL = 1.5", {"pattern": r"CL = \S+( x)?"}, "without a value"),
        ("CD = 1.5", {"pattern": r"CL = (\S+)"}, "no match"),
        ('{"a": {"max": 1}}', {"key": "a.mx"}, "did you mean 'max'"),
        ('{"a": [1, 2]}', {"key": "a.2"}, "has 2 items"),
        ('{"a": [1, 2]}', {"key": "a"}, "say which to take"),
        ('{"a": {"b": null}}', {"key": "a.b"}, "null"),
        ('{"a": {"b": 1}}\n{"a": {"c": 2}}', {"key": "a.b"}, "has no 'a.b'"),
        ('{"a": {"b": 1}}\n{"a": {"b": 2.', {"key": "a.b"}, "not part of a valid JSON"),
        ("a = 1", {"key": "a"}, "holds no JSON"),
        ("A\ny = 1\nB\ny = 2", {"after": "A"}, "say which to take"),
        ("y = 4k7", {"suffixes": "spice"}, "not a finite"),
        ("y = 4MHz", {"suffixes": "spice"}, "multiplier"),
    ],
)
def test_a_doubtful_reading_fails_and_says_why(text, keys, why):
    assert why in refusal(text, **keys)


@pytest.mark.parametrize(
    ("text", "keys", "value"),
    [
        ("CL = 1\n  a = 4  CL = 2.5", {"label": "CL ="}, 2.5),
        ("CL = 1\nCL = 4\nmax CL = 9\nCL = 2", {"label": "CL", "take": "max"}, 4),
        ("CL = 1\nCL = 4\nCL = 2", {"label": "CL", "rows": 1}, 1),
        ("Case A\n y = 1\n\nCase B\n y = 2", {"after": "Case  A"}, 1),
        ("Case A\n y = 1\n y = 3\nCase B\n y = 2", {"after": "Case A", "until": "Case"}, 3),
        ("alpha CL\n----\n4 0.7", {"label": "CL"}, 0.7),
        ("Step y\n0 -3.84\nWARNING: hot\n50 -0.9\n100 -0.20", {"take": "last"}, -0.2),
        ("equations\n 406\n\n 9", {"after": "equations"}, 406),
        ("E -1.0\nE -2.5D+00 Ha", {"pattern": r"^E (\S+)"}, -2.5),
        ("E = NaN\nE = 2", {"pattern": r"E = ([\d.]+)"}, 2),
        ("equations\n 406\n\ny = 9", {"after": "equations"}, 406),
        ("took 15ms", {"pattern": r"(\d+)ms"}, 15),
        ("run-5,6.5", {"pattern": r"run-\d,([\d.]+)"}, 6.5),
        ("E 1\nE 4\nE 2", {"pattern": r"E (\S+)", "take": "mean", "rows": [2, 3]}, 3),
        ("A\nE 1\nE 2\n\nB\nE 3", {"pattern": r"E (\S+)", "after": "A"}, 2),
        ('log\n{"s": {"max": 2}}\n{"done": 1}', {"key": "s.max"}, 2),
        ('{"modes": [3, 4]}', {"key": "modes.0"}, 3),
        ('{"modes": [3, 4]}', {"key": "modes", "take": "max"}, 4),
        ('[{"f": 1}, {"f": 2}]', {"key": "-1.f"}, 2),
        ('{"a.b": {"c": "1.5"}}', {"key": "a.b.c"}, 1.5),
        ("123456.789-12345.678123456.789", {"chars": [11, 20]}, -12345.678),
        (
            "123456.789223456.789\n     1.000     2.000",
            {"chars": [11, 20], "take": "max"},
            223456.789,
        ),
        ("ITEM: ATOMS id y\n1 2.5\n2 3.5", {"after": "ITEM: ATOMS", "column": "y", "rows": 2}, 3.5),
    ],
)
def test_a_value_is_found(text, keys, value):
    assert read(text, **keys) == value


@pytest.mark.parametrize(
    ("printed", "value"),
    [
        *[("2.2k", 2200), ("1meg", 1e6), ("1MEG", 1e6), ("1m", 1e-3), ("1M", 1e-3), ("3", 3)],
        *[("4.7uF", 4.7e-6), ("-1.1n", -1.1e-9), ("1e3k", 1e6), ("2mil", 50.8e-6), ("5V", 5)],
    ],
)
def test_spice_suffixes(printed, value):
    assert read(f"y = {printed} at 3", suffixes="spice") == value
    assert read(f"1 {printed}\n", column=2, suffixes="spice") == value
    assert read(f"y is {printed}", pattern=r"is (\S+)", suffixes="spice") == value


def test_a_declared_unit_holds_in_a_table():
    assert read("1 2.2 kHz\n", column=2, unit="kHz") == 2.2
    assert "declared unit" in refusal("1 950 Hz\n", column=2, unit="kHz")


def test_a_pattern_that_runs_away_is_stopped(monkeypatch):
    monkeypatch.setattr(patterns, "_SECONDS", 0.2)
    assert "pattern was stopped" in refusal("1" * 80 + "x", pattern=r"^(?:\d+)+(\d)$")


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ("CL", 'as in y = { label = "CL" }'),
        ({"colum": 2}, "did you mean 'column'"),
        ({"column": 0}, "from 1"),
        ({"column": True}, "from 1"),
        ({"column": 2, "label": "a"}, "keep one"),
        ({"occurrence": 1}, "`after`, which is missing"),
        ({"after": "a", "occurrence": 0}, "counts from 1"),
        ({"after": " "}, "one line of text"),
        ({"rows": [3, 1]}, "[first, last]"),
        ({"rows": [-1, 2]}, "[first, last]"),
        ({"chars": [0, 5]}, "counted from 1"),
        ({"take": "average"}, "take cannot be"),
        ({"pattern": "a(b"}, "no regular expression"),
        ({"pattern": "(a)(b)"}, "2 groups"),
        ({"file": "../out"}, "in the trial's folder"),
        ({"suffixes": "si"}, "suffixes cannot be"),
    ],
)
def test_a_mistaken_entry_is_refused(keys, why):
    with pytest.raises(SimulatorError, match=re.escape(why)):
        read_entries({"y": keys})


def test_rows_that_stop_short_are_read_by_the_advised_characters():
    text = "  1  O   -0.668   6.66   4.83\n  2  H    0.334   0.66\n  3  H    0.335   0.66\n"
    assert read(text, **advised(refusal(text, column=3, take="max"))) == 0.335


def test_a_column_that_only_some_rows_fill_with_a_word():
    text = "  step     y   status\n     1   2.5\n     2   1.5   converged\n"
    assert read(text, column="y", take="sum") == read(text, column=2, take="sum") == 4


def test_a_spaced_title_is_no_line_of_column_titles():
    assert read("T O T A L   E F F E C T I V E   M A S S\n\n 1 2.5\n", column=2) == 2.5


def test_rows_that_resume_below_a_blank_line():
    found = reading("t y\n1 2\n\n3 4\n", column="y", take="last")
    assert (found.value, "rows follow from line 4" in found.remark) == (2, True)
    warned = "t y\n1 2\n\n *WARNING in solve: step 2\n  was cut back\n\n3 4\nend\n"
    assert "`until` must say" in refusal(warned, column="y", take="last")
    assert read(warned, column="y", take="first") == 2
    assert read(warned, column="y", take="last", until="end") == 4
    assert read("t y\n1 2\n\nNote: next case\nt y\n3 4\n", column="y", take="last") == 2
    assert read("t y\r\r\n1 2\r\r\n3 4\r\r\n", column="y", take="last") == 4


@pytest.mark.parametrize("blank", ["\n", " "])
def test_a_long_blank_takes_little_memory(blank):
    text = f"t y\n1 2.5\n{blank * 1_000_000}\ndone\n"
    tracemalloc.start()
    try:
        assert read(text, column="y", after="t y") == 2.5
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10 * len(text)
