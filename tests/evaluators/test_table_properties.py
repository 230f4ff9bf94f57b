"""Whatever table is written, with whatever interruptions: the right cell, or a failure."""

import math
from dataclasses import dataclass

from hypothesis import given, settings
from hypothesis import strategies as st

from mts_evaluators.simulator import EvaluationFailed
from tests.evaluators.helpers import read

fuzz = settings(derandomize=True, deadline=None, max_examples=150)

TITLES = ["Step", "Temp", "E_pair", "sxx", "v(out)", "Press"]
FORMS = ["{:.3f}", "{:.4E}", "{:.6g}", "{:.0f}", "{!r}"]
MESSAGES = [
    "WARNING: 3 atoms were lost (src/thermo.cpp:433)",
    "*** Warning ***",
    " *INFO in step 2: 1.5 2.5 3.5",
    "12:00:01 writing a restart file",
    "-" * 40,
    "# checkpoint 4",
    "NaN check passed",
]
MESSAGES_THAT_START_WITH_A_NUMBER = ["3 warnings so far", "2 of 10 done", "50 % done", "7 x 8 x 9"]
TAKES = {
    "first": lambda values: values[0],
    "last": lambda values: values[-1],
    "min": min,
    "max": max,
    "max_abs": lambda values: max(map(abs, values)),
    "sum": math.fsum,
    "mean": lambda values: math.fsum(values) / len(values),
}
WIDTH = 26
LAYOUTS = {
    "spaces": " ".join,
    "wide spaces": "   ".join,
    "right": lambda cells: "".join(cell.rjust(WIDTH) for cell in cells),
    "left": lambda cells: "".join(cell.ljust(WIDTH) for cell in cells),
    "commas": ",".join,
    "commas and spaces": ", ".join,
    "semicolons": ";".join,
    "tabs": "\t".join,
    "bars": lambda cells: "| " + " | ".join(cells) + " |",
}


@dataclass
class Table:
    cells: list
    layout: str
    marker: str
    messages: dict
    column: int
    by_title: bool
    rows: list
    take: str

    @property
    def text(self):
        write, titles = LAYOUTS[self.layout], TITLES[: len(self.cells[0])]
        lines = ["Solver 3.1", "8 threads", "", "RESULTS", self.marker + write(titles)]
        for index, row in enumerate(self.cells):
            lines += [write(row), *filter(None, [self.messages.get(index)])]
        return "\n".join([*lines, "Finished in 2 s", "", "1 2 3 4 5 6", ""])

    def read(self, text=None):
        column = TITLES[self.column] if self.by_title else self.column + 1
        keys = {"column": column, "rows": self.rows, "take": self.take}
        return read(text or self.text, after="RESULTS", until="Finished", **keys)

    def expected(self):
        """None where a cell that counts holds no number."""
        first, last = (row - 1 if row > 0 else len(self.cells) + row for row in self.rows)
        cells = [row[self.column] for row in self.cells[first : last + 1]]
        cells = {"first": cells[:1], "last": cells[-1:]}.get(self.take, cells)
        if all(cell[-1:].isdigit() for cell in cells):
            return TAKES[self.take]([float(cell) for cell in cells])
        return None

    def check(self, text=None):
        try:
            value = self.read(text)
        except EvaluationFailed:
            return
        assert value == self.expected()


@st.composite
def tables(draw, messages=MESSAGES):
    width, height = draw(st.integers(2, 6)), draw(st.integers(1, 6))
    forms = draw(st.lists(st.sampled_from(FORMS), min_size=width, max_size=width))
    numbers = st.floats(-1e6, 1e6) | st.integers(-9, 99).map(float)
    first = draw(st.integers(1, height))
    last = draw(st.integers(first, height))
    return Table(
        cells=[[form.format(draw(numbers)) for form in forms] for _ in range(height)],
        layout=draw(st.sampled_from(list(LAYOUTS))),
        marker=draw(st.sampled_from(["", "#", "# "])),
        messages=draw(st.dictionaries(st.integers(0, height), st.sampled_from(messages))),
        column=draw(st.integers(0, width - 1)),
        by_title=draw(st.booleans()),
        rows=[first, last] if draw(st.booleans()) else [first - height - 1, last - height - 1],
        take=draw(st.sampled_from(list(TAKES))),
    )


@fuzz
@given(tables())
def test_a_whole_table_is_always_read(table):
    assert table.read() == table.expected()


@fuzz
@given(tables(), st.data())
def test_empty_and_broken_cells_never_give_a_neighbour(table, data):
    """One row stays whole: without it or aligned titles, nothing could show that cells are gone."""
    whole = data.draw(st.sampled_from(table.cells))
    for row in table.cells:
        places = st.lists(st.integers(0, len(row) - 1), max_size=len(row) - 1)
        for place in [] if row is whole else data.draw(places):
            row[place] = data.draw(st.sampled_from(["", "", "********", "NaN", "-inf"]))
    table.check()


@fuzz
@given(tables(), st.data())
def test_an_aligned_table_may_lack_cells_in_every_row(table, data):
    table.layout = data.draw(st.sampled_from(["right", "left", "commas", "tabs", "bars"]))
    for row in table.cells:
        row[data.draw(st.integers(0, len(row) - 1))] = ""
    table.check()


@fuzz
@given(tables(MESSAGES_THAT_START_WITH_A_NUMBER))
def test_a_message_that_starts_with_a_number_is_never_taken_for_a_row(table):
    table.rows = [1, -1]  # such a line does count when rows are numbered
    table.check()


@fuzz
@given(tables(), st.data())
def test_a_table_that_is_cut_off_is_never_read(table, data):
    text = table.text
    cut = text[: data.draw(st.integers(1, text.index("Finished")))]
    table.cells = [["none"] * len(row) for row in table.cells]
    table.check(cut)


@fuzz
@given(st.lists(st.lists(st.floats(-9e5, 9e5), min_size=3, max_size=3), min_size=1, max_size=5))
def test_fortran_fields_that_touch(rows):
    for form, width in ("{:11.3f}", 11), ("{:11.4E}", 11):
        cells = [[form.format(value if abs(value) > 1e-90 else 0) for value in row] for row in rows]
        text = "".join("".join(row) + "\n" for row in cells)
        largest = max(float(row[1]) for row in cells)
        assert read(text, chars=[width + 1, 2 * width], take="max") == largest
        assert read(text, column=2, take="max") == largest


PIECES = [*'019.,;|-+eE*#"()[]{} \t\n', "\n", " ", "y", "NaN", "A", "=", "1.5", "y = ", '{"y":']
ENTRIES = [{}, {"column": 2}, {"column": "y"}, {"chars": [2, 5]}, {"key": "y.0"}, {"after": "A"}]


@fuzz
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_text_gives_a_finite_value_or_a_reason(text):
    for keys in ENTRIES:
        try:
            value = read(text, **keys, take="max")
        except EvaluationFailed:
            continue
        assert math.isfinite(value)
