"""What the four figures mean, when each is absent, and how they are shown."""

import copy
import csv
import io
import json
import math
import random
import re
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from chain_oracle import system
from oracle import RandomModel, case

import dfm
import dfm.solvers.long_run.figures
from dfm.runtime.work import HORIZON, ExceededError, setting
from dfm.solvers.portfolio import ONLY

PUMP = """
param wear = 1e-4 /h
time 0..1000 step 1 h
node Pump {up, down} initial up
transition Pump from Pump {
    up   -> {up: rest, down: rate wear}
    down -> {down: rest, up: rate 0.1 /h}
}
top Down = Pump == down
"""
FIGURES = [0.00103970856814, 0.0998911394707, 0.00104967767358, 10_000.5000083]
NAMES = ["mean", "entries", "long_run", "mean_time_to"]


def values(result):
    return [getattr(result, name) for name in NAMES]


def test_one_repairable_pump():
    result = dfm.loads(PUMP).unavailability()
    assert values(result) == pytest.approx(FIGURES, rel=5e-12)
    assert (result.unit, result.exact, result.notes) == ("h", True, ())


@pytest.mark.parametrize("seed", range(100))
def test_the_missions_figures_match_the_truth_table(seed):
    cases = (case(own, free=False) for own in count(seed, 100))
    source, table = next(own for own in cases if len(own[0].steps) > 1 and own[1].given.any())
    text, test = copied(source, seed).condition(list(source.states), list(source.states), 1)
    given = re.search(r"^top T = .* given (.*)$", source.text, re.MULTILINE)[1]
    result = dfm.loads(source.text).unavailability(text + f" given {given}" * (given != "true"))
    held = [table.where(lambda history, t=t: test(history, t)) for t in source.steps]
    mean = np.mean([table.probability(own, table.given) for own in held[1:]])
    entries = sum(table.probability(b & ~a, table.given) for a, b in pairwise(held))
    assert [result.mean, result.entries] == pytest.approx([mean, entries], rel=1e-11, abs=1e-15)


def copied(source, seed):
    """The cases are shared, so their random numbers are left alone."""
    other = copy.copy(source)
    other.rng = random.Random(seed)
    return other


@pytest.mark.parametrize("route", ["markov", "bdd", "parts", "truncated_chain"])
@pytest.mark.parametrize("seed", range(0, 60, 4))
def test_the_portfolio_gives_the_same(seed, route):
    text, expected = system(seed)
    with setting(ONLY, [route, "markov"] if route == "parts" else [route]):
        result = dfm.loads(f"{text} given Coin\nnode Coin ~ 0.5").unavailability()
    for name, truth in zip(NAMES, expected, strict=True):
        low, high = (result.bounds or {}).get(name) or [getattr(result, name)] * 2
        assert low * (1 - 1e-11) <= truth <= high * (1 + 1e-11)


@pytest.mark.parametrize(
    ("top", "words"),
    [
        ("ever(Pump == down)", "ask about e itself"),
        ("always(Pump == up)", "ask about `not e`"),
        ("Pump@3 == down", "write X for X@step"),
    ],
)
def test_a_timed_top_event_is_refused_with_advice(top, words):
    with pytest.raises(dfm.ModelError, match="no condition on one step") as caught:
        dfm.loads(PUMP).unavailability(top)
    assert words in caught.value.errors[0].hint


def test_lags_and_named_top_events_are_conditions():
    model = dfm.loads(PUMP)
    result = model.unavailability("Down and Pump[-1] == up")
    assert [result.mean * 1000, *values(result)[1::2]] == pytest.approx(
        [FIGURES[1], *FIGURES[1::2]]
    )


def test_a_condition_must_have_a_value_at_every_step():
    with pytest.raises(dfm.ModelError, match=r"no finite value.* at step 5"):
        dfm.loads(PUMP).unavailability("Pump == down and 1 / (t - 5) > 0")


def test_given_and_rules_leave_no_long_run_unless_they_are_independent():
    given = dfm.loads(PUMP).unavailability("Pump == down given Pump@500 == down")
    steps = dfm.loads(PUMP).forward(given="Pump@500 == down").steps[1:]
    assert given.mean == pytest.approx(np.mean([step.nodes["Pump"]["down"] for step in steps]))
    assert given.long_run is None and "`given`" in given.absent["mean_time_to"]
    ruled = dfm.loads(PUMP + "rule not (Pump == down and t == 7)").unavailability()
    assert "`rule`" in ruled.absent["long_run"] and ruled.mean < FIGURES[0]
    apart = dfm.loads(PUMP + "node Rain ~ 0.001\nrule not Rain").unavailability()
    assert values(apart) == pytest.approx(FIGURES)


def test_a_free_variable_leaves_no_figure_until_it_is_fixed():
    text = PUMP.replace("1000 step", "10 step") + "input Needed once"
    result = dfm.loads(text).unavailability("Down and Needed")
    assert values(result) == [None] * 4 and all("Needed" in why for why in result.absent.values())
    fixed = dfm.loads(text).unavailability("Down and Needed given Needed == true")
    forced = dfm.loads(text, force=["Needed=true"]).unavailability("Down and Needed")
    assert values(fixed) == pytest.approx(values(forced)) and values(fixed)[2:] == pytest.approx(
        FIGURES[2:]
    )


def test_a_real_node_and_a_static_model_are_sent_elsewhere():
    with pytest.raises(dfm.ModelError, match=r"(?s)'Load'.*simulate.*unavailability=True"):
        dfm.loads("time 0..3\nreal Load ~ normal(mean = 0, sd = 1)").unavailability("Load > 1")
    with pytest.raises(dfm.ModelError, match="one step"):
        dfm.loads("node A ~ 0.1").unavailability("A")


def test_a_mission_of_one_step_has_only_a_long_run():
    result = dfm.loads(PUMP.replace("0..1000", "0..0")).unavailability()
    assert values(result) == pytest.approx([None, None, *FIGURES[2:]])


def test_a_condition_that_holds_at_first():
    result = dfm.loads(PUMP).unavailability("Pump == up")
    assert result.mean_time_to == 0 and "already holds" in result.notes[0]
    assert result.entries == pytest.approx(FIGURES[1] - FIGURES[2])


def test_an_infinite_mean_time_is_said_in_words(dfm_run):
    Path("m.dfm").write_text(PUMP + "node Flaw ~ 0.25 once")
    _, out, _ = dfm_run("unavailability", "m.dfm", "Down and Flaw")
    assert "mean_time_to  infinite" in out and "with a probability above 0" in out
    data = json.loads(dfm_run("unavailability", "m.dfm", "Down and Flaw", "--json")[1])
    assert data["mean_time_to"] == "inf" and data["long_run"] == pytest.approx(FIGURES[2] / 4)
    never = dfm.loads(PUMP, set={"wear": "0 /h"}).unavailability()
    assert values(never) == [0, 0, 0, math.inf]


def test_every_form_of_output_has_the_figures(dfm_run):
    Path("m.dfm").write_text(PUMP)
    sweep = ("unavailability", "m.dfm", "--sweep", "wear=1e-4/h,2e-4/h")
    assert "10,000.5000083 h" in dfm_run(*sweep)[1] and "mean_time_to, h" in dfm_run(*sweep)[1]
    first, second = csv.DictReader(io.StringIO(dfm_run(*sweep, "--csv")[1]))
    assert [float(first[name]) for name in NAMES] == pytest.approx(FIGURES)
    assert float(second["mean_time_to"]) == pytest.approx(-1 / math.expm1(-2e-4))
    assert dfm_run("unavailability", "m.dfm", "-o", "u.xlsx")[0] == 0
    names, row = openpyxl.load_workbook("u.xlsx")["Unavailability"].values
    assert list(names[1:5]) == NAMES and row[1:5] == pytest.approx(FIGURES)


def test_forcing_some_steps_ends_with_them():
    result = dfm.loads(PUMP, force=["Pump@0..1000=up", "Pump@5..9=up"]).unavailability()
    assert result.mean_time_to == math.inf
    result = dfm.loads(PUMP, force=["Pump@1..1000=up"]).unavailability()
    assert result.mean_time_to == pytest.approx(1000 + FIGURES[3])
    assert "forced only at the steps" in " ".join(result.notes)


def test_a_big_model_gets_proved_bounds_and_a_reason():
    model = dfm.load("feedwater", set={"steps": 6})
    with setting(HORIZON, 4e6):
        result = model.unavailability("Low", precision=1e-3)
    curve = model.probability("Low", over_time=True, precision=1e-7).over_time
    low, high = result.bounds["mean"]
    assert low <= np.mean([point.probability for point in curve[1:]]) <= high
    low, high = result.bounds["entries"]  # A level of -2 stays, so it is entered at most once.
    assert low <= curve[-1].probability <= high and result.gap <= 1e-3
    assert "too big" in result.absent["long_run"] and "mean_low" in result.to_pandas("summary")


@pytest.mark.parametrize("seed", range(12))
def test_simulation_covers_the_exact_figures(seed):
    text, expected = system(seed)
    result = dfm.loads(text).simulate(samples=20_000, seed=1, unavailability=True)
    for name, truth in zip(NAMES[:2], expected, strict=False):
        low, high = result.intervals[name]
        assert low <= getattr(result, name) <= high
        assert low - (high - low) / 2 <= truth <= high + (high - low) / 2


def test_the_intervals_cover_when_hits_are_few():
    model = dfm.loads(PUMP)
    runs = [model.simulate(samples=100, seed=s, unavailability=True, workers=1) for s in range(200)]
    for name, truth in zip(NAMES[:2], FIGURES, strict=False):
        assert sum(own.intervals[name][0] <= truth <= own.intervals[name][1] for own in runs) >= 186


def test_simulation_follows_real_nodes_and_changes_nothing_else():
    model = dfm.loads("time 0..40\nreal Load ~ normal(mean = 0, sd = 1)\ntop High = Load > 1")
    plain, more = (model.simulate(samples=20_000, unavailability=own) for own in (False, True))
    chance = math.erfc(1 / math.sqrt(2)) / 2
    assert [more.mean, more.entries] == pytest.approx(
        [chance, 40 * chance * (1 - chance)], rel=0.01
    )
    added = {"mean", "entries", "intervals"}
    assert more.to_dict().keys() - plain.to_dict().keys() == added and more.hits == plain.hits
    assert more == model.simulate(samples=20_000, unavailability=True, workers=1)
    with pytest.raises(dfm.ModelError, match="no condition on one step"):
        model.simulate("ever(Load > 1)", unavailability=True)


@pytest.mark.parametrize("seed", range(40))
def test_the_long_run_is_what_a_long_mission_tends_to(seed):
    """These models have lags, transfers and `once`, and the portfolio follows them for 3,000 steps."""
    source = RandomModel(random.Random(seed), free=False)
    condition, _ = source.condition(list(source.states), list(source.states), 1)
    text = re.sub(r"(?m)^(top|rule) .*$", "", source.text)
    model = dfm.loads(re.sub(r"(?m)^time .*$", "time 0..3000", text))
    result = model.unavailability(condition)
    curve, waiting = (
        [point.probability for point in model.probability(top, over_time=True).over_time]
        for top in (condition, f"not ever({condition})")
    )
    assert result.mean == pytest.approx(np.mean(curve[1:]), rel=1e-10)
    assert result.long_run == pytest.approx(np.mean(curve[-120:]), abs=1e-9)
    expected = math.inf if waiting[-1] > 1e-6 else pytest.approx(sum(waiting), rel=1e-6)
    assert result.mean_time_to == expected


def test_a_limit_on_time_keeps_the_missions_figures(monkeypatch):
    def stopped(*args):
        raise ExceededError("stopped at the time limit")

    monkeypatch.setattr("dfm.solvers.long_run.figures.Figures.mean_steps", stopped)
    result = dfm.loads(PUMP).unavailability()
    assert values(result) == pytest.approx([*FIGURES[:3], None])
    assert result.absent == {"mean_time_to": "stopped at the time limit"}


def test_core_cooling():
    model = dfm.load(Path(__file__).parents[2] / "benchmarks" / "models" / "core_cooling.dfm")
    result = model.unavailability("Down")
    curve = model.probability("Down", over_time=True).over_time
    assert result.mean == pytest.approx(np.mean([p.probability for p in curve[1:]]), rel=1e-11)
    assert result.exact and not result.absent and "period of 30 steps" in result.method


def test_forcing_the_first_step_fixes_a_free_initial_state():
    text = """
        time 0..5
        node Q {up, down} initial any
        transition Q from Q { up -> {up: rest, down: 0.02}; down -> {down: rest, up: 0.2} }
    """
    found = dfm.loads(text, force=["Q@0=up"]).unavailability("Q == down")
    assert (found.long_run, found.mean_time_to) == pytest.approx((0.02 / 0.22, 50))
