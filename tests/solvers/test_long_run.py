"""Every method for the long run, against exact fractions, closed forms and Storm."""

import math
from fractions import Fraction

import pytest
from chain_oracle import exact_figures, joint, system

import dfm
import dfm.solvers.long_run.exploration as exploration
import dfm.solvers.long_run.figures as figures
import dfm.solvers.long_run.periods as periods
from dfm.runtime.work import HORIZON, setting

NAMES = ("mean", "entries", "long_run", "mean_time_to")


def values(result):
    return [getattr(result, name) for name in NAMES]


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def assert_holds(result, expected):
    """A figure is right, or its bounds hold the truth, or it is absent for want of work."""
    for name, truth in zip(NAMES, expected, strict=True):
        if bounds := (result.bounds or {}).get(name):
            assert bounds[0] <= truth <= bounds[1], name
        elif name in (result.absent or {}):
            assert "work" in result.absent[name]
        else:
            assert getattr(result, name) == close(truth), name


def use(method, monkeypatch):
    """Leave only one way to solve."""
    monkeypatch.setattr(figures, "_SMALL_PRODUCT", 0 if method == "by_parts" else math.inf)
    if method in ("factorization", "gauss_seidel"):
        monkeypatch.setattr(periods, "_CHEAP", -1)
    if method == "factorization":
        direct = periods.Written.direct

        def factoring_first(*args):
            (_, whole), (_, factored) = direct(*args)
            return [(0, factored), (1, whole)]

        monkeypatch.setattr(periods.Written, "direct", factoring_first)
    if method in ("gauss_seidel", "periods"):
        for form in (periods.Written, periods.Applied):
            monkeypatch.setattr(form, "direct", lambda *args: [])
    if method in ("periods", "factors"):
        monkeypatch.setattr(periods, "_WRITTEN", 0)
    if method == "factors":
        monkeypatch.setattr(exploration, "_MOST_FUSED", 0)
        monkeypatch.setattr(exploration, "_multiplications", lambda *args: 10**9)
        monkeypatch.setattr(exploration, "_FRONTIER", -1)


@pytest.mark.parametrize("method", ["elimination", "factorization", "by_parts", "factors"])
@pytest.mark.parametrize("seed", range(60))
def test_direct_methods_give_the_exact_fractions(seed, method, monkeypatch):
    use(method, monkeypatch)
    text, expected = system(seed)
    result = dfm.loads(text).unavailability()
    assert result.exact and values(result) == close(expected)


@pytest.mark.parametrize("method", ["gauss_seidel", "periods"])
def test_iteration_gives_a_number_only_where_it_is_right(method, monkeypatch):
    use(method, monkeypatch)
    settled = 0
    for seed in range(60):
        text, expected = system(seed)
        with setting(HORIZON, 400_000):
            result = dfm.loads(text).unavailability()
        assert_holds(result, expected)
        settled += result.exact and not result.absent
    assert settled > 25


def redundant(count, fails="1e-9", repaired="0.5"):
    return dfm.loads(f"""
    time 0..20
    module Unit {{
        node Down initial false
        transition Down from Down {{
            false -> {{false: rest, true: {fails}}}
            true -> {{true: rest, false: {repaired}}}
        }}
    }}
    for i in 1..{count} {{ use U[i] = Unit() }}
    top All = all(U[i].Down for i in 1..{count})
    """)


@pytest.mark.parametrize("method", ["elimination", "factorization", "gauss_seidel", "periods"])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_stiff_chains_keep_every_digit(count, method, monkeypatch):
    use(method, monkeypatch)
    rows = [{0: 1 - Fraction("1e-9"), 1: Fraction("1e-9")}, dict.fromkeys((0, 1), Fraction(1, 2))]
    expected = exact_figures({(0,) * count: 1}, lambda x: joint([rows[s] for s in x]), all, 20)
    assert expected[2] == close(2e-9**count, 1e-7)
    assert values(redundant(count).unavailability()) == close(expected, 3e-13)


@pytest.mark.parametrize("method", ["gauss_seidel", "periods"])
def test_iteration_keeps_every_digit_beside_parts_that_are_never_repaired(method, monkeypatch):
    use(method, monkeypatch)
    model = dfm.loads("""
    time 0..20
    module Unit(mended) {
        node Down initial false
        transition Down from Down {
            false -> {false: rest, true: 1e-9}
            true -> {true: rest, false: mended}
        }
    }
    for i in 1..4 { use U[i] = Unit(if i <= 2 then 0.5 else 0) }
    top All = all(U[i].Down for i in 1..4)
    """)
    up = {0: 1 - Fraction("1e-9"), 1: Fraction("1e-9")}
    rows = [[up, dict.fromkeys((0, 1), Fraction(1, 2))]] * 2 + [[up, {1: 1}]] * 2

    def following(state):
        return joint([row[own] for row, own in zip(rows, state, strict=True)])

    expected = exact_figures({(0,) * 4: 1}, following, all, 20)
    assert values(model.unavailability()) == close(expected)


def queue(length, up, down, limit):
    return dfm.loads(f"""
    time 0..3
    node Move {{none, up, down}} initial none ~ {{none: rest, up: {up}, down: {down}}}
    node N {{0..{length}}} initial 0 = clamp(N[-1] + count(Move == up) - count(Move == down), 0, {length})
    top Long = N >= {limit}
    """)


@pytest.mark.parametrize("method", ["elimination", "dense"])
@pytest.mark.parametrize(
    ("up", "down", "limit"), [("0.25", "0.25", 700), ("0.2", "0.3", 500), ("0.5", "0.001", 600)]
)
def test_a_long_queue_has_its_closed_form(up, down, limit, method, monkeypatch):
    if method == "dense":
        monkeypatch.setattr(periods, "_CHEAP", math.inf)
    ratio, weights, steps, passage = Fraction(up) / Fraction(down), [Fraction(1)], 0, 0
    for _ in range(800):
        weights.append(weights[-1] * ratio)
    for _ in range(limit):
        passage = (1 + Fraction(down) * passage) / Fraction(up)
        steps += passage
    expected = [float(sum(weights[limit:]) / sum(weights)), float(steps)]
    assert values(queue(800, up, down, limit).unavailability())[2:] == close(expected, 1e-11)


def test_figures_beyond_floating_point_are_not_passed_off():
    result = queue(800, "0.001", "0.5", 700).unavailability()
    assert result.long_run == 0 and "too small for floating point" in " ".join(result.notes)
    assert result.mean_time_to is None and "floating point" in result.absent["mean_time_to"]


def test_two_deep_wells_each_get_an_anchor():
    model = dfm.loads("""
    time 0..3
    node Coin {none, out, back} initial none ~ {none: rest, out: 0.2, back: 0.3}
    node Way {-1..1} initial 0 = (count(Coin == out) - count(Coin == back)) * (if N[-1] < 400 then 1 else -1)
    node N {0..799} initial 0 = clamp(N[-1] + Way, 0, 799)
    top Far = N >= 400
    """)
    assert model.unavailability().long_run == close(0.5)


def test_parts_that_go_round_in_step_are_not_taken_for_independent(monkeypatch):
    use("by_parts", monkeypatch)
    units = "".join(
        f"node {name} {{0..29}} initial {{0: 0.5, 2: 0.5}} = mod({name}[-1] + 1, 30)\n"
        for name in "AB"
    )
    result = dfm.loads(f"time 0..5\n{units}top Same = A == B").unavailability()
    assert (result.long_run, result.mean_time_to) == (close(0.5), math.inf)


def test_the_long_run_of_independent_parts_needs_no_product():
    model = dfm.loads("""
    time 0..5
    module Unit(p) {
        node Down initial false
        transition Down from Down {
            false -> {false: rest, true: p}
            true -> {true: rest, false: 0.1}
        }
    }
    for i in 1..60 { use U[i] = Unit(i * 1e-4) }
    top Pair = any(U[i].Down and U[i + 1].Down for i in 1..59)
    """)
    up, down = 1.0, 0.0  # No two neighbours are down, and the last one is up or down.
    for chance in (i * 1e-4 / (i * 1e-4 + 0.1) for i in range(1, 61)):
        up, down = (up + down) * (1 - chance), up * chance
    result = model.unavailability()
    assert result.long_run == close(1 - up - down, 1e-11)
    assert list(result.absent) == ["mean_time_to"] and result.mean > 0


def test_a_million_steps_lose_no_digits():
    text = """
    time 0..1000000
    node Down initial false
    transition Down from Down {
        false -> {false: rest, true: 1e-9}
        true -> {true: rest, false: 0.5}
    }
    """
    share, steps = Fraction("1e-9") / Fraction("0.500000001"), 10**6
    mean = share * (1 - Fraction("0.499999999") / Fraction("0.500000001") / steps)
    entries = Fraction("1e-9") * (steps - mean * steps + share)
    found = values(dfm.loads(text).unavailability("Down"))
    assert found == close([float(mean), float(entries), float(share), 1e9], 1e-13)


CREW = """
time 0..10
module Unit(Served, p) {
    node Down initial false
    transition Down from Down, Served[0] {
        false, * -> {false: rest, true: p}
        true, true -> {true: rest, false: 0.2}
        true, false -> true
    }
}
for i in 1..7 {
    node Served[i] initial false = not any(U[j].Down[-1] for j in 1..i-1) and mod(t, 3) > 0
    use U[i] = Unit(Served[i], 0.004 * i)
}
top Down = atleast(4, U[i].Down for i in 1..7)
"""


@pytest.mark.parametrize(
    "method", ["elimination", "factorization", "gauss_seidel", "periods", "factors"]
)
def test_storm_agrees_on_a_shared_crew_with_shifts(method, monkeypatch, tmp_path):
    stormpy = pytest.importorskip("stormpy")
    lines = ["dtmc", "module clock c : [0..2] init 0; [s] true -> (c'=mod(c+1,3)); endmodule"]
    for i in range(1, 8):
        served = f"c!=2 & {'+'.join(['0', *(f'x{j}' for j in range(1, i))])}=0"
        lines += [
            f"module m{i} x{i} : [0..1] init 0; [s] x{i}=0 -> {i}/250:(x{i}'=1) + 1-{i}/250:true;",
            f"[s] x{i}=1 & {served} -> 0.2:(x{i}'=0) + 0.8:true;",
            f"[s] x{i}=1 & !({served}) -> true; endmodule",
        ]
    lines.append(f'label "down" = {"+".join(f"x{i}" for i in range(1, 8))} >= 4;')
    (tmp_path / "m.prism").write_text("\n".join(lines))
    program = stormpy.parse_prism_program(str(tmp_path / "m.prism"))
    chain, expected = stormpy.build_model(program), []
    for question in stormpy.parse_properties('LRA=? ["down"]; T=? [F "down"]', program):
        answer = stormpy.model_checking(chain, question)
        answer.filter(stormpy.create_filter_initial_states(chain))
        expected.append(answer.get_min())
    use(method, monkeypatch)
    assert values(dfm.loads(CREW).unavailability())[2:] == close(expected, 1e-5)


def test_an_iteration_that_is_cut_short_gives_bounds_and_no_more(monkeypatch):
    model = dfm.loads(CREW)
    truth = values(model.unavailability())
    use("periods", monkeypatch)
    with monkeypatch.context() as patch:
        patch.setattr(figures, "_SOLVING", 4e-4)
        result, strict = model.unavailability(), model.unavailability(exact=True)
    assert_holds(result, truth)
    assert not result.exact and "had not met" in " ".join(result.notes)
    assert strict.exact and "exact=True" in strict.absent["long_run"]
    loose = model.unavailability(precision=1e-3)
    assert_holds(loose, truth)
    assert 1e-6 < loose.gap <= 1e-3


@pytest.mark.parametrize(("size", "up"), [(5, 0.3), (300, 0.3), (300, 0.05)])
def test_the_stationary_distribution_in_blocks_keeps_every_digit(size, up):
    import numpy as np

    from dfm.solvers.long_run.elimination import stationary

    moves = up * np.eye(size, k=1) + 0.4 * np.eye(size, k=-1)
    expected = (up / 0.4) ** np.arange(size)
    assert stationary(moves) == pytest.approx(expected / expected.sum(), rel=1e-11, abs=0)


def test_two_renewed_parts_have_the_square_of_ones_long_run():
    from dfm.lowering.one_step import HOLDS
    from dfm.solvers.long_run.figures import Figures

    model = dfm.loads("""
        time 0..2
        module Pump {
            node S initial false
            node Age {0..400} initial 0 = if S[-1] then 0 else min(Age[-1] + 1, 400)
            transition S from S {
                false -> {false: rest, true: life weibull(shape = 2.5, scale = 100) at Age}
                true  -> {true: rest, false: 0.2}
            }
        }
        use A = Pump()
        use B = Pump()
    """)
    one, both = (
        Figures(model._one_step(top)[0], HOLDS, []).long_run(0)[0] for top in ("A.S", "A.S and B.S")
    )
    assert both == pytest.approx(one**2, rel=1e-12)
