"""Importance by simulation, against the exact measures and against closed forms."""

import json
import math
from collections import Counter
from statistics import NormalDist

import oracle
import pytest

import dfm
from dfm.runtime.work import effort

PHI = NormalDist().cdf
PLANT = """
time 1..6
param wear = 0.06
param start = 0.2
module Pump { node Start ~ start once
              node Run initial false ~ wear
              node Down initial Start = Down[-1] or Run }
use P[1] = Pump()
use P[2] = Pump()
node Tank {sound, leaking, burst} initial sound
transition Tank from Tank { sound -> {sound: rest, leaking: wear, burst: 0.01}
                            leaking -> {leaking: rest, sound: 0.3, burst: 2 * wear}
                            burst -> burst }
top Lost = ever(P[1].Down and P[2].Down) or ever(Tank == burst)
top Later = Lost given not P[1].Down@2 or Tank@3 == leaking
"""


def rows_of(result):
    rows = {("component", row.component): row for row in result.components}
    rows |= {("mode", m.node, m.state): m for row in result.components for m in row.modes}
    rows |= {("event", e.node, e.time, e.row, e.when, e.state): e for e in result.events}
    return rows | {("parameter", row.parameter): row for row in result.parameters}


def tally(exact, sampled, held, tried):
    """Count the intervals that hold the exact figure, by the kind of figure."""
    rows = rows_of(sampled)
    for key, row in rows_of(exact).items():
        for name, (low, high) in rows[key].intervals.items():
            if (value := getattr(row, name)) is not None:
                tried[key[0], name] += 1
                held[key[0], name] += low - 1e-9 <= value <= high + 1e-9


def ranked(result):
    return {row.component: row for row in result.components}


def holds(row, name, value):
    """Within one and a half times the interval, which is about three standard errors."""
    own, (low, high) = getattr(row, name), row.intervals[name]
    return own - 1.5 * (own - low) <= value <= own + 1.5 * (high - own)


def test_the_intervals_cover_the_exact_measures_of_random_models():
    held, tried = Counter(), Counter()
    for seed in range(60):
        model = dfm.loads(oracle.RandomModel(oracle.random.Random(seed), False).text)
        try:
            exact = model.importance()
        except dfm.ModelError:
            continue
        if exact.probability and exact.probability < 1:
            tally(exact, model.importance(simulate=True, samples=1000, seed=seed), held, tried)
    assert len(tried) == 8 and min(tried.values()) > 30
    assert all(held[kind] >= 0.93 * count for kind, count in tried.items()), (held, tried)


@pytest.mark.parametrize("top", ["Lost", "Later"])
def test_every_table_agrees_with_the_exact_one(top):
    model, held, tried = dfm.loads(PLANT), Counter(), Counter()
    exact = model.importance(top)
    for seed in range(8):
        sampled = model.importance(top, simulate=True, samples=1500, seed=seed)
        tally(exact, sampled, held, tried)
    assert len(tried) == 10
    assert all(held[kind] >= 0.85 * count for kind, count in tried.items()), (held, tried)
    close = rows_of(model.importance(top, simulate=True, samples=10_000))
    for key in (("component", "P[2]"), ("component", "Tank"), ("parameter", "wear")):
        name = "elasticity" if key[0] == "parameter" else "fussell_vesely"
        low, high = close[key].intervals[name]
        assert holds(close[key], name, getattr(rows_of(exact)[key], name)) and high - low < 0.3


def test_a_derivative_from_a_sample_of_many_events():
    model = dfm.loads(
        "time 1..60\nparam p = 0.4\nnode A ~ p\nnode N {0..60} initial 0 = min(60, N[-1] + count(A))"
    )
    (exact,), (row,) = (
        model.importance("N > 24", simulate=s, samples=2000).parameters for s in (False, True)
    )
    assert holds(row, "derivative", exact.derivative)
    assert row.intervals["derivative"][0] > exact.derivative / 2


def test_real_nodes_against_closed_forms():
    model = dfm.loads("""
        time 0..400
        real Wear initial 0 = Wear[-1] + normal(1, 0.5)
        real Strength ~ normal(412, 6) once
        node Blow initial false ~ 0.001
        top T = Wear >= Strength or ever(Blow)""")
    result = model.importance(samples=20_000)
    blow, rows = 1 - 0.999**400, ranked(result)

    def risk(worn):
        return blow + (1 - blow) * worn

    top = risk(PHI(-12 / math.hypot(10, 6)))
    assert result.interval[0] < top < result.interval[1]
    for name, value in {
        "Wear": blow,
        "Strength": risk(PHI(-1.2)),
        "Blow": (top - blow) / (1 - blow),
    }.items():
        assert holds(rows[name], "risk_if_nominal", value)
        assert holds(rows[name], "fussell_vesely", 1 - value / top)
    assert [(row.component, row.ranks, row.nominal) for row in result.components] == [
        ("Blow", (1, 1), ""),
        ("Wear", (2, 2), "no accumulation"),
        ("Strength", (3, 3), "at its mean"),
    ]


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        ("uniform(1, 4)", 2.5),
        ("triangular(0, 1, 5)", 2),
        ("pert(0, 1, 8)", 2),
        ("lognormal(mean = 3, ef = 4)", 3),
        ("exponential(rate = 4)", 0.25),
        ("weibull(shape = 2, scale = 3)", 3 * math.gamma(1.5)),
        ("gamma(shape = 2, scale = 3)", 6),
        ("beta(1, 3)", 0.25),
    ],
)
def test_a_nominal_draw_is_at_its_mean(law, mean):
    result = dfm.loads(f"real X ~ {law}").importance(f"abs(X - {mean}) > 1e-9", samples=50)
    assert (result.probability, result.components[0].risk_if_nominal) == (1, 0)


def test_an_event_that_cuts_the_jumps_leaves_the_random_walk_as_it_was():
    model = dfm.loads("""
        time 0..500
        node Blip initial false ~ 0.02
        real Wear initial 0 = Wear[-1] + normal(0, 1)
        top T = (ever(Blip) or Wear < 1e9) and Wear > 11""")
    result = model.importance(samples=1500)
    assert result.interval[0] < PHI(-11 / math.sqrt(500)) < result.interval[1]
    assert ranked(result)["Blip"].fussell_vesely == 0


def test_equal_components_are_not_told_apart_and_the_text_says_so(dfm_run, tmp_path):
    text = "node A ~ 0.2\nnode B ~ 0.05\nnode C ~ 0.05\nreal X ~ uniform(0, 1)\ntop T = (A or B or C) and X < 0.45"
    result = dfm.loads(text).importance(samples=20_000)
    assert {row.component: row.ranks for row in result.components} == {
        "X": (1, 1),
        "A": (2, 2),
        "B": (3, 4),
        "C": (3, 4),
    }
    (path := tmp_path / "m.dfm").write_text(text)
    assert "  2: A (settled)\n  3..4: " in dfm_run("importance", path, "-n", "20000")[1]
    assert json.loads(dfm_run("importance", path, "-n", "20000", "--json")[1]) == result.to_dict()


def test_the_workers_change_nothing():
    model = dfm.loads(PLANT)
    one, three = (model.importance("Lost", simulate=True, samples=3000, workers=n) for n in (1, 3))
    assert one == three != model.importance("Lost", simulate=True, samples=3000, seed=1)


def test_a_model_that_is_too_big_is_simulated_unless_a_proof_is_asked_for():
    model = dfm.loads(PLANT)
    with effort(10):
        result = model.importance("Lost", samples=500)
        with pytest.raises(dfm.LimitError, match="simulate"):
            model.importance("Lost", exact=True)
    assert result.interval and result.notes[0].startswith("this was simulated")
    with pytest.raises(dfm.ModelError, match="give only one"):
        model.importance("Lost", exact=True, simulate=True)
    assert "had no effect" in model.importance("Lost", samples=500).notes[-1]


def test_a_free_variable_must_be_fixed():
    model = dfm.loads("real X ~ normal(0, 1)\ninput On\nnode A ~ 0.5")
    free = model.importance("X > 0 and On and A", samples=500)
    assert free.probability is None and any("free variable(s) On" in note for note in free.notes)
    fixed = model.importance("X > 0 and On and A given On", samples=500)
    assert fixed.interval[0] < 0.25 < fixed.interval[1] and ranked(fixed)["A"].fussell_vesely == 1


def test_without_hits_there_are_no_ratios():
    result = dfm.loads("node A ~ 1e-9\nnode B ~ 0.5").importance(
        "A and B", simulate=True, samples=500
    )
    assert result.probability == 0 and any("too few" in note for note in result.notes)
    assert {(row.fussell_vesely, row.ranks) for row in result.components} == {(None, None)}


def test_a_change_that_breaks_a_check_has_no_figure():
    model = dfm.loads("real X ~ uniform(-1, 1)\nnode A ~ 0.5\nreal Y = 1 / X\ntop T = Y > 2 and A")
    result = model.importance(samples=500)
    assert (ranked(result)["X"].fussell_vesely, ranked(result)["A"].fussell_vesely) == (None, 1)
    assert any("a figure is absent" in note for note in result.notes)


def test_the_hybrid_mission_is_lost_by_its_lines_and_then_its_tank():
    result = dfm.load("ion_propulsion_hybrid").importance("LinesLost or TankEmpty", samples=4000)
    lines, tank = result.components[:2]
    assert (lines.component, lines.ranks, tank.component, tank.ranks) == (
        "LineDamage",
        (1, 1),
        "Tank",
        (2, 2),
    )
    assert holds(lines, "risk_if_nominal", 1 - 0.8223) and holds(tank, "risk_if_nominal", 1 - 0.198)


@pytest.mark.parametrize("simulate", [False, True])
def test_the_chart_has_a_bar_for_each_outermost_component(simulate):
    result = dfm.loads(PLANT).importance("Lost", simulate=simulate, samples=2000)
    axes = result.plot().axes[0]
    names = [label.get_text() for label in axes.get_yticklabels()]
    assert sorted(names) == ["P[1]", "P[2]", "Tank"]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx(
        [100 * ranked(result)[name].fussell_vesely for name in names]
    )
    for chart in ("parts", "modes", "events", "parameters"):
        assert result.plot(chart).axes[0].patches


POOL = """
param p ~ uniform(0.019, 0.021)
time 0..12
for i in 1..14 {
    node U[i] {up, down} initial up
    transition U[i] from U[i] { up -> {up: rest, down: p + i / 1000}
                                down -> {down: rest, up: 0.3} }
}
top Rare = ever(count(U[i] == down for i in 1..14) >= 7)
top Likely = ever(count(U[i] == down for i in 1..14) >= 4)
"""


@pytest.mark.parametrize(
    ("question", "options"), [("importance", {}), ("probability", {"uncertainty": 2})]
)
def test_only_an_estimate_from_enough_hits_replaces_proved_bounds(question, options):
    model = dfm.loads(POOL)
    with effort(1e4):
        rare, likely = (getattr(model, question)(t, samples=3000, **options) for t in model.tops)
    assert rare.interval is None and rare.gap > 0.01
    assert rare.bounds[0] <= model.probability("Rare").probability <= rare.bounds[1]
    assert "the proved bounds are kept" in rare.notes[-1]
    assert "could only be proved" in likely.notes[0]
    assert likely.probability == pytest.approx(model.probability("Likely").probability, abs=0.02)


def test_a_ranking_or_a_spread_without_a_hit_is_no_answer(dfm_run, tmp_path):
    (path := tmp_path / "m.dfm").write_text(
        "param p ~ uniform(1e-9, 2e-9)\nnode A ~ p\nreal X ~ normal(0, 1)\ntop T = A and X > 0"
    )
    status, text, _ = dfm_run("importance", path, "-n", 200)
    assert status == 3 and "no history reached" in text and "Components" not in text
    assert "raise -n" in dfm_run("importance", path, "-n", 200, "--plot", tmp_path / "a.svg")[2]
    status, text, _ = dfm_run("probability", path, "-n", 200, "--uncertainty", 5)
    assert status == 3 and "--rare" not in text and "% of the variance" not in text
    assert dfm_run("simulate", path, "-n", 200)[0] == 0


@pytest.mark.parametrize(("load", "owner"), [("Load", "Load"), ("normal(5, 1)", "Charge")])
def test_a_nominal_balance_keeps_its_load(load, owner):
    model = dfm.loads(f"""
        time 0..4
        real Load ~ normal(5, 1)
        node Shaded ~ 0.3 once
        real Charge initial 1 = Charge[-1] + (if Shaded then 4 else 5) - {load}
        top Flat = Charge < 0""")
    rows = ranked(model.importance(samples=4000))
    assert set(rows) == {owner, "Shaded"} and rows[owner].nominal == "at its mean"
    assert holds(rows[owner], "risk_if_nominal", 0.3)
    assert holds(rows["Shaded"], "risk_if_nominal", PHI(-0.5))


def test_events_that_differ_only_in_time_share_a_row(dfm_run, tmp_path):
    (path := tmp_path / "m.dfm").write_text("time 1..30\nnode A ~ 0.01\ntop T = ever(A)")
    text = dfm_run("importance", path, "--simulate", "-n", 2000)[1]
    (row,) = text.partition("\nEvents\n")[2].partition("\n\n")[0].splitlines()[1:]
    assert row.split()[:5] == ["A", "{1..30}", "true", "30", "0.01"]
    birnbaum, low, _, high = (own.strip("()") for own in row.split()[5:9])
    assert float(low) < 0.99**29 < float(high)
    assert float(birnbaum) == pytest.approx(0.99**29, abs=0.03)


def test_a_forced_mode_that_skips_no_step_gets_fewer_histories():
    result = dfm.load("ion_leaks").importance("BigLeak", samples=20_000)
    (mode,) = {own for row in result.components for own in (m.samples for m in row.modes)}
    assert mode < result.samples / 5
