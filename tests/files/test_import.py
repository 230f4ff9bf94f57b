import io
import json
import sys
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from mts_asktell import read_log
from tests.cli.studies import LAB, logged, write

HEADER = "width,turns,material,gain,power,bandwidth\n"
BODY = "1234.5,3,steel,1.125,0.002,2500000\n2.5,4,Stähl,-2.25,1e-05,900\n"
CLEAN = HEADER + BODY
EXPECTED = [
    [1234.5, 3, "steel", 800, 1.125, 0.002, 2.5e6],
    [2.5, 4, "Stähl", 800, -2.25, 1e-5, 900],
]
NAMES = HEADER.strip().split(",")
CELLS = [row[:3] + row[4:] for row in EXPECTED]
OBJECTS = [dict(zip(NAMES, row, strict=True)) for row in CELLS]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SPACED = CLEAN.replace(",", "  ")


def each_line(change, text=CLEAN):
    return "".join(change(number, line) + "\n" for number, line in enumerate(text.splitlines()))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def with_part_changed(book, old, new):
    source = zipfile.ZipFile(io.BytesIO(book))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    assert file.getvalue().count(new)
    return file.getvalue()


FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows": CLEAN.encode("cp1252"),
    "mac": CLEAN.replace("\n", "\r").encode("mac-roman"),
    "dos": (CLEAN + "\x1a").encode("cp850"),
    "decomposed accent": CLEAN.replace("ä", "a\u0308"),
    "decimal commas": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "thousands points": GERMAN.replace("1234,5", "1.234,5").replace("2500000", "2.500.000"),
    "thousands spaces": GERMAN.replace("1234", "1\u00a0234").replace("2500000", "2 500 000"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("2500000", '"2,500,000"'),
    "fortran": CLEAN.replace("1234.5", "1.2345D+03").replace("0.002", ".2E-02"),
    "typographic minus": CLEAN.replace("-2", "\u22122"),
    "title": 'Gain, power and "width\nExported:,2026-01-02\n\n' + CLEAN,
    "hash": "# " + CLEAN,
    "hash as index": each_line(lambda n, line: f"{n or '#'},{line}"),
    "comments": HEADER + "# first, the steel\n" + BODY,
    "empty rows": HEADER + "\n,,,,,\n  \n" + BODY + ",,,,,\n\n",
    "index": each_line(lambda n, line: f"{n or ''},{line}"),
    "letter case": CLEAN.upper(),
    "padded": CLEAN.replace(",", " , "),
    "reversed": each_line(lambda _, line: ",".join(line.split(",")[::-1])),
    "other columns": each_line(lambda n, line: line + (',"a,\nb",7' if n else ",note,status")),
    "closing separator": HEADER + BODY.replace("\n", ",\n"),
    "joined files": HEADER + BODY.replace("\n", "\n\ufeff" + HEADER, 1),
    "markdown": each_line(lambda n, line: f"|{line}|" + "\n|---|---|" * (n == 0)).replace(",", "|"),
    "spaces": SPACED,
    "no-break spaces": CLEAN.replace(",", "\u00a0"),
    "savetxt": "# " + SPACED,
    "savetxt twice": "# " + SPACED + "# " + SPACED,
    "dakota": each_line(lambda n, line: f"{n or '%eval_id'} {line} ", SPACED),
    "r row names": each_line(lambda n, line: f'"{n}" {line}' if n else line, SPACED),
    "json lines": "\n".join(map(json.dumps, OBJECTS)),
    "json list": json.dumps(OBJECTS, indent=1),
    "json groups": "\n".join(json.dumps({"n": 1, "params": each}) for each in OBJECTS),
    "xlsx": workbook(notes=[["hello"]], runs=[["Title"], [], NAMES, CELLS[0], [], CELLS[1]]),
    "xlsx formula": with_part_changed(
        workbook(runs=[NAMES, *CELLS]), b"<v>900</v>", b"<f>30*30</f><v>900</v>"
    ),
}


@pytest.fixture
def take(mts):
    write("lab.toml", LAB)
    return lambda content, *flags: mts("import", "lab.toml", write("old.dat", content), *flags)


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_gives_the_same_result(take, form):
    assert take(FORMS[form]).ok().err == ""
    assert logged() == EXPECTED


@pytest.mark.parametrize(
    ("name", "page"), [("сталь", "cp1251"), ("鋼材", "cp932"), ("ł", "cp1250")]
)
def test_the_studys_own_words_tell_the_code_page(take, name, page):
    write("lab.toml", LAB.replace("Stähl", name))
    take(CLEAN.replace("Stähl", name).encode(page)).ok()
    assert logged()[1][2] == name


def test_importing_twice_adds_nothing_and_costs_no_budget(mts, take, monkeypatch):
    assert "Imported 2 results" in take(CLEAN).ok().out
    before = Path("lab.mtslog").read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(GERMAN.encode())))
    assert "2 known already" in mts("import", "lab.toml", "-").ok().out
    assert Path("lab.mtslog").read_bytes() == before
    assert "10 new trials" in mts("ask", "lab.toml", "-n", 99).ok().err


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("0.5,3,steel,1,2,3", ", column 'width': it is 0.5, outside its bounds"),
        ("5,3.5,steel,1,2,3", ", column 'turns': it is 3.5, which is not one of its values"),
        ("5,3,wood,1,2,3", ", column 'material': 'wood' is not one of 'steel', 'Stähl'"),
        (",3,steel,1,2,3", ", column 'width': it has no value"),
        ("5,3,steel,1,,3", ", column 'power': it has no value"),
        ("5,3,steel,1", ", column 'power': it has no value"),
        ("5,3,steel,NaN,2,3", ", column 'gain': it is nan"),
        ("5,3,steel,1,2,2.2k", ", column 'bandwidth': '2.2k' is not a number"),
        ("5,3,steel,1,2,10²", ", column 'bandwidth': '10²' is not a number"),
        ("5,3,steel,1,2,1_0", ", column 'bandwidth': '1_0' is not a number"),
        ("#REF!,3,steel,1,2,3", ", column 'width': '#REF!' is not a number"),
        ("5,3,steel,1,5,2,3", ": it has 7 cells, but the header has 6"),
        ("#5,3,steel,1,2,3", ": it is commented out"),
        ("Total,7,,1,2,3", ": it is a summary"),
        ("1234.5,3,steel,9,9,9", ": its point is in the study"),
    ],
)
def test_an_unusable_row_is_reported_and_the_rest_imported(take, row, expected):
    first, second = BODY.splitlines()
    outcome = take(f"{HEADER}{first}\n{row}\n{second}\n").ok()
    assert f"row 3{expected}" in outcome.err
    assert "1 left out" in outcome.out
    assert logged() == EXPECTED


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        (BODY, "no row names the columns 'width'"),
        (CLEAN.replace("gain", "gain (dB)"), "no column 'gain'; if 'gain (dB)' is 'gain'"),
        (CLEAN.replace("\n", ",gain\n"), "columns 4 and 7 are both named 'gain'"),
        (CLEAN + HEADER.replace("gain,power", "power,gain") + BODY, "row 4 is a second header"),
        (CLEAN.replace("steel", '"steel'), "row 2 has a quote"),
        (HEADER.replace("\n", ",note\n") + "5,3,steel,1,5,2,3,\n", "it has 8 cells"),
        (SPACED.split("\n")[0] + " id\n5 3 steel 1 2 7\n", "it has 6 cells"),
        (SPACED.split("\n")[0] + " status\n5 3 steel 1 2 0\n", "it has 6 cells"),
        (HEADER.replace("\n", ",load\n") + "5,3,steel,1,2,3,900\n", "its fixed value, 800"),
        (HEADER.replace("\n", ",status\n") + "5,3,steel,0,0,0,FAIL\n", "marked as failed, yet"),
        (json.dumps(OBJECTS[0] | {"gain": True}), "True is not a number"),
        (json.dumps(OBJECTS[0])[:-1] + ', "gain": 2}', "both named 'gain'"),
        (json.dumps(OBJECTS)[:-1], "not valid JSON"),
        (workbook(a=[NAMES, [*CELLS[0][:5], date(2026, 5, 1)]]), "2026-05-01"),
        (workbook(a=[NAMES, [*CELLS[0][:5], "=1+1"]]), "a formula with no saved value"),
        (workbook(a=[NAMES])[:300], "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as xlsx or CSV"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "bytes",
)
def test_a_table_that_cannot_be_used_starts_no_log(take, content, expected):
    assert expected in take(content).refusal
    assert not Path("lab.mtslog").exists()


@pytest.mark.parametrize("is_calculated", [False, True])
def test_the_zero_of_a_formula_counts_only_if_it_was_calculated(take, is_calculated):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        book.calc_on_load = not is_calculated  # a spreadsheet clears this flag on saving
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, NAMES)
        sheet.write_row(1, 0, [*CELLS[0][:4], 0, "=A2*3"])
    outcome = take(file.getvalue())
    if is_calculated:
        assert logged()[0][-2:] == [0, 0]
    else:
        assert "column 'bandwidth': a formula" in outcome.refusal
        assert "recalculate all cells and save it" in outcome.refusal


@pytest.mark.parametrize(
    ("table", "doubtful"),
    [
        (HEADER + '5,3,steel,1,2,"1,234"\n', "1,234"),
        (HEADER + '5.5,3,steel,1,2,"1,234"\n', "1,234"),
        (HEADER.replace(",", ";") + "5;3;steel;1;2;1,234\n", "1,234"),
        (HEADER.replace(",", ";") + "5;3;steel;1;2;1.234\n", "1.234"),
        (HEADER.replace(",", ";") + "5,5;3;steel;1;2;1.234\n", "1.234"),
    ],
)
def test_a_number_with_two_readings_is_never_guessed(take, table, doubtful):
    assert f"row 2, column 'bandwidth': '{doubtful}' is ambiguous" in take(table).refusal
    for name, mark in {"point": ".", "comma": ","}.items():
        take(table, "--decimal", name, "--log", name).ok()
        assert logged(name)[0][-1] == (1.234 if mark in doubtful else 1234)


def test_grouped_numbers_show_what_the_doubtful_ones_mean(take):
    take(HEADER.replace(",", ";") + "1.234,5;3;steel;1,125;2;3.000\n").ok()
    assert logged() == [[1234.5, 3, "steel", 800, 1.125, 2, 3000]]


def test_a_row_marked_as_failed_is_kept_as_a_failure(take):
    assert "2 results and 1 failure" in take(CLEAN + "5,3,steel,failed,,\n").ok().out
    assert read_log("lab.mtslog").history().status.tolist() == ["added", "added", "failed"]


def test_a_bound_that_was_rounded_outwards_is_the_bound(take):
    write("lab.toml", LAB.replace("1e4", "3.141592653589793"))
    take(HEADER + "3.141592654,3,steel,1,2,3\n").ok()
    assert logged()[0][0] == 3.141592653589793


def test_of_two_sheets_with_results_one_must_be_named(take):
    book = workbook(May=[NAMES, CELLS[0]], June=[NAMES, CELLS[1]])
    assert "'May', 'June'" in take(book).refusal
    assert "no sheet 'July'" in take(book, "--sheet", "July").refusal
    take(book, "--sheet", "june").ok()
    assert logged() == EXPECTED[1:]


def test_a_table_past_the_limit_is_refused(mts, take, monkeypatch):
    with open("huge.csv", "wb") as file:
        file.truncate(256 * 2**20 + 1)
    assert "larger than 256 MiB" in mts("import", "lab.toml", "huge.csv").refusal
    book = FORMS["xlsx"]
    monkeypatch.setattr("mts_asktell.files.tables.files.LARGEST_TABLE", len(book) + 1)
    assert "unpacked content is larger" in take(book).refusal


def test_without_the_extra_a_workbook_names_it(take, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "[xlsx]" in take(FORMS["xlsx"]).refusal


def test_text_that_names_a_column_makes_no_header(take):
    write("lab.toml", '[variables]\nmode = { choices = ["cost", "x"] }\n[objectives]\ncost = "min"')
    take("note,mode,cost\nmode,cost,-1.5\n,x,2\n").ok()
    assert logged() == [["cost", -1.5], ["x", 2]]
