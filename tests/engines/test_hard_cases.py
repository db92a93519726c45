"""The cases that other tools got wrong, and models of awkward size."""

import itertools
import math
from fractions import Fraction

import pytest

import dfm

ABC = "node A ~ 0.1 once\nnode B ~ 0.2 once\nnode C ~ 0.3 once\n"
QUESTIONS = {
    "probability": {},
    "implicants": {},
    "importance": {},
    "explain": {},
    "sequences": {"on": ["A"]},
    "simulate": {"samples": 1000},
    "compare": {"samples": 1000},
}


def sets(result):
    return {" ".join(map(str, implicant.literals)) for implicant in result.implicants}


def test_consensus():
    model, top = dfm.loads(ABC), "(A and B) or (not A and C)"
    assert sets(model.implicants(top)) == {"A=true B=true", "A=false C=true", "B=true C=true"}
    assert sets(model.implicants(top, kind="cuts")) == {"A=true B=true", "C=true"}
    assert model.probability(top).probability == pytest.approx(0.29)


@pytest.mark.parametrize("time", ["", "time 0..2"])
def test_certain_impossible_and_unbroken_tops_are_said_in_words(time, route):
    model = dfm.loads(ABC + time)
    for question in (model.implicants, model.probability):
        assert "certain" in question("A or not A").notes[0]
        assert "impossible" in question("A and not A").notes[0]
    assert (sets(model.implicants("A or not A")), model.implicants("A and not A").count) == (
        {""},
        0,
    )
    assert "nothing broken" in model.implicants("not A", kind="cuts").notes[0]


def test_an_outcome_of_probability_zero_is_still_an_outcome():
    result = dfm.loads("node A ~ 0").implicants("A")
    assert (result.count, result.probability) == (1, 0)
    assert "can happen" in result.notes[0]


def test_a_limit_on_order_is_announced_and_leaves_the_probability():
    result = dfm.loads(ABC).implicants("A and B and C", max_order=2)
    assert (result.count, result.implicants, result.probability) == (0, (), pytest.approx(0.006))
    assert "left out" in result.notes[0]


def test_there_is_no_default_limit_on_order():
    model = dfm.loads("for i in 1..21 { node X[i] ~ 0.5 }")
    assert len(model.implicants("all(X[*])", kind="cuts").implicants[0].literals) == 21


@pytest.mark.parametrize(
    "top", ["A", "not (not A and not B)", "not always(not A)", "A xor B", "not Fine"]
)
def test_tiny_probabilities_keep_their_digits(top, route):
    model = dfm.loads(
        "time 0..2 step 1 h\nnode A ~ 1e-18\nnode B initial false ~ rate 1e-18 /h\nnode Fine = not A"
    )
    factor = 3 if "always" in top else 2 if "B" in top else 1
    assert model.probability(top).probability == pytest.approx(factor * 1e-18, rel=1e-14, abs=0)
    assert model.importance(top).events[0].fussell_vesely == pytest.approx(1 / factor)


def test_a_tiny_nominal_probability_keeps_its_digits():
    model = dfm.loads("time 0..1 step 1 h\nnode A initial false ~ rate 50 /h")
    assert model.probability("not A").probability == pytest.approx(math.exp(-50), rel=1e-13, abs=0)


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize(
    "ending",
    [
        "top T = A given B and not B",
        "rule Z\ntop T = A",
        "time 0..3\nrule B\ntop T = A given not B@1",
    ],
)
def test_a_condition_that_cannot_hold_is_an_error(question, ending, route):
    model = dfm.loads(f"{ABC}node Z ~ 0\n{ending}")
    with pytest.raises(dfm.ModelError, match="cannot hold"):
        getattr(model, question)(**QUESTIONS[question])
    with pytest.raises(dfm.ModelError, match="cannot hold"):
        model.forward(given="B and not B")


def test_a_very_unlikely_condition_does_not_underflow():
    model = dfm.loads("time 0..3000\nnode A ~ 0.5\nnode B ~ 0.25\nrule A")
    assert model.probability("B@7").probability == pytest.approx(0.25)
    assert model.forward(on=["B"]).steps[5].nodes["B"]["true"] == pytest.approx(0.25)
    assert model.importance("B@7").events[0].raw == pytest.approx(4)


def test_free_variables():
    model = dfm.loads(
        "time 0..2\ninput Op {idle, opens}\nnode Flaw ~ 0.1\nnode Bad = Flaw and Op == opens"
    )
    assert model.probability("Bad").probability is None
    assert "Op" in model.probability("Bad").notes[0]
    assert model.probability("Bad given Op == opens").probability == pytest.approx(0.1)
    assert model.simulate("Bad given Op == opens").probability == pytest.approx(0.1, abs=0.004)
    assert sets(model.implicants("Op@1 == opens or Bad", no_faults=True)) == {"Op@1=opens"}


def test_dependence_on_one_choice_in_2_to_the_200_is_noticed():
    model = dfm.loads("time 1..200\ninput Op\nnode A ~ 0.1 once")
    assert model.probability("A or always(Op)").probability is None


def test_counts_are_big_integers():
    model = dfm.loads("for i in 1..120 { node X[i] ~ 0.5 }")
    assert model.implicants("atleast(60, X[*])", kind="cuts").count == math.comb(120, 60)
    coin = dfm.loads("time 1..100\nnode Coin ~ 0.5").sequences("true", on=["Coin"], limit=2)
    assert (coin.count, coin.sequences[1].probability) == (2**100, 0.5**100)


def test_depth_does_not_overflow_a_stack():
    depth = 5000
    chain = "\n".join(
        f"node G{n} = E{n} {('or', 'and')[n % 2]} G{n + 1}\nnode E{n} ~ 0.5" for n in range(depth)
    )
    model = dfm.loads(f"{chain}\nnode G{depth} = {'not (' * depth}E0{')' * depth}\ntop T = G0")
    assert model.probability().probability == pytest.approx(2 / 3)
    assert model.implicants(limit=1).count == depth // 2
    assert model.simulate(samples=20_000).probability == pytest.approx(2 / 3, abs=0.015)


def pool(n, k):
    return dfm.loads(
        f"""time 0..78
        for i in 0..{n - 1} {{ node Down[i] initial false = Down[i][-1] or Fails[i]
                               node Fails[i] ~ 1e-3 * (1 + i / {n}) }}
        top Lost = ever({n} - count(Down[*]) < (if t < 39 then {k} else {k - 1}))"""
    )


@pytest.mark.parametrize(("n", "k"), [(12, 6), (40, 20)])
def test_a_wide_timed_model_against_a_convolution(n, k):
    counts = {(0, 0): 1.0}
    for i in range(n):
        early, late = ((1 - 1e-3 * (1 + i / n)) ** steps for steps in (38, 78))
        grown = {}
        for ((a, b), mass), (da, db, p) in itertools.product(
            counts.items(), [(0, 0, 1 - early), (1, 0, early - late), (1, 1, late)]
        ):
            grown[a + da, b + db] = grown.get((a + da, b + db), 0) + mass * p
        counts = grown
    expected = sum(mass for (a, b), mass in counts.items() if a < k or b < k - 1)
    assert pool(n, k).probability().probability == pytest.approx(expected, rel=1e-10, abs=0)


def test_a_long_model_against_a_closed_form():
    model = dfm.loads(
        """time 0..20000
        node X {up, down} initial up
        transition X from X { up -> {up: rest, down: 1e-4}  down -> {down: rest, up: 2e-4} }"""
    )
    expected = (1 - (1 - Fraction(3, 10_000)) ** 20_000) / 3
    assert model.probability("X == down").probability == pytest.approx(float(expected), rel=1e-10)


def test_the_cost_of_a_route_that_never_starts_does_not_count():
    model = dfm.load("ion_propulsion", set={"step_hours": 20})
    assert model.probability().probability == pytest.approx(0.0809, abs=1e-4)
