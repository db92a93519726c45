"""The warning for a schedule that misses the steps, against the steps at which it holds."""

import itertools

import pytest

import dfm


@pytest.mark.parametrize(
    ("interval", "offset"), list(itertools.product([48, 60, 72], [0, 12, 24, 5, 72]))
)
def test_there_is_a_warning_unless_it_holds_once_in_each_interval(interval, offset):
    text = f"time 0..30 step 1 d\nnode Test = mod(t * dt, {interval} h) == {offset} h"
    held = [step for step in range(30) if step * 24 % interval == offset]
    found = [own.message for own in dfm.check(text=text).warnings if "a test in" in own.message]
    if len(held) == 720 // interval:
        assert found == []
    else:
        assert (f"every {held[1] - held[0]} steps" if held else "never holds") in found[0]


def test_unavailability_repeats_the_warnings_that_bear_on_it():
    model = dfm.loads("""
        time 0..100 step 1 d
        node Test = mod(t * dt, 730 h) == 0 h
        node P {ok, unseen, repair} initial ok
        transition P from P, Test {
            ok, *        -> {ok: rest, unseen: 1e-3}
            unseen, true -> repair
            repair, *    -> {repair: rest, ok: rate 0.1 /h}
            else         -> same
        }
        node Other initial false ~ 0.1
    """)
    coarse, missed = sorted(model.unavailability("P != ok").notes)
    assert "is coarse for 'P'" in coarse and "only every 365 steps" in missed
    assert model.unavailability("Other").notes == ()
