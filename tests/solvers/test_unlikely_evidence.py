"""Readings that first speak against a hypothesis by more than a double can hold, and then for it."""

from fractions import Fraction

import pytest

import dfm

HIGH = {"ok": Fraction(1, 10**6), "bad": 1 - Fraction(1, 10**6), "worn": Fraction(1, 10)}
GAUGE = "".join(f"{s} -> {{lo: {float(1 - p)}, hi: {float(p)}}}\n" for s, p in HIGH.items())
PRIOR = "node H ~ {ok: 0.5, bad: 0.3, worn: 0.2} once\n"
RECORDS = [(5, 6), (40, 41), (53, 53), (54, 54), (60, 150), (150, 60), (120, 0), (130, 131)]


def posterior(lows, highs):
    priors = dict(zip(HIGH, (5, 3, 2), strict=True))
    weights = {s: priors[s] * (1 - p) ** lows * p**highs for s, p in HIGH.items()}
    return {s: float(own / sum(weights.values())) for s, own in weights.items()}


def timed(lows, highs):
    model = f"time 1..{lows + highs}\n{PRIOR}node G {{lo, hi}}\ntransfer G from H {{\n{GAUGE}}}"
    return model, f"always((G == lo) == (t <= {lows}))"


def static(lows, highs):
    gauges = f"for i in 1..{lows + highs} {{\nnode G[i] {{lo, hi}}\ntransfer G[i] from H {{\n{GAUGE}}}\n}}"
    readings = (f"G[{n + 1}] == {'lo' if n < lows else 'hi'}" for n in range(lows + highs))
    return PRIOR + gauges, " and ".join(readings)


@pytest.mark.parametrize("form", [timed, static])
@pytest.mark.parametrize(("lows", "highs"), RECORDS)
def test_the_diagnosis_is_that_of_exact_fractions(form, lows, highs):
    text, given = form(lows, highs)
    model, expected = dfm.loads(text), posterior(lows, highs)
    close = pytest.approx(expected, rel=1e-8, abs=1e-100)
    assert model.forward(on="H", given=given).steps[0].nodes["H"] == close
    assert {s: model.probability(f"H == {s} given {given}").probability for s in HIGH} == close


def test_derivatives_hold_under_such_a_record():
    """The readings cancel, so the posterior is the prior."""
    text, given = timed(130, 130)
    text = text.replace("ok: 0.5, bad: 0.3, worn: 0.2", "ok: rest, bad: p, worn: 0")
    found = dfm.loads(f"param p = 0.3\n{text}").importance(f"H == bad given {given}", limit=1)
    assert (found.probability, found.parameters[0].derivative) == pytest.approx((0.3, 1))


def test_a_curve_under_such_a_record_is_refused_and_not_wrong():
    text, given = timed(60, 400)
    with pytest.raises(dfm.ModelError, match="below 1e-200"):
        dfm.loads(text).probability(f"H == bad given {given}", over_time=True)
