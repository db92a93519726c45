"""The average over the mission time, against closed forms, SciPy's integrator and SCRAM."""

import math
from itertools import pairwise

import pytest
from psa import TIME, event, floats, gate, needs_scram, refs, scram, tree
from scipy.integrate import quad

import dfm


def both(a, b):
    return tree(gate("Top", f"<and>{refs('AB')}</and>") + event("A", a) + event("B", b))


def periodic(*arguments):
    return f"<periodic-test>{floats(*arguments)}{TIME}</periodic-test>"


def tooth(rate, span):
    """The integral of 1 - exp(-rate t)."""
    return -sum((-rate * span) ** n / math.factorial(n + 1) for n in range(1, 30)) * span


@pytest.mark.parametrize(
    ("law", "integral"),
    [
        (floats(0.25), 0.25 * 8760),
        (f"<exponential>{floats(1e-12)}{TIME}</exponential>", tooth(1e-12, 8760)),
        (periodic(1e-4, 720, 100), tooth(1e-4, 100) + 12 * tooth(1e-4, 720) + tooth(1e-4, 20)),
        (periodic(1e-6, 8, 8), 1095 * tooth(1e-6, 8)),
        (f"<GLM>{floats(0.5, 0, 50)}{TIME}</GLM>", 0.01),
        (f"<Weibull>{floats(100, 0.5, 8360)}{TIME}</Weibull>", 200 + 600 * math.exp(-2)),
        (
            f"<ite><and><gt>{TIME}{floats(1000.5)}</gt><lt>{TIME}{floats(1000.75)}</lt></and>{floats(1, 0)}</ite>",
            0.25,
        ),
        (f"<div><mod>{TIME}{floats(73)}</mod>{floats(73)}</div>", 4380),
    ],
)
def test_closed_forms(law, integral, saved):
    result = dfm.load(saved(both(law, floats(0.5)))).unavailability()
    assert result.mean == pytest.approx(integral / 8760 / 2, rel=1e-10, abs=0)
    assert list(result.absent) == ["entries", "long_run", "mean_time_to"]


def test_repairs_and_tests_that_take_time(saved):
    full = periodic(1e-4, 2e-4, 0.5, 400, 100, 0.01, 6, 0, 0.9, 0.001)
    path = saved(both(full, periodic(2e-4, 0.05, 300, 250)))

    def at(time):
        return dfm.load(path, set={"mission_time": time}).probability().probability

    cuts = [0, 100, 106, 250, 500, 506, 550, 850, 900, 906, 1000]
    expected = sum(quad(at, a, b, epsabs=0, epsrel=1e-8)[0] for a, b in pairwise(cuts)) / 1000
    result = dfm.load(path, set={"mission_time": 1000}).unavailability()
    assert result.mean == pytest.approx(expected, rel=1e-10)


@needs_scram
def test_scram_gives_the_same_pfd_avg(saved):
    path = saved(both(periodic(1e-4, 720, 360), periodic(2e-4, 0.1, 1000, 500)))
    theirs = scram("--sil", "true", "--time-step", "0.05", path).find("safety-integrity-levels")
    assert dfm.load(path).unavailability().mean == pytest.approx(
        float(theirs.get("PFD-avg")), rel=3e-4
    )


def test_a_probability_that_is_improper_on_the_way_leaves_no_mean(saved):
    law = f"<sub>{floats(1.5)}<div>{TIME}{floats(8760)}</div></sub>"
    result = dfm.load(saved(both(law, floats(0.5)))).unavailability()
    assert result.mean is None and "outside 0..1" in result.absent["mean"]


def test_logic_that_changes_with_the_time_leaves_no_mean(saved):
    change = '<set-house-event name="H"><constant value="true"/></set-house-event>'
    path = saved(
        tree(gate("Top", f"<and>{refs('AH')}</and>"))
        + event("A", floats(0.1))
        + '<define-house-event name="H"><constant value="false"/></define-house-event>'
        + '<define-alignment name="Year"><define-phase name="All" time-fraction="1">'
        + f"<if><gt>{TIME}{floats(100)}</gt>{change}</if></define-phase></define-alignment>"
    )
    result = dfm.load(path, case=["Year.All"]).unavailability()
    assert result.mean is None and "its logic changes" in result.absent["mean"]
