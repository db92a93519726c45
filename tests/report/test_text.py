"""A user's text stays text in every format."""

import csv
import io
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from hostile import HOSTILE, hostile_model

import dfm


def test_labels_stay_text_in_graphs_exports_and_workbooks(dfm_run):
    model = dfm.loads(hostile_model())
    for document in (
        model.graph(),
        model.graph(model.tops[0], rank=6),
        model.export(format="open-psa"),
    ):
        text = "".join(ElementTree.fromstring(document).itertext())
        assert HOSTILE[0] in text
    assert all(
        words in "".join(ElementTree.fromstring(model.graph()).itertext()) for words in HOSTILE
    )
    Path("m.dfm").write_text(hostile_model())
    assert dfm_run("importance", "m.dfm", "-o", "out.xlsx")[0] == 0
    cells = [cell for sheet in openpyxl.load_workbook("out.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


@pytest.mark.parametrize("character", ["\ufffe", "\uffff", "\x01", "\x0b", "\x7f"])
def test_a_character_that_xml_forbids(character, dfm_run):
    name = f"`A{character}`" if character > "\x7f" else "A"
    text = f'model "M{character}"\ntime 0..1\nnode {name} "L{character}" ~ 0.1\ntop T = {name}\n'
    Path("m.dfm").write_text(text, encoding="utf-8")
    for command in (
        "graph -o a.svg",
        "graph T -o b.svg",
        "forward --plot c.svg -o a.xlsx",
        "importance -o b.xlsx",
        "export --format open-psa -o a.xml",
    ):
        name, *flags = command.split()
        assert dfm_run(name, "m.dfm", *flags)[0] == 0, command
    assert all(
        len(ElementTree.parse(name).getroot()) for name in ("a.svg", "b.svg", "c.svg", "a.xml")
    )
    assert all(
        openpyxl.load_workbook(name).worksheets[0].max_row > 1 for name in ("a.xlsx", "b.xlsx")
    )


def test_users_text_stays_text(dfm_run):
    Path("m.dfm").write_text('node `=1+1` "\x1b[2J" ~ 0.1\ntop T = `=1+1`')
    assert "\x1b" not in dfm_run("implicants", "m.dfm")[1]
    assert (
        list(csv.reader(io.StringIO(dfm_run("implicants", "m.dfm", "--csv")[1])))[1][-1]
        == "'=1+1@0=true"
    )
