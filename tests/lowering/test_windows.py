"""Windows that are counted back from the current step, against every history."""

import itertools
import math

import pytest

import dfm

STEPS = 7


def always(h, low, high):
    return low >= 0 and all(h[low : high + 1])


def ever(h, low, high):
    return any(h[max(low, 0) : max(high + 1, 0)])


WINDOWS = {
    "always(H, t-3..t)": lambda h, t: always(h, t - 3, t),
    "always(H, t - 4 h..t - 2 h)": lambda h, t: always(h, t - 2, t - 1),
    "always(H[-1], t-2..t)": lambda h, t: always(h, t - 3, t - 1),
    "ever(H[-1] and t > 0, t-1..t)": lambda h, t: any(h[s - 1] for s in (t - 1, t) if s > 2),
    "ever(H[-2], 1..t)": lambda h, t: ever(h, 1, t - 2),
    "always(H, t..t)": lambda h, t: h[t],
    "always(H, t-30..t)": lambda h, t: False,
    "ever(H, t-2..t)": lambda h, t: ever(h, t - 2, t),
    "ever(H, t-4..t-2)": lambda h, t: ever(h, t - 4, t - 2),
    "ever(not H, t-1..t-1)": lambda h, t: t > 0 and not h[t - 1],
    "ever(H, 0..t-1)": lambda h, t: ever(h, 2, t - 1),
    "always(H, -1..t)": lambda h, t: t >= 1 and always(h, 1, t),
    "H and not ever(H, t-3..t-1)": lambda h, t: h[t] and not ever(h, t - 3, t - 1),
    "ever(always(H, t-1..t), t-2..t)": lambda h, t: any(
        always(h, s - 1, s) for s in range(t - 2, t + 1)
    ),
}
HEAD = f"time -2..{STEPS - 3} step 2 h\nnode H ~ 0.3\n"


def chance(holds):
    histories = itertools.product((False, True), repeat=STEPS)
    return sum(math.prod(0.3 if x else 0.7 for x in h) for h in histories if holds(h))


@pytest.mark.parametrize("window", WINDOWS)
def test_a_window_in_a_node_a_top_event_and_an_argument(window, route):
    holds = WINDOWS[window]
    model = dfm.loads(f"{HEAD}node W = {window}\ntop Now = {window}\ntop Once = ever({window})")
    each = [chance(lambda h, t=t: holds(h, t)) for t in range(STEPS)]
    once = chance(lambda h: any(holds(h, t) for t in range(STEPS)))
    assert [s.nodes["W"]["true"] for s in model.forward(on=["W"]).steps] == pytest.approx(each)
    assert model.probability("Now").probability == pytest.approx(each[-1])
    assert model.probability("Once").probability == pytest.approx(once)
    assert dfm.loads(HEAD).probability(f"ever({window})").probability == pytest.approx(once)
    assert model.warnings == ()
    assert list(model.nodes) == ["H", "W"]


def test_typed_windows_serve_every_question():
    model, top = dfm.loads(HEAD), "ever(always(H, t-2..t))"
    assert model.implicants(top).count == STEPS - 2
    assert model.compare(top, samples=5000).agrees
    assert {reason.node for reason in model.explain(top).tree} == {"H"}
    assert model.importance(top).components[0].component == "H"
    causes = [f"ever(always(H, t-{n}..t))" for n in (1, 5)]
    shares = model.simulate(top, causes=causes, samples=2000).to_dict()["causes"]
    assert [own["causes"] for own in shares] == [causes[:1]]
    assert model.forward(given="always(H, t-1..t)").steps[-2].nodes["H"]["true"] == 1


def test_a_window_in_a_transition_ends_at_the_step_before():
    text = "node Trip initial false\ntransition Trip from Trip { false -> always(H, t-2..t); true -> same }"
    model = dfm.loads(HEAD + text)
    assert model.probability("Trip@0").probability == 0
    assert model.probability("Trip@1").probability == pytest.approx(0.3**3)
    assert model.warnings == ()


def test_a_long_window_is_a_counter():
    model = dfm.loads("time 0..300\nnode H ~ 0.99\ntop T = ever(always(H, t-199..t))")
    assert model.probability(exact=True).probability == pytest.approx(0.99**200 * (1 + 101 * 0.01))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("top T = ever(always(H, t..t+1))", "t minus a whole number"),
        ("top T = ever(always(H, t-1..3))", "must also end there"),
        ("top T = ever(H, t-1..t-2)", "empty"),
        ("top T = ever(H@1, t-1..t)", "no step can be fixed"),
        ("top T = ever(H, t - 3 h..t)", "between two steps"),
        ("node A = ever(H)", "belongs in a top event"),
        ("node A = ever(A, t-1..t)", "a cycle without a lag: A -> A"),
        ("param p = ever(true, t-1..t)", "cannot read `t`"),
    ],
)
def test_mistakes(text, words):
    assert words in dfm.check(text=HEAD + text).errors[0].message


def test_a_named_top_event_is_followed_in_a_window_and_warned_of_in_a_range():
    model = dfm.loads(HEAD + "top Hot = H")
    assert model.probability("always(Hot, t-2..t)").probability == pytest.approx(0.3**3)
    assert model.warnings == ()
    assert model.probability("ever(Hot)").probability == pytest.approx(0.3)
    assert "its value at the last step" in model.warnings[0].message
