"""Abortability over an ascent whose stages are dropped, and the notes on chances that lead nowhere."""

import math
from pathlib import Path

import pytest

import dfm

STAGED = """propagation A {
initiators Case ~ {Boost: 0.003}, Pump ~ {Boost: 0.001, Upper: 0.002}
explosions Burst, Tank
detectors Alarm
phases Boost until 100 s, Upper until 500 s
Case -> Burst 50 % after 1 s
Pump -> Tank 20 % after 1 s
Pump -> Alarm 90 %
losses {
explosion, time, warning, probability
Burst, 0, 0, 0.4
Burst, 0, 2, 0.2
Burst, 100, 0, 0.8
Burst, 100, 2, 0.4
Tank, 0, 0, 0.5
Tank, 0, 2, 0.1
Tank, 500, 0, 0.25
Tank, 500, 2, 0.1
}
}"""
SPENT = STAGED.replace("Burst 50 %", "Burst (if phase == Boost then 0.5 else 0)")


@pytest.mark.parametrize("text", [STAGED, SPENT])
def test_a_dropped_booster_s_table_may_end(text):
    model = dfm.loads(text)
    found = [(own.time, own.abortability) for own in model.abortability(warnings=[0]).integrated]
    assert [time for time, _ in found] == [0, 100, 500]
    assert [own for _, own in found] == pytest.approx([1 - 0.7 / 4, 1 - 1.29 / 4, 0.95])
    (own,) = model.abortability(times=[300], warnings=[0]).integrated
    assert (own.loss_of_crew, own.initiator_probability) == pytest.approx((1.4e-4, 0.002))
    assert {cell.time for cell in model.abortability(phase="Upper").cells} == {500}


def test_a_table_that_is_needed_is_never_extended():
    possible = dfm.loads(STAGED.replace("{Boost: 0.003}", "0.003"))
    assert "Upper is left out: the loss tables of Burst" in possible.abortability().notes[0]
    for model, options in (
        (possible, {"times": [300]}),
        (possible, {"phase": "Upper"}),
        (dfm.loads(STAGED), {"initiator": "Case", "phase": "Upper"}),
    ):
        with pytest.raises(dfm.ModelError, match="Case can lead to Burst in Upper"):
            model.abortability(**options)


def test_what_cannot_occur_is_not_drawn_as_safe():
    result = dfm.loads(SPENT).abortability(warnings=[0])
    assert [cell.can_occur for cell in result.cells] == [True, True, False, True, True, True]
    solid = [
        [own for own in axes.lines if own.get_linestyle() == "-"] for axes in result.plot().axes
    ]
    times = [[x for own in lines for x in own.get_xdata() if not math.isnan(x)] for lines in solid]
    assert times == [[0, 100, 500], [0, 100], [0, 100, 500]]


def test_the_text_opens_with_the_lowest_figures(dfm_run):
    Path("m.dfm").write_text(SPENT)
    lines = dfm_run("abortability", "m.dfm")[1].splitlines()
    assert lines[0].startswith("Lowest abortability shown, over all initiators: 0.67")
    assert "0.600, for Case at 100 s in Boost (0 s of warning)" in lines[1]
    rows = [line.split() for line in lines]
    assert rows.index(["Upper", "500", "0.9500", "0.9800"]) < rows.index(
        ["Case", "Boost", "100", "0.600", "0.800"]
    )
    rows = [line.split() for line in dfm_run("abortability", "m.dfm", "--detected")[1].splitlines()]
    assert ["Pump", "Upper", "0.2", "10", "%", "1", "1", "1"] in rows
    assert ["Case", "Boost", "0.5", "100", "%", "-", "-", "-"] in rows


def test_a_sampled_integrated_figure_has_an_interval():
    (own,) = dfm.loads(SPENT).abortability(times=[100], warnings=[0], samples=10_000).integrated
    low, high = own.interval
    assert low < 0.00129 < high < low + 1e-4


@pytest.mark.parametrize(
    ("chance", "words"),
    [
        ("0.003", ["understated", "80 % of Case (Upper)", "`Case ~ {Boost: ...}`"]),
        ("rate 1e-9 /s", ["understated", "80 % of Case (Upper)"]),
        ("{Boost: 0.003, Upper: 0.001}", ["leads to no explosion: 25 % of Case (Upper)"]),
        ("{Boost: 0.003}", []),
    ],
)
def test_a_chance_that_leads_nowhere_is_named_with_its_share(chance, words):
    notes = "\n".join(dfm.loads(SPENT.replace("{Boost: 0.003}", chance)).risk(warning=0).notes)
    assert all(own in notes for own in words)
    assert bool(notes) == bool(words)


def test_an_initiator_that_nothing_detects_is_named():
    result = dfm.loads(SPENT).risk(detected=True)
    assert result.results[0].by_initiator[0].loss_of_crew == pytest.approx(0.003 * 0.5)
    assert result.notes[0].startswith("no detector can report Case,")
