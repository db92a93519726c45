"""Named functions, labels on states, and declared nominal states."""

import json
import math

import pytest

import dfm

HEAD = """
    time 0..2 step 2 h
    param gain = 2
    node L {-2..2} ~ {-2: 0.1, -1: 0.2, 0: 0.4, 1: 0.2, 2: 0.1} neutral
    node M ~ {ok: 0.7, low: 0.2, high: 0.1}
    function limit(x, most = gain) = clamp(x, -most, most)
    function law(x) = limit(gain * x)
    function sign(x) = if x < 0 then low else if x > 0 then high else ok
    function is(x, state) = x == state
    function either(x, a, b) = is(x, a) or is(x, b)
    function rose(x) = x > x[-1]
    function lasting(mean) = exp(-dt / mean)
    function abs(x) = 1
"""


@pytest.mark.parametrize(
    ("call", "written"),
    [
        ("law(L) == 2", "L >= 1"),
        ("limit(most = 1, x = L) == -1", "L <= -1"),
        ("sign(L) == M", "L < 0 and M == low or L > 0 and M == high or L == 0 and M == ok"),
        ("either(M, low, high)", "M != ok"),
        ("rose(L + 1)", "L > L[-1]"),
        ("abs(L) == 1", "true"),
    ],
)
def test_a_function_stands_for_its_expression(call, written):
    model = dfm.loads(
        f"{HEAD}node X initial false = {call}\nmodule U(L, M) {{ node X = {call} }}\nuse V = U(L, M)"
    )
    expected = model.probability(written).probability
    for top in ("X", "V.X", call):
        assert model.probability(top).probability == pytest.approx(expected)


def test_a_function_reads_its_arguments_as_the_place_of_its_call_does():
    text = "node Y {-2..2} initial 0\ntransition Y from M { * -> law(L) }\nparam p = lasting(4 h)\nnode P ~ p"
    model = dfm.loads(HEAD + text)
    assert model.probability("Y == law(L[-1])").probability == 1
    assert model.probability("P").probability == pytest.approx(math.exp(-0.5))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("function f(x) = g(x)\nfunction g(x) = f(x)\nnode A = f(true)", "'f' calls itself"),
        (
            "function f(x) = L > x\nnode A = f(1)",
            "a function cannot see 'L' (in the call of 'f' at",
        ),
        ("function f(x) = ever(x)\ntop T = f(L > 0)", "belongs in a top event"),
        ("node A = law() > 0", "needs the argument 'x'"),
        ("node A = law(1, 2) > 0", "not one of 'law'"),
        ("node A = law(M) > 0", "expected a number"),
        ("node A = law(Ll) > 0", "unknown name 'Ll'"),
        ("function f(x) = true\nnode A = f(Ll)", "unknown name 'Ll'"),
        ("function law(y) = y", "declared twice"),
        ("function f(x, x) = x", "names an argument twice"),
        ("module U { function f(x) = x }\nuse V = U()", "cannot stand inside a module"),
        ('input A {0..3 "some"}', "not to a range"),
        ("input A {0..3} nominal 7", "no state '7'"),
        ("node A {ok, bad}\ntransfer A from M { * -> same }", "no state to keep"),
        ("node A {0..1}\ntransfer A from L { * -> L }", "outside its states"),
        ("node A {0..1}\ntransfer A from L { * -> M }", "takes a number"),
        ("node A ~ {L + 1: rest, 0: 0.1}", "its states must be listed"),
    ],
)
def test_mistakes(text, words):
    assert words in dfm.check(text=HEAD + text).errors[0].message


def cuts(text, top):
    rows = dfm.loads(text).implicants(top, kind="cuts").implicants
    return sorted(" ".join(map(str, row.literals)) for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        "input L {-1..1} nominal 0",
        "node L {-1..1} nominal 0 initial any = L[-1]",
        "node L {-1..1} ~ {-1: 0.1, 0: rest, 1: 0.1} nominal 0",
    ],
)
def test_a_nominal_state_need_not_be_the_first(text):
    assert cuts(text, "L != 0") == ["L@0=-1", "L@0=1"]
    assert cuts(text, "L < 0") == ["L@0=-1"]


def test_a_return_to_the_nominal_state_is_a_repair():
    model = dfm.loads("""
        time 0..2
        node P {down, up} nominal up initial down
        transition P from P { up -> {up: rest, down: 0.1}; down -> {down: rest, up: 0.5} }
    """)
    assert {mode.faults[0].state for mode in model.fmea().modes} == {"down"}


def test_a_nominal_state_without_effect_gets_a_warning():
    assert "no effect" in dfm.loads("node A {0, 1} nominal 1 = 0").warnings[0].message


LABELLED = """
    time 0..1
    node Pump "feed pump" {ok "running", dead "does not run", idle} initial ok
    transition Pump from Pump { ok -> {ok: rest, dead: 0.1}; else -> same }
    top T = Pump == dead
"""


@pytest.mark.parametrize(
    "command",
    [
        "implicants",
        "implicants --kind faults",
        "explain",
        "fmea",
        "forward",
        "importance",
        "sequences --on Pump",
        "simulate --on Pump",
    ],
)
def test_results_show_the_labels_of_states(command, dfm_run, tmp_path):
    (tmp_path / "m.dfm").write_text(LABELLED)
    name, *flags = command.split()
    assert "does not run" in dfm_run(name, "m.dfm", *flags)[1]
    data = dfm_run(name, "m.dfm", *flags, "--json")[1]
    assert "does not run" in data and json.loads(data)
    (tmp_path / "m.dfm").write_text(
        LABELLED.replace(' "running"', "").replace(' "does not run"', "")
    )
    assert "state_label" not in dfm_run(name, "m.dfm", *flags, "--json")[1]
