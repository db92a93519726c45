"""Timed models of real size, which have only proved intervals."""

import json
import math
from pathlib import Path

import pytest

import dfm
from dfm.analyses.compare import judge
from dfm.engines.montecarlo.runner import Job
from dfm.model.interval import Interval
from dfm.runtime.work import setting
from dfm.solvers.portfolio import ONLY

MODELS = Path(__file__).parents[2] / "benchmarks" / "models"
REFERENCE = {  # From a separate solver: lower bounds on Low and High, and the gap above them.
    5: (5.0195750079e-5, 1.0000699472e-6, 3.0e-13),
    10: (9.2015635841e-5, 2.7648308783e-6, 1.5e-12),
    24: (2.8795841935e-4, 6.5882927720e-6, 6.1e-12),
    48: (3.9376951246e-4, 2.8684244637e-5, 1.6e-11),
    720: (3.4501403013e-3, 6.4328773647e-4, 7.1e-8),
}


def overlap(a, b):
    return a[0] <= b[1] * (1 + 1e-12) and b[0] <= a[1] * (1 + 1e-12)


def reference(steps, top):
    low = REFERENCE[steps][top == "High"]
    return low, low + REFERENCE[steps][2]


@pytest.mark.parametrize("top", ["Low", "High"])
@pytest.mark.parametrize("steps", REFERENCE)
def test_the_reference_values(steps, top):
    result = dfm.load("feedwater", set={"steps": steps}).probability(top, precision=1e-5)
    low, high = result.bounds
    assert overlap(result.bounds, reference(steps, top)) and high - low <= 1e-5 * low
    assert result.probability == (low + high) / 2 and not result.exact


def test_an_exact_answer_comes_first_where_there_is_one():
    result = dfm.load("feedwater", set={"steps": 5}).probability("Low")
    assert result.exact and result.probability == pytest.approx(5.01957501882e-5, rel=1e-11)


def test_without_a_flag_compare_tests_the_interval(dfm_run):
    status, out, _ = dfm_run("compare", "feedwater", "Low", "--json")
    data = json.loads(out)
    assert status == 0 and data["agrees"] and data["exact"] is None and data["kind"] == "none"
    assert overlap(data["bounds"], reference(24, "Low")) and data["gap"] <= 1e-4


def test_compare_catches_a_wrong_interval():

    asked = dfm.load("feedwater", set={"steps": 720})._asked("Low")
    for bounds, agrees in [((1e-3, 2e-3), False), ((1e-3, 4e-3), True), ((5e-3, 1), False)]:
        assert judge(*asked, Interval(*bounds), None, Job(100_000, 0, {})).agrees == agrees


def test_curves_and_states_pass_through_the_reference_values():
    model = dfm.load("feedwater")
    curve = model.probability("Low", over_time=True, precision=1e-4).over_time
    states = model.forward(on="Level", precision=1e-4).steps
    for step in (5, 10, 24):
        assert overlap(curve[step].bounds, reference(step, "Low"))
        assert overlap(states[step].bounds["Level"]["-2"], reference(step, "Low"))
        assert overlap(states[step].bounds["Level"]["2"], reference(step, "High"))


def test_component_importance_agrees_with_forcing():
    def forced(*states):
        return dfm.load("feedwater", set={"steps": 10}, force=states).probability(
            "Low", precision=1e-6
        )

    result = dfm.load("feedwater", set={"steps": 10}).importance("Low", precision=1e-4)
    rows = {row.component: row for row in result.components}
    for name, state in [("Supply", "ok"), ("Valve", "ok"), ("MFV.Mode", "ok"), ("Main.Mode", "ok")]:
        assert overlap(rows[name].bounds["risk_if_nominal"], forced(f"{name}={state}").bounds)
        assert rows[name].fussell_vesely > 0.01
    for name, state in [("Main.Mode", "hung"), ("Main.Mode", "arbitrary"), ("PDI", "dead")]:
        (mode,) = [mode for mode in rows[name].modes if mode.state == state]
        risk = forced(f"{name}@1..10={state}").probability
        assert mode.raw == pytest.approx(risk / result.probability, rel=1e-3)


def test_elasticities_agree_with_a_sweep():
    rates = {"ctl_rate": 5e-6, "power_rate": 3e-6}
    rows = dfm.load("feedwater").importance("Low", precision=1e-4).parameters
    for row in (row for row in rows if row.parameter in rates):
        values = {row.parameter: [rates[row.parameter] * factor for factor in (0.99, 1.01)]}
        less, more = (
            m.probability("Low", precision=1e-7) for _, m in dfm.sweep("feedwater", values)
        )
        slope = math.log(more.probability / less.probability) / math.log(1.01 / 0.99)
        assert rates.pop(row.parameter) and row.elasticity == pytest.approx(slope, rel=1e-3)
    assert not rates


def test_the_bounds_of_an_uncertainty_run_hold_the_exact_statistics():
    model = dfm.load("feedwater", set={"steps": 4})
    exact = model.probability("Low", uncertainty=50, exact=True).uncertainty
    with setting(ONLY, ["truncated_chain"]):
        result = model.probability("Low", uncertainty=50, precision=1e-3)
    assert exact.bounds is None and not result.exact and result.gap <= 1e-3
    for name, (low, high) in result.uncertainty.bounds.items():
        assert low < getattr(exact, name) < high
    assert len(result.uncertainty.bounds) == 7


@pytest.mark.parametrize(
    ("name", "top", "steps"), [("flight_control", "Departure", 3), ("cooling_plant", "Warm", 6)]
)
def test_other_systems_against_the_exact_routes(name, top, steps):
    model = dfm.load(MODELS / f"{name}.dfm", set={"steps": steps})
    exact = model.probability(top, exact=True).probability
    with setting(ONLY, ["truncated_chain"]):
        for precision in (1e-1, 1e-3):
            low, high = model.probability(top, precision=precision).bounds
            assert low < exact < high <= low * (1 + precision)


def test_core_cooling_is_solved_exactly_in_parts():
    model = dfm.load(MODELS / "core_cooling.dfm")
    down, ever = model.probability("Down"), model.probability("EverDown")
    assert down.exact and down.probability == pytest.approx(3.18694989252e-4, rel=1e-11)
    # The two trains' part of this one is from a product of their matrices, in extended precision.
    trains, votes = 2.7937039902214558e-3, 4.6871848938613e-8
    assert ever.exact and ever.probability == pytest.approx(
        trains + votes - trains * votes, rel=1e-12
    )
    assert [
        "27 % too long" in own.message for own in dfm.check(MODELS / "core_cooling.dfm").warnings
    ] == [True] * 3


@pytest.mark.parametrize("top", ["Down", "EverDown", "Shutdown"])
def test_the_shipped_core_cooling_is_that_model_with_an_exact_life(top):
    """The other has the hazard rate at the middle of a step, in place of its mean over the step."""
    shipped, other = (
        dfm.load(own).probability(top) for own in ("core_cooling", MODELS / "core_cooling.dfm")
    )
    assert shipped.probability == pytest.approx(other.probability, rel=2e-6)


def test_the_shipped_satellite_is_the_one_with_a_life_written_by_hand():
    by_hand = dfm.load(
        MODELS.parents[1] / "tests" / "released" / "0.1.0" / "files" / "satellite.dfm"
    )
    for top in by_hand.tops:
        found = dfm.load("satellite").probability(top).probability
        assert found == pytest.approx(by_hand.probability(top).probability, rel=1e-10)
