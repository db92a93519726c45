"""The warning for a step that is long beside a rate, against what a far finer step gives."""

import re

import pytest

import dfm

PUMP = """
    param length = 24 h
    time 0..240 h / length step length
    node Pump {up, down} initial up
    transition Pump from Pump {
        up   -> {up: rest, down: %s}
        down -> %s
    }
"""
REPAIRED = PUMP % ("rate 1e-5 /h", "{down: rest, up: rate 1 / (8 h)}")


def coarse(text, **values):
    return [w for w in dfm.check(text=text, set=values).warnings if "coarse" in w.message]


def test_the_warning_has_the_size_of_the_error():
    (warning,) = coarse(REPAIRED)
    assert warning.line == 7
    factor = float(re.search(r"([\d.]+) times as long", warning.message)[1])
    found, fine = (
        dfm.loads(REPAIRED, set={"length": own}).probability("Pump == down").probability
        for own in (24, 0.01)
    )
    assert factor == pytest.approx(found / fine, rel=0.01)
    advised = float(re.search(r"a step of ([\d.]+) h", warning.hint)[1])
    better = dfm.loads(REPAIRED, set={"length": advised}).probability("Pump == down").probability
    assert better == pytest.approx(fine, rel=0.011)
    assert coarse(REPAIRED, length=advised) == coarse(REPAIRED, length=1) == []
    assert "27 % too long" in coarse(REPAIRED, length=4)[0].message


@pytest.mark.parametrize("chance", ["rate 0.02 /h", "life weibull(shape = 2, scale = 50 h)"])
@pytest.mark.parametrize(
    ("more", "matters"),
    [
        ("node Seen initial false = Seen[-1] or Pump == down", False),
        ("node Out {0..2} initial 0 = min(2, Out[-1] + count(Pump == down))", True),
        ("node Late initial false = Pump[-1] == down", True),
        ("node Out = always(Pump == down, t-1..t)", True),
        (
            "node Spare initial false\ntransition Spare from Spare, Pump { false, down -> {false: rest, true: 0.01}; else -> same }",
            True,
        ),
    ],
)
def test_a_final_failure_matters_only_if_something_remembers_when(chance, more, matters):
    assert len(coarse(PUMP % (chance, "down") + more)) == matters


@pytest.mark.parametrize(
    "row", ["{same: rest, up: rate 0.1 /h}", "{same: rest, min(Pump, up): rate 0.1 /h}"]
)
def test_outcomes_that_are_expressions(row):
    assert len(coarse(PUMP % ("1e-3", row))) == 1


def test_a_life_is_judged_up_to_its_median_age():
    text = PUMP % ("life weibull(shape = 3, scale = 50 h)", "{down: rest, up: 0.01}")
    assert coarse(text, length=2) == []
    assert "late by about 12 h" in coarse(text)[0].message


def test_events_that_are_counted():
    text = "time 0..9\nnode E initial false ~ rate 0.5\nnode N {0..9} initial 0 = min(9, N[-1] + count(E))"
    assert "27 % too long" in coarse(text)[0].message
