"""A common cause of one outcome of many-valued nodes, against the same built by hand from Boolean shocks."""

import itertools
import math

import pytest

import dfm

NAMES = "ABC"
METHODS = {
    "beta(10 %)": {1: 0.9, 3: 0.1},
    "mgl(0.2, 0.3)": {1: 0.8, 2: 0.2 * 0.7 / 2, 3: 0.06},
    "alpha(0.9, 0.07, 0.03)": {1: 0.9 / 1.13, 2: 0.07 / 1.13, 3: 0.09 / 1.13},
    "alpha(0.9, 0.07, 0.03, staggered = true)": {1: 0.9, 2: 0.035, 3: 0.03},
}
TOP = "top T = atleast(2, A == wild, B == wild, C == down) and C != ok\n"


def computer(name, chance, shock=""):
    draw = f"{{ok: rest, down: rate 0.05, wild: {chance}}}"
    rows = (
        f"ok, false -> {draw}; ok, true -> wild; down, * ->" if shock else f"ok -> {draw}; down ->"
    )
    return f"""
        node {name} {{ok, down, wild}} initial ok
        transition {name} from {name}{shock} {{ {rows} {{down: rest, ok: 0.3}}; else -> same }}
    """


@pytest.mark.parametrize("kind", ["", "rate "])
@pytest.mark.parametrize("method", METHODS)
def test_it_equals_boolean_shocks(method, kind, route):
    short = "".join(computer(name, f"{kind}0.1") for name in NAMES)
    short += f"ccf G over A == wild, B == wild, C == wild {method}\n"
    shares = METHODS[method]
    subsets = ["".join(own) for k in list(shares)[1:] for own in itertools.combinations(NAMES, k)]
    long = "".join(f"node {s} initial false ~ {kind}{0.1 * shares[len(s)]}\n" for s in subsets)
    for name in NAMES:
        long += f"node Hit{name} = {' or '.join(own for own in subsets if name in own)}\n"
        long += computer(name, f"{kind}{0.1 * shares[1]}", f", Hit{name}[0]")
    found, expected = (dfm.loads(f"time 0..3\n{TOP}{text}") for text in (short, long))
    assert found.probability().probability == pytest.approx(
        expected.probability().probability, rel=1e-12
    )
    assert found.implicants(kind="cuts").count == expected.implicants(kind="cuts").count


def test_results_name_the_cause_and_mark_only_its_mode_as_alone():
    text = "time 0..1\n" + computer("A", "1e-3") + computer("B", "1e-3")
    model = dfm.loads(text + "ccf G over A == wild, B == wild beta(0.1)")
    for kind in ("faults", "cuts"):
        rows = model.implicants("A != ok and B == wild", kind=kind).implicants
        assert {(x.node, x.state, x.when) for own in rows for x in own.literals} == {
            ("G[A, B]", "true", ""),
            ("A", "down", ""),
            ("A", "wild", "alone"),
            ("B", "wild", "alone"),
        }
    assert model.compare("A == wild and B == wild", samples=20_000).agrees


def test_drawn_nodes_in_two_groups_and_without_rest():
    model = dfm.loads("""
        for i in 1..2 { node X[i] ~ {ok: 0.7, low: 0.1, high: 0.2} once }
        ccf Low over X[*] == low beta(0.5)
        ccf High over X[*] == high beta(0.25)
    """)
    both = model.probability("X[1] == high and X[2] == high").probability
    assert both == pytest.approx(0.95 * (0.05 + 0.95 * 0.15**2))


def test_a_common_life_keeps_each_members_distribution():
    model = dfm.loads("""
        time 0..4 step 25 h
        for i in 1..2 {
            node X[i] {ok, worn} initial ok
            transition X[i] from X[i] { ok -> {ok: rest, worn: life weibull(shape = 3, scale = 100 h)}; else -> same }
        }
        ccf G over X[*] == worn beta(0.2)
    """)
    assert model.probability("X[1] == ok").probability == pytest.approx(math.exp(-1))
    assert model.probability("X[1] == ok and X[2] == ok").probability == pytest.approx(
        math.exp(-1.8)
    )


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ("A, B", "'A' is not a Boolean `~` node"),
        ("A == wlid, B == wild", "no state 'wlid'"),
        ("A == wild, B == down", "differ in probability"),
        ("A == wild, A == down", "twice"),
        ("A == wild, F == true", "never fails to 'true' by chance"),
        ("A == ok, B == ok", "is a repair"),
        ("A[-1] == wild, B == wild", "without a lag"),
        ("R == bad, B == wild", "rows 1 and 2 of 'R' give 'bad' different chances"),
        ("A == wild, B == wild beta(0.1)\nccf H over A == wild, B == wild", "already in"),
    ],
)
def test_mistakes(members, words):
    text = "time 0..1\n" + computer("A", "0.1") + computer("B", "0.1") + "node F = A == ok\n"
    text += "node R {ok, bad}\ntransfer R from F { true -> {ok: rest, bad: 0.1}; false -> {ok: rest, bad: 0.2} }\n"
    assert words in dfm.check(text=f"{text}ccf G over {members} beta(0.1)").errors[0].message


def test_a_row_in_which_the_node_stays_failed_takes_no_part():
    text = """
        time 0..3
        for i in 1..2 {
            node X[i] {ok, unseen} initial ok
            transition X[i] from X[i] { ok -> {ok: rest, unseen: 0.1}; unseen -> {ok: 0.9, %s: rest} }
        }
        ccf G over X[*] == unseen beta(0.2)
        top T = X[1] == unseen and X[2] == unseen
    """
    named, kept = (dfm.loads(text % word).probability().probability for word in ("unseen", "same"))
    assert named == pytest.approx(kept, rel=1e-13)
