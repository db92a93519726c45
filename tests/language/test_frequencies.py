"""The statements `initiator` and `total`. All the data is notional."""

import pytest
from pytest import approx

import dfm

START = "node A ~ 0.1 once\ninitiator I = 2 /y\ntop S after I = A\n"


def test_the_new_words_are_still_names():
    model = dfm.loads("""
        param when = 0.5
        node total ~ when once
        node initiator ~ 0.2 once
        node after = total and initiator
        initiator initiator = when /y when initiator
        top when after initiator = after
        total total = when
    """)
    assert model.probability("total").frequency == approx(0.5 * 0.2 * 0.5)
    assert model.probability("when").probability == approx(0.5)


def test_loops_modules_and_totals_of_totals():
    model = dfm.loads("""
        initiator Quake = 0.01 /y
        module Unit(f) {
          node Fails ~ 0.1 once
          initiator Trip = f
          top Lost after Trip = Fails
          top Shaken after Quake = Fails
          total Own = Lost, Shaken
        }
        for i in 1..2 { use U[i] = Unit(i * 1 /y) }
        total Site = U[*].Own, U[1].Lost
    """)
    assert model.probability("U[2].Own").frequency == approx(0.2 + 0.001)
    assert model.probability("Site").frequency == approx(0.3 + 0.01 * 0.19)
    assert "U[*].Own" in model.report("Site")


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("initiator J = 0.5", 4, "must be a rate"),
        ("initiator J = -1 /y", 4, "cannot be negative"),
        ("initiator J = count(A) /y", 4, "cannot read the node"),
        ("initiator J = 1 /y when 3", 4, "expected a truth value"),
        ("initiator I = 1 /y", 4, "declared twice"),
        ("top T after J = A", 4, "no initiator 'J'"),
        ("top T after I = A given A", 4, "takes no `given`"),
        ("top T = A\ntotal X = S, T", 5, "follows no initiator"),
        ("total X = Z", 4, "no top event or total 'Z'"),
        ("total S = S", 4, "both a total and a top event"),
        ("total X = S, X", 4, "in terms of itself"),
        ("initiator J from T\ntop T after J = A", 4, "in terms of itself"),
        ("total X = S\ntop T = X", 5, "is a total"),
        ("total X = S + S", 4, "unexpected '+'"),
        (
            "initiator J = 1 /y given A\ntop T after J = A\ninitiator K from S, T",
            6,
            "none of them can have a `given`",
        ),
    ],
)
def test_a_mistake_has_its_place(text, line, words):
    (error,) = dfm.check(text=START + text).errors
    assert error.line == line and words in error.message


def test_sequences_of_two_initiators_make_no_probability():
    text = START + "node B ~ 0.2 once\ninitiator J = 3 /y\ntop R after J = B\ntop Q after I = B\n"
    with pytest.raises(dfm.ModelError, match="joins sequences of 'I' and of 'J'"):
        dfm.loads(text + "top Either = S or R")
    model = dfm.loads(text + "top Both after J = S and R")
    with pytest.raises(dfm.ModelError, match="joins sequences of 'I' and of 'J'"):
        model.probability("S or R")
    assert model.probability("Both").frequency == approx(3 * 0.1 * 0.2)
    assert not model.warnings
    assert model.probability("S or Q").probability == approx(0.28)
    assert "given the initiator 'I', and no frequency" in model.warnings[0].message
