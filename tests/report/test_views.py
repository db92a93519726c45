"""A result says what it assumes and what it counts, in every format."""

from dataclasses import dataclass
from pathlib import Path

import openpyxl
import pytest

import dfm
from dfm.report.formats import render
from dfm.report.views import VIEWS

MODEL = """time 0..2
param p = 0.5
node Pump ~ 0.2 once
node Leak ~ p
rule not (Pump and t > 5)
top T "a label" = ever(Leak and Pump) given
          (Pump@0 or   # the cause
           Leak@0) and not (Leak@1)
"""
GIVEN = "(Pump@0 or Leak@0) and not (Leak@1)"


@pytest.mark.parametrize(
    "command",
    [
        "probability",
        "probability --sweep p=0.1,0.2",
        "probability --json",
        "probability --csv",
        "implicants",
        "implicants --csv",
        "explain",
        "sequences --on Leak",
        "importance",
        "simulate",
        "simulate --rare",
        "compare",
        "fmea",
        "graph T --format dot",
        "export --format prism",
        "export --format open-psa",
        "report -n 100",
    ],
)
def test_a_condition_is_shown_with_its_top_event(command, dfm_run):
    Path("m.dfm").write_text(MODEL)
    name, *flags = command.split()
    status, out, _ = dfm_run(name, "m.dfm", *flags)
    assert (status, GIVEN in out) == (0, True)


def test_a_condition_in_a_picture_a_workbook_and_a_loop(dfm_run):
    Path("m.dfm").write_text(MODEL + "for i in 1..2 { top U[i] = Leak given Leak@(i - 1) }")
    dfm_run("probability", "m.dfm", "T", "--over-time", "--plot", "a.svg", "-o", "a.xlsx")
    assert GIVEN in Path("a.svg").read_text()
    assert GIVEN in list(openpyxl.load_workbook("a.xlsx")["Summary"].values)[1]
    curve = openpyxl.load_workbook("a.xlsx")["Over time"]
    assert {row[-1] for row in curve.values} == {"given", GIVEN}
    assert curve.column_dimensions["D"].width >= len(GIVEN)
    assert dfm.load("m.dfm").probability("U[2]").given == "Leak@(i - 1) (i = 2)"


@pytest.mark.parametrize("command", ["simulate", "compare"])
def test_hits_are_out_of_the_histories_that_met_the_condition(command, dfm_run):
    Path("m.dfm").write_text(MODEL)
    result = getattr(dfm.load("m.dfm"), command)()
    assert result.accepted == pytest.approx(30_000, rel=0.02)
    assert (
        f"{result.hits:,} hits in the {result.accepted:,} of 100,000"
        in dfm_run(command, "m.dfm")[1]
    )


def test_abortability_covers_every_phase(faults, dfm_run):
    path = faults / "sheets" / "ascent.dfm"
    cells = dfm.load(path).abortability(values="base", initiator="TP").cells
    assert list(dict.fromkeys(cell.phase for cell in cells)) == "PL FSB FSS USL USN USS".split()
    command = "abortability", path, "--values", "base", "--initiator", "TP", "-n", 100
    assert "loss_of_crew_low" in dfm_run(*command, "--warning", 1)[1]
    assert ",low,high,loss_of_crew_low," in dfm_run(*command, "--csv")[1]


def test_an_observation_is_shown_with_the_states(dfm_run):
    for flags in ((), ("--csv",), ("--json", "--plot", "a.svg")):
        assert (
            "Rain@-3 == wet"
            in dfm_run(
                "forward", "level_control", "--on", "Level", "--given", "Rain@-3 == wet", *flags
            )[1]
        )
    assert "Every probability is given Rain@-3 == wet" in Path("a.svg").read_text()


def test_the_csv_of_a_comparison_has_its_verdict(dfm_run):
    header, row = dfm_run("compare", "thruster_pair", "--limit", 1, "--csv")[1].splitlines()
    assert (header.endswith("top_agrees"), row.endswith("true")) == (True, True)


def test_each_view_is_of_a_result():
    assert all(issubclass(getattr(dfm.results, name), dfm.results.Result) for name in VIEWS)


def test_a_result_without_a_view_is_shown_by_its_fields():
    @dataclass(frozen=True)
    class Row(dfm.results.Record):
        node: str
        states: tuple[str, ...]

    @dataclass(frozen=True)
    class Census(dfm.results.Result):
        count: int
        rows: tuple[Row, ...]
        notes: tuple[str, ...]

    points = [({}, Census(1, (Row("A", ("on", "off")),), ("a remark",)))]
    assert render(points, "csv") == "node,states\nA,on; off\n"
    assert (
        render(points, "text")
        == "count: 1\n\nRows\nnode  states\nA     on; off\n\nnote: a remark\n"
    )
