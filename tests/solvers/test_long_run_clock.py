"""That the clock settles or repeats is proved from the expressions."""

import math
from fractions import Fraction

import pytest

import dfm


def asked(condition, more="", time="0..10 step 1 h"):
    return dfm.loads(f"time {time}\n{more}\ntop T = {condition}").unavailability()


@pytest.mark.parametrize(
    ("condition", "holds", "since", "period"),
    [
        ("t >= 5000", lambda t: t >= 5000, 5000, 1),
        ("t == 17", lambda t: t == 17, 18, 1),
        ("t in {3, 40}", lambda t: t in (3, 40), 41, 1),
        ("mod(t + 3, 7) == 0", lambda t: (t + 3) % 7 == 0, 0, 7),
        ("mod(t * dt, 720 h) >= 700 h", lambda t: t % 720 >= 700, 0, 720),
        ("mod(t * dt, 2.5 h) == 1.5 h", lambda t: t % Fraction(5, 2) == 1.5, 0, 5),
        ("mod(t * 0.7, 1) > 0.65", lambda t: 7 * t % 10 > 6.5, 0, 10),
        ("mod(t, 4) == 3 and mod(t, 6) == 5", lambda t: t % 12 == 11, 0, 12),
        ("min(t, 300) * 2 > 500", lambda t: t > 250, 300, 1),
        ("mod(max(t - 50, 0), 9) == 8", lambda t: t > 50 and (t - 50) % 9 == 8, 51, 9),
        ("mod(floor(t / 24), 7) >= 5", lambda t: t // 24 % 7 >= 5, 0, 168),
        (
            "floor(t / 7.5) != floor((t + 1) / 7.5)",
            lambda t: 2 * t // 15 != (2 * t + 2) // 15,
            0,
            15,
        ),
        ("t - 30 * floor(t / 30) > 27", lambda t: t % 30 > 27, 0, 30),
        (
            "mod(round((t - 20) / 2), 3) == 1",
            lambda t: (t - 19) // 2 % 3 == 1 if t > 20 else -((21 - t) // 2) % 3 == 1,
            30,
            6,
        ),
        ("abs(t - 100) < 20", lambda t: 80 < t < 120, 120, 1),
        ("t + 40 * mod(t, 2) > 90", lambda t: t + 40 * (t % 2) > 90, 91, 1),
        ("(t / 10)^2 > 50", lambda t: t > 70, 71, 1),
        ("min(1, exp(t / 50) / 9) == 1", lambda t: math.exp(t / 50) >= 9, 110, 1),
        (
            "if t < 40 then sin(t) < -0.9 else mod(t, 3) == 0",
            lambda t: math.sin(t) < -0.9 if t < 40 else t % 3 == 0,
            40,
            3,
        ),
        ("sin(2 * pi * mod(t, 8) / 8) > 0.5", lambda t: t % 8 in (1, 2, 3), 0, 8),
        ("Late[-3] and not Late", lambda t: t >= 3 and (t - 3) % 10 > 6 and t % 10 <= 6, 10, 10),
        ("Count == 11", lambda t: t % 13 == 11, 0, 13),
        ("Full == 200 and mod(t, 2) == 1", lambda t: t >= 200 and t % 2, 200, 2),
        ("Turns == 2", lambda t: (t + 3) // 10 % 3 == 2, 0, 30),
    ],
)
def test_the_clock_alone(condition, holds, since, period):
    nodes = """
    node Late = mod(t, 10) > 6
    node Count {0..12} initial 0 = mod(Count[-1] + 1, 13)
    node Full {0..200} initial 0 = min(Full[-1] + 1, 200)
    node Turns {0..2} initial 0 = mod(Turns[-1] + count(mod(t, 10) == 7), 3)
    """
    result = asked(condition, nodes, "0..100 step 1 h")
    expected = [
        sum(bool(holds(t)) for t in range(1, 101)) / 100,
        sum(bool(holds(t) and not holds(t - 1)) for t in range(1, 101)),
        sum(bool(holds(t)) for t in range(since, since + period)) / period,
        next(t for t in range(10_000) if holds(t)),
    ]
    found = [result.mean, result.entries, result.long_run, result.mean_time_to]
    assert found == pytest.approx(expected, rel=1e-13)


def unit(chance):
    return f"""node Down initial false
    transition Down from Down {{
        false -> {{false: rest, true: {chance}}}
        true -> {{true: rest, false: 0.5}}
    }}"""


def test_a_change_long_after_the_mission_is_followed():
    result = asked("Down", unit("if t <= 1e9 then 0 else 0.1"))
    assert (result.mean, result.mean_time_to) == (0, pytest.approx(1e9 + 10, rel=1e-14))
    assert result.long_run == pytest.approx(1 / 6)
    assert "settles only at step 1000000001" in " ".join(result.notes)


def test_a_probability_may_read_the_clock():
    result = asked("Down", unit("0.001 * mod(t, 50)"))
    alive = [math.prod(1 - 0.001 * (t % 50) for t in range(1, k + 1)) for k in range(51)]
    assert result.mean_time_to == pytest.approx(sum(alive[:50]) / (1 - alive[50]), rel=1e-12)


def test_ageing_that_ends_with_a_phase_does_not_matter():
    more = """
    phases P { early until 5 h, late until 10 h }
    node Down initial false
    transition Down from Down, P[0] {
        false, early -> {false: rest, true: 0.01 * t}
        false, late -> {false: rest, true: 0.1}
        true, * -> {true: rest, false: 0.5}
    }"""
    result = asked("Down", more)
    assert result.long_run == pytest.approx(1 / 6)
    assert "the last phase of 'P', late, is taken to go on for ever" in result.notes


def test_a_random_deadline_passes():
    result = asked("t >= Due", "node Due {20, 70} ~ {20: 0.25, 70: 0.75} once")
    assert (result.long_run, result.mean_time_to) == (1, pytest.approx(57.5))


def test_only_what_the_condition_reads_counts():
    result = asked("Down", unit(0.1) + "\nnode Worn ~ 1e-9 * t")
    assert result.mean_time_to == pytest.approx(10)


@pytest.mark.parametrize(
    ("condition", "more", "words"),
    [
        ("Down", unit("1e-9 * t"), "a probability of 'Down' reads `t`"),
        ("Down", unit("0.1 * exp(-t)"), "(<text>:4:"),
        ("sin(t) > 0", "", "not known to settle or repeat"),
        ("mod(t * t, 7) == 2 or mod(t / 3, 1) < 0.5", "", "not known to settle or repeat"),
        ("mod(t, 1009) + mod(t, 1013) + mod(t, 1019) == 0", "", "period of over"),
        ("Down", unit("0.01 * min(t, 200)"), "step 101, then for 'Down' the probability"),
        ("N > 3", "node N {0..10} = t", "'N' can take a value outside its states"),
        ("N > 3", "node N {0..10} initial 0 = N[-1] + 1", "'N' can take a value outside"),
        ("N > 3", unit(0.1) + "\nnode N {0..10} initial 0 = N[-1] + count(Down)", "'N' can take"),
        ("1 / (20 - min(t, 20)) > 1", "", "this top event has no finite value"),
    ],
)
def test_no_long_run_is_made_up(condition, more, words):
    result = asked(condition, more)
    assert result.long_run is result.mean_time_to is None and result.mean is not None
    assert words in result.absent["long_run"] == result.absent["mean_time_to"]


def test_a_counter_that_a_test_always_resets_in_time_is_no_obstacle():
    more = (
        unit(0.1) + "\nnode N {0..4} initial 0 = if mod(t, 5) == 0 then 0 else N[-1] + count(Down)"
    )
    assert 0 < asked("N == 4", more).long_run < 0.01


def test_an_endless_sum_is_given_up_in_bounded_work():
    from dfm.runtime.work import HORIZON, setting

    with setting(HORIZON, 1e6):
        result = asked("Age > 1e9", "real Age initial 0 = Age[-1] + 1")
    assert result.mean == 0 and "'Age' feeds back" in result.absent["long_run"]


@pytest.mark.parametrize("interval", [720, 8760])
def test_staggered_tests_have_their_closed_form(interval):
    units = "".join(
        f"""node Fault{n} initial false ~ rate 1e-6 /h
        node Down{n} initial false = Fault{n} or Down{n}[-1] and mod(t, {interval}) != {n * interval // 2}
        """
        for n in range(2)
    )
    down = [-math.expm1(-1e-6 * (age + 1)) for age in range(interval)]
    both = math.fsum(down[k] * down[k - interval // 2] for k in range(interval)) / interval
    assert asked("Down0 and Down1", units).long_run == pytest.approx(both, rel=1e-12)
