"""`Front` and `History` in Python."""

import csv
import io
import pickle
import subprocess
import sys

import moocore
import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_asktell import Problem, ProblemError
from tests.report.studies import (
    HOSTILE,
    UNIT,
    beam,
    many_objectives,
    run,
    scripted,
    sphere,
    with_results,
)

GAIN_AND_POWER = {"gain": "max", "power": "min"}
TRADE_OFF = [(10, 1), (20, 2), (30, 5), (40, 11)]


def test_a_front_reads_as_a_table():
    assert repr(with_results(GAIN_AND_POWER, TRADE_OFF[:2]).front()).splitlines() == [
        "<Front: 2 points>",
        "id  gain  power  x",
        " 1    20      2  1",
        " 0    10      1  0",
    ]


def test_a_repr_says_what_kind_of_rows_it_has():
    study = scripted({"f": "min"}, [(1, 5), "crash", (2, 3)], {"g": "<= 0"})
    assert repr(study.front()).startswith("<Front: none feasible; 1 least violating point>")
    assert repr(study.history()).startswith("<History: 3 rows (2 ok, 1 failed), 0 feasible>")
    empty = scripted({"f": "min"}, [])
    assert (repr(empty.front()), repr(empty.history())) == (
        "<Front: 0 points>",
        "<History: 0 rows>",
    )
    assert (len(empty.front()), len(study.history())) == (0, 3)


def test_a_large_repr_fits_a_screen():
    lines = repr(many_objectives(2, 30, variables=500).history()).splitlines()
    assert len(lines) == 14
    assert max(map(len, lines)) <= 100
    assert [lines[2].split()[0], lines[-2].split()[0]] == ["0", "29"]
    assert lines[-1] == f"({504 - len(lines[1].split())} more columns)"


def test_close_values_read_differently():
    text = repr(with_results(GAIN_AND_POWER, [(1000000.1, 1), (1000000.2, 2)]).front())
    assert "1000000.1" in text
    assert "1000000.2" in text


def test_to_pandas_has_the_users_values_and_types():
    history = beam().history()
    frame = history.to_pandas()
    assert frame[list(history.problem.variable_names)].to_dict("records") == history.params
    assert frame["ribs"].dtype == np.int64
    np.testing.assert_array_equal(frame[["mass", "stiffness"]], history.objectives)
    assert frame["feasible"].tolist() == history.feasible.tolist()
    assert frame.loc[4, ["id", "status", "reason"]].tolist() == [4, "failed", "no licence"]
    frame.loc[0, "mass"] = -1
    assert history.objectives[0, 0] > 0


def test_columns_never_collide_and_are_those_of_an_export(mts):
    problem = Problem(
        {"mass": UNIT, "id": UNIT, "mass (result)": UNIT},
        {"mass": "min", "Status": "max"},
        {"mass": "<= 9", "feasible": "<= 9"},
    )
    study = run(problem, lambda trial: (2, 3, 4, 5), 1, "same.mtslog")
    for table, flags in ((study.history(), ()), (study.front(), ("--front",))):
        frame = table.to_pandas()
        exported = mts("export", "same.mtslog", *flags).ok().out
        assert list(frame.columns) == next(csv.reader(io.StringIO(exported)))
        assert frame.iloc[0, :9].tolist() == [0, *table.x[0], 2, 3, 4, 5, True]


def test_an_empty_table_keeps_its_columns():
    frame = scripted({"f": "min"}, []).front().to_pandas()
    assert (len(frame), list(frame.columns)) == (0, ["id", "x", "y", "f", "feasible"])


@pytest.mark.parametrize(
    ("module", "method", "remedy"),
    [
        ("pandas", "to_pandas", "pip install pandas"),
        ("plotly.graph_objects", "plot", r"\[report\]"),
    ],
)
def test_a_missing_library_gives_its_install_command(monkeypatch, module, method, remedy):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=remedy):
        getattr(with_results(GAIN_AND_POWER, TRADE_OFF).front(), method)()


def test_importing_the_package_loads_no_library_for_results():
    code = "import sys, mts_asktell; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "mts_asktell.results.tables" in loaded
    assert not loaded & {"plotly", "pandas", "jinja2", "moocore", "mts_asktell.report"}


def test_hypervolume_is_in_the_users_units_and_signs():
    front = with_results(GAIN_AND_POWER, TRADE_OFF).front()
    assert front.hypervolume([0, 12]) == 10 * 11 + 10 * 10 + 10 * 7 + 10 * 1
    assert front.hypervolume({"power": 6, "gain": 15}) == 5 * 4 + 10 * 1
    assert front.hypervolume(pandas.Series({"power": 6, "gain": 15})) == 30
    assert front.hypervolume([50, 12]) == 0
    assert with_results({"gain": "max"}, [[3], [7]]).history().hypervolume(2) == 5


def test_hypervolume_counts_only_feasible_results():
    outcomes = [(10, 1, 0), (99, 0, 1), "crash", (99, 0, np.nan), (5, 1.5, 0)]
    assert scripted(GAIN_AND_POWER, outcomes, {"g": "<= 0"}).history().hypervolume([0, 2]) == 10
    assert scripted(GAIN_AND_POWER, outcomes[1:2], {"g": "<= 0"}).front().hypervolume([0, 2]) == 0
    assert scripted(GAIN_AND_POWER, []).front().hypervolume([0, 2]) == 0


def test_a_hypervolume_that_would_take_too_long_is_estimated_with_a_warning():
    # Twenty objectives of unlike scale, of which all but three are the same for every point.
    points, scales = sphere(60, 3), 10.0 ** np.arange(-10, 10)
    rows = np.hstack([points, np.full((60, 17), 0.1)]) * scales
    front = with_results({f"f{i}": "min" for i in range(20)}, rows).front()
    with pytest.warns(RuntimeWarning, match="estimate"):
        estimate = front.hypervolume(1.1 * scales)
    exact = moocore.hypervolume(points, ref=[1.1] * 3) * scales.prod()
    assert estimate / exact == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("method", "argument", "message"),
    [
        ("hypervolume", [1], r"each of \['gain', 'power'\]"),
        ("hypervolume", {"gain": 1}, "'power' must be a finite number, it is missing"),
        ("hypervolume", [1, np.inf], "'power' must be a finite number, not inf"),
        ("hypervolume", [[1], [2]], "'gain' must be a finite number"),
        ("compromise", {"gian": 2}, "did you mean 'gain'"),
        ("compromise", ["1", 1], "'gain' must be a finite number"),
        ("compromise", [-1, 1], "0 or more"),
        ("compromise", [0, 0], "not all 0"),
    ],
)
def test_a_bad_argument_is_named(method, argument, message):
    with pytest.raises(ProblemError, match=message):
        getattr(with_results(GAIN_AND_POWER, TRADE_OFF).front(), method)(argument)


def test_the_compromise_follows_the_weights():
    front = with_results(GAIN_AND_POWER, TRADE_OFF).front()
    point = front.compromise()
    assert (point.id, point.params, point.objectives.tolist()) == (2, {"x": 2}, [30, 5])
    assert point.feasible
    assert front.compromise({"power": 3}).id == 1
    assert [front.compromise(weights).id for weights in ([1, 0], [0, 1])] == [3, 0]


def test_the_compromise_can_lie_in_a_hollow():
    front = with_results({"a": "min", "b": "min"}, [(0, 1), (0.7, 0.7), (1, 0)]).front()
    assert front.compromise().id == 1


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.tuples(*[st.integers(-50, 50)] * 3), min_size=1, max_size=12))
def test_units_and_signs_change_neither_compromise_nor_hypervolume(rows):
    plain = with_results({"a": "min", "b": "min", "c": "min"}, rows).front()
    changed = [(a * 2**20, -b, c + 1000) for a, b, c in rows]
    other = with_results({"a": "min", "b": "max", "c": "min"}, changed).front()
    assert plain.compromise().id == other.compromise().id
    assert other.hypervolume([40 * 2**20, -40, 1040]) == plain.hypervolume([40] * 3) * 2**20


def test_an_empty_front_has_no_compromise_but_a_plot():
    front = scripted({"f": "min"}, ["crash"]).front()
    with pytest.raises(ValueError, match="front is empty"):
        front.compromise()
    assert front.plot().layout.title.text == "No results yet"


def test_a_plot_of_two_objectives_has_the_users_names_signs_and_parameters():
    front = beam().front()
    figure = front.plot()
    points, chosen = figure.data
    assert (figure.layout.xaxis.title.text, figure.layout.yaxis.title.text) == (
        "mass (min)",
        "stiffness (max)",
    )
    np.testing.assert_array_equal(np.column_stack([points.x, points.y]), front.objectives)
    assert [row[-1] for row in points.customdata] == [each["material"] for each in front.params]
    assert [*chosen.x, *chosen.y] == front.compromise().objectives.tolist()


@pytest.mark.parametrize(("count", "kind"), [(3, "scatter3d"), (4, "parcoords"), (20, "parcoords")])
def test_the_kind_of_plot_follows_the_objectives(count, kind):
    assert many_objectives(count, 5).front().plot().data[0].type == kind


def test_a_plot_of_one_objective_shows_each_improvement():
    outcomes = [(3, 0), (9, 1), (2, 0), "crash", (5, 0), (5, 0)]
    front = scripted({"gain": "max"}, outcomes, {"g": "<= 0"}).front()
    line = pickle.loads(pickle.dumps(front)).plot().data[0]
    assert (line.x, line.y) == ((0, 4), (3, 5))


def test_a_plot_says_when_it_is_thinned_or_infeasible():
    front = with_results({"a": "min", "b": "min"}, sphere(1200, 2)).front()
    figure = front.plot()
    assert figure.layout.title.text == "1,000 of 1,200 points"
    assert {*front.ids[[0, -1]], front.compromise().id} <= {r[0] for r in figure.data[0].customdata}
    assert "No point is feasible" in beam(stress="<= 1").front().plot().layout.title.text


def test_a_plot_holds_no_markup_of_the_users():
    figure = with_results({HOSTILE[2]: "min", HOSTILE[3]: "max"}, TRADE_OFF).front().plot()
    assert not set("<>$%") & set(figure.layout.xaxis.title.text + figure.layout.yaxis.title.text)
    assert "%{x}" not in figure.data[0].hovertemplate
