import math
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import given, settings
from hypothesis import strategies as st

from mts_asktell import Optimizer, Problem
from mts_asktell.errors import Mistake
from mts_asktell.files.tables.entries import read_entries
from mts_asktell.files.tables.formats import TableFormat
from mts_asktell.files.tables.importing import usable_entries
from mts_asktell.files.tables.layout import Layout
from mts_asktell.files.tables.numbers import is_rounding
from mts_asktell.files.tables.writing import Destination, write_results

seeded = settings(derandomize=True, max_examples=150, deadline=None)
FINITE = st.floats(allow_nan=False, allow_infinity=False)
LAYOUT = Layout(Problem({"x": {"low": 0, "high": 9}, "c": {"choices": ["a", 1]}}, {"f": "min"}))


def read(data, layout=LAYOUT):
    with TemporaryDirectory() as folder:
        (path := Path(folder, "table")).write_bytes(data)
        return read_entries(path, layout, layout.outputs, None, None)[:2]


@seeded
@given(
    st.lists(st.decimals(-(10**8), 10**8, places=4) | st.integers(-5000, 5000), min_size=1),
    st.integers(0, 4),
    st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\u00a0", ","), ("'", ".")]),
)
def test_numbers_in_any_locale_are_read_rightly_or_refused(numbers, places, marks):
    texts = [f"{number:,.{places}f}" for number in numbers]
    local = [text.translate({ord(","): marks[0], ord("."): marks[1]}) for text in texts]
    try:
        entries, faults = read("\n".join(["x;f", *(f"1;{text}" for text in local)]).encode())
    except Mistake as mistake:
        assert "is ambiguous" in str(mistake)  # noqa: PT017
        assert places in (0, 3)
    else:
        assert not faults
        assert [entry.values[0] for entry in entries] == [float(t.replace(",", "")) for t in texts]


@seeded
@given(
    st.lists(
        st.text() | st.text("'=-1. \"\t,aA") | FINITE | st.integers(-9, 9), unique=True
    ).filter(lambda choices: choices and not any("\r" in str(choice) for choice in choices)),
    FINITE,
    st.sampled_from([TableFormat.csv, TableFormat.tsv, TableFormat.jsonl]),
)
def test_any_choices_and_numbers_survive_an_export(choices, value, form):
    optimizer = Optimizer(Problem({"c": {"choices": choices}}, {"f": "min"}), strategy="paper")
    for choice in choices:
        optimizer.add({"c": choice}, [value])
    with TemporaryDirectory() as folder:
        write_results(Destination(path := Path(folder, "table"), form), optimizer.history())
        entries, faults = read(path.read_bytes(), Layout(optimizer.problem))
    assert not faults
    assert [(*entry.params, *entry.values) for entry in entries] == [(c, value) for c in choices]


PIECES = [*"xcfa0159,;\t \n\"'#.-e{}[]:\0", "nan", "failed", "1e999", "\xff", '"f":']


@settings(seeded, max_examples=400)
@given(
    st.sampled_from(["", "x,c,f\n", "id;x;c;f\n", "# x c f\n", '{"x":1,"c":1,"f":', "PK\3\4"]),
    st.lists(st.sampled_from(PIECES), max_size=30),
)
def test_no_text_crashes_the_reader_or_gets_past_the_bounds(start, pieces):
    with suppress(Mistake):
        entries, _ = read((start + "".join(pieces)).encode("latin-1"))
        for entry in usable_entries(LAYOUT, entries)[0]:
            assert 0 <= entry.params[0] <= 9
            assert entry.failure or math.isfinite(entry.values[0])


@seeded
@given(st.floats(1e-30, 1e30), st.integers(3, 17))
def test_rounding_is_told_from_change(exact, digits):
    assert is_rounding(float(f"{exact:.{digits}g}"), exact)
    assert not is_rounding(float(f"{exact * 2.5:.{digits}g}"), exact)
