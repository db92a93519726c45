"""The same table, saved in many ways, gives the same result or a message that names the cell."""

import csv
import datetime
import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

import dfm


def rows_of(path):
    return list(csv.reader(io.StringIO(Path(path).read_text())))


def write(path, rows, delimiter=",", encoding="utf-8", **options):
    with open(path, "w", encoding=encoding, newline="") as stream:
        csv.writer(stream, delimiter=delimiter, **options).writerows(rows)


def commas(rows):
    return [[re.sub(r"(\d)\.(\d)", r"\1,\2", cell) for cell in row] for row in rows]


def workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["About this study"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append(
            [float(c) if isinstance(c, str) and re.fullmatch(r"[\d.]+", c) else c for c in row]
        )
    book.save(path)


def shuffled(path, rows):
    write(
        path,
        [
            [
                cell.upper() if cell.islower() and n < 2 and cell in HEADERS else cell
                for cell in row[::-1]
            ]
            for n, row in enumerate(rows)
        ],
    )


HEADERS = "hazard phase zone time min likely max option headcount likelihood error_factor".split()
WAYS = {
    "semicolons and decimal commas": lambda path, rows: write(path, commas(rows), ";"),
    "quoted decimal commas": lambda path, rows: write(path, commas(rows)),
    "byte order mark": lambda path, rows: write(
        path, rows, encoding="utf-8-sig", quoting=csv.QUOTE_ALL
    ),
    "UTF-16 with tabs": lambda path, rows: write(path, rows, "\t", "utf-16"),
    "UTF-16 without a mark": lambda path, rows: write(path, rows, ";", "utf-16-be"),
    "Windows-1252 title": lambda path, rows: write(
        path, [["Étude, révision 2; © 2026"], [], *rows], ";", "cp1252"
    ),
    "blank rows": lambda path, rows: write(
        path, [r for row in rows for r in (row, [""] * len(row), [])], lineterminator="\r"
    ),
    "stray spaces": lambda path, rows: write(
        path, [[f"\u00a0{cell.replace(' ', '  ')} " for cell in row] + [" "] for row in rows]
    ),
    "columns reversed": shuffled,
    "workbook": workbook,
}


@pytest.fixture
def copy(dfm_run):
    def make(name):
        assert dfm_run("examples", name, ".")[0] == 0
        return f"{name}.dfm"

    return make


def launch(path):
    model = dfm.load(path)
    return model.matrix(values="base").edges, model.abortability(values="worst")


@pytest.mark.parametrize("way", WAYS)
def test_launch_tables(way, copy):
    path = copy("launch_vehicle")
    expected = launch(path)
    for table in Path("tables").iterdir():
        WAYS[way](table, rows_of(table))
    assert launch(path) == expected


@pytest.mark.parametrize("way", WAYS)
def test_survivability_tables(way, copy):
    path = copy("survivability")
    expected = dfm.load(path).survivability()
    for table in Path("tables").iterdir():
        WAYS[way](table, rows_of(table))
    assert dfm.load(path).survivability() == expected


def test_percent_signs(copy):
    path, expected = copy("survivability"), dfm.load("survivability").survivability()
    header, *rows = rows_of("tables/building_survival.csv")
    rows = [
        [
            *row[:5],
            *(
                f"{100 * float(cell):.6g}{sign}"
                for cell, sign in zip(row[5:], ("%", " %", ""), strict=True)
            ),
        ]
        for row in rows
    ]
    write("tables/building_survival.csv", [[*header[:-1], "Max (%)"], *rows])
    assert dfm.load(path).survivability() == expected
    path, edges = copy("launch_vehicle"), Path("tables/launch_edges.csv")
    edges.write_text(edges.read_text().replace("90/50/15", "90%/50 %/15%"))
    assert launch(path) == launch("launch_vehicle")


@pytest.mark.parametrize(
    ("column", "cell", "words"),
    [
        (2, "05/10/15", "date"),
        (2, "5/10/2015", "date"),
        (2, "2015-05-10", "date"),
        (2, "10-May", "date"),
        (2, datetime.datetime(2015, 5, 10), "date"),
        (2, "120/50/15", "outside 0 to 100"),
        (2, "90/50", "worst/base/best"),
        (2, "high", "not a number"),
        (8, "Aft Skirt Exp", "did you mean 'Aft Skirt Expl'"),
        (8, "Stage 1 TurboPump", "itself"),
        (9, "0.2/0.1", "reversed"),
        (9, "", "missing"),
        (10, "7", "more cells"),
    ],
)
def test_a_bad_edge_names_its_cell(column, cell, words, copy):
    path, rows = copy("launch_vehicle"), rows_of("tables/launch_edges.csv")
    rows[3][column : column + 1] = [cell]
    (write if isinstance(cell, str) else workbook)("tables/launch_edges.csv", rows)
    (error,) = dfm.check(path).errors
    assert (Path(error.file).name, error.line, error.column) == ("launch_edges.csv", 4, column + 1)
    assert words in error.text
    assert f"cell {'ABCDEFGHIJK'[column]}4" in error.message


@pytest.mark.parametrize(
    ("table", "row", "cells", "words"),
    [
        ("hazards", 2, {2: "1.5"}, "outside 0..1"),
        ("hazards", 2, {3: "0.5"}, "at least 1"),
        ("hazards", 2, {0: "fire"}, "repeats row 2"),
        ("hazards", 2, {2: "=1/2"}, "no saved value"),
        ("headcounts", 2, {2: "-4"}, "negative"),
        ("headcounts", 2, {0: "Stacking"}, "also written 'stacking'"),
        ("headcounts", 2, {0: "stacking."}, "also written 'stacking'"),
        ("survival", 2, {7: "1.2"}, "outside 0..1"),
        ("survival", 2, {5: "0.99"}, "order"),
        ("survival", 2, {4: "1"}, "repeats row 2"),
        ("survival", 2, {1: "fier"}, "did you mean 'fire'"),
        (
            "survival",
            2,
            dict.fromkeys(range(8), ""),
            "missing: option 'stairs', hazard 'fire', phase 'stacking', zone 'floor', time 2",
        ),
        ("egress", 2, {2: "9"}, "outside the scored times"),
    ],
)
def test_a_bad_study_names_its_file_sheet_and_row(table, row, cells, words, copy):
    path, file = copy("survivability"), f"tables/building_{table}.csv"
    rows = rows_of(file)
    rows[row] = [cells.get(n, cell) for n, cell in enumerate(rows[row])]
    workbook(file, rows)
    error = dfm.check(path).errors[0]
    assert (error.file, words in error.text) == (file, True)
    assert f"sheet 'Data', row {5 if 'missing' in words else 3}" in error.message


def test_nobody_in_a_phase_is_an_error_and_rising_survival_a_warning(copy):
    path, survival, heads = (
        copy("survivability"),
        Path("tables/building_survival.csv"),
        Path("tables/building_headcounts.csv"),
    )
    survival.write_text(
        survival.read_text().replace("floor,2,0.96,0.98,0.99", "floor,2,0.96,0.999,1")
    )
    assert [(w.line, "rises" in w.message) for w in dfm.load(path).warnings] == [(3, True)]
    heads.write_text(re.sub(r"(stacking,\w+),\d+", r"\1,0", heads.read_text()))
    assert "nobody" in dfm.check(path).errors[0].message


def test_a_thousands_separator_is_not_guessed(copy):
    path, heads = copy("survivability"), Path("tables/building_headcounts.csv")
    heads.write_text(heads.read_text().replace("floor,10", 'floor,"1,000"', 1))
    assert "ambiguous" in dfm.check(path).errors[0].message


@pytest.mark.parametrize("number", ["1,000", "1.000"])
@pytest.mark.parametrize("separator", "\t;|")
def test_a_mark_that_no_other_number_explains_gets_a_warning(copy, separator, number):
    path, heads = copy("survivability"), Path("tables/building_headcounts.csv")
    text = heads.read_text().replace(",", separator)
    heads.write_text(text.replace(f"floor{separator}10", f"floor{separator}{number}", 1))
    (warning,) = dfm.load(path).warnings
    assert f"'{number}' is read as 1, but" in warning.message


@pytest.mark.parametrize(
    "matrix",
    [
        "Title\n,S,M,X\nS,,50,10%\nM,,-,40\nX,,,\n",
        "S,50,10\n,M,40\n,,X\n",
        "Source,Target,Probability\nS,M,50\nS,X,10\nM,X,40",
    ],
)
def test_other_layouts(matrix, dfm_run):
    Path("m.csv").write_text(matrix)
    model = dfm.loads(
        'propagation A { initiators S\nintermediates M\nexplosions X\ntable "m.csv" after 0.1 s }'
    )
    assert [(e.source, e.target, e.probability, e.delay[0]) for e in model.matrix().edges] == [
        ("M", "X", 0.4, 0.1),
        ("S", "M", 0.5, 0.1),
        ("S", "X", 0.1, 0.1),
    ]


def test_fractions_in_a_table_of_percent_are_doubted(dfm_run):
    Path("m.csv").write_text("S,0.5\n,X\n")
    model = dfm.loads('propagation A { initiators S\nexplosions X\ntable "m.csv" }')
    assert "percent" in model.warnings[0].message


def test_the_empty_workbook_can_be_filled_in(dfm_run):
    assert dfm_run("examples", "workbook", "new")[0] == 0
    assert "only the example rows" in dfm.load("new/study.dfm").warnings[0].message
    book = openpyxl.load_workbook("new/study.xlsx")
    for sheet in book:
        for row in rows_of(
            Path(dfm.examples()["survivability"]).parent / "tables" / f"building_{sheet.title}.csv"
        )[1:]:
            sheet.append(row)
    book["hazards"]["C5"], book["hazards"]["C5"].number_format = 0.01, "0.0%"
    book.save("new/study.xlsx")
    assert dfm.load("new/study.dfm").survivability() == dfm.load("survivability").survivability()
    assert dfm_run("examples", "workbook", "new")[0] == 2


def test_a_workbook_that_unpacks_to_too_much(dfm_run):
    with (
        zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("xl/a.xml", "w") as member,
    ):
        for _ in range(260):
            member.write(bytes(1 << 20))
    with pytest.raises(dfm.ModelError, match="unpacks"):
        dfm.loads('propagation A { initiators S\ntable "bomb.xlsx" }')


def test_an_effect_in_another_spelling_is_no_new_effect(copy):
    path, file = copy("launch_vehicle"), "tables/launch_losses.csv"
    write(file, [*rows_of(file), ["R1", "Overpressure", "0", "0", "0.4"]])
    (error,) = dfm.check(path).errors
    assert "'Overpressure' is also written 'overpressure'" in error.message
