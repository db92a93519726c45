"""Distributions that are valid, and probably not what was meant."""

import pytest

import dfm

HEAD = "time 0..4 step 10 h\nphases P { launch until 10 h, cruise until 40 h }\nnode X {ok, bad} initial ok\n"


def warnings(row):
    text = f"{HEAD}transition X from X {{ ok -> {row}; else -> same }}"
    return [own.message for own in dfm.check(text=text).warnings]


@pytest.mark.parametrize(
    ("wrong", "right", "words"),
    [
        (
            "{bad: rate 1e-3 /h, ok: rest}",
            "{ok: rest, bad: rate 1e-3 /h}",
            "'bad' is the first outcome",
        ),
        ("{bad: 0.001, ok: 0.999}", "{ok: 0.999, bad: 0.001}", "'bad' is the first outcome"),
        (
            "{ok: rest, bad: rate if P == launch then 1e-3 /h else 1e-6 /h}",
            "{ok: rest, bad: rate if P[0] == launch then 1e-3 /h else 1e-6 /h}",
            "one step late",
        ),
    ],
)
def test_the_slip_gets_a_warning_and_its_mending_none(wrong, right, words):
    (message,) = warnings(wrong)
    assert words in message
    assert warnings(right) == []
