"""Forcing replaces a node's definition, for every question."""

import pytest
from oracle import as_set, case
from random_queries import close, seeds

import dfm


@seeds
def test_forcing_replaces_a_definition(seed, route):
    source, table = case(seed, free=False)
    name = list(source.states)[seed % 3]
    state, step = source.states[name][-1], source.steps[seed % len(source.steps)]
    forced = type(table)(source.forced(name, step, state))
    model = dfm.loads(source.text, force=[f"{name}@{step}={state}"])
    if forced.given.any():
        assert model.probability().probability == close(
            forced.probability(forced.top, forced.given)
        )
        assert set(map(as_set, model.implicants(limit=None).implicants)) == forced.primes()
    else:
        with pytest.raises(dfm.ModelError, match="cannot hold"):
            model.probability()


@pytest.mark.parametrize(("value", "load"), [(5, 12.5), (1.5, 1.125), (-3, 4.5)])
def test_an_integral_of_a_forced_node(value, load, faults):
    model = dfm.load(faults / "numbers" / "force_integral.dfm", force=[f"P={value}"])
    assert model.simulate(on=["L"], samples=10).on["L"].mean == pytest.approx(load, rel=1e-12)


@pytest.mark.parametrize("state", ["true", "false"])
def test_the_matrix_and_a_trace_follow_a_forced_edge(state):
    text = "propagation P { initiators I\nexplosions X\nphases A, B\ntable {\nSource, Target, A, B\nI, X, 30, 0\n}\n}"
    model, forced = dfm.loads(text, force=[f"`P.I->X`={state}"]), state == "true"
    assert {edge.probability for edge in model.matrix().edges} == {float(forced)}
    assert "forced" in model.matrix().notes[0]
    for phase in "AB":
        (only,) = model.propagate(phase=phase).results[0].classes
        assert only.explosions == model.trace(phase=phase).explosions == ("X",) * forced


def test_a_node_that_is_forced_at_every_step_no_longer_reads_anything():
    text = "time 0..2\nreal Wear ~ uniform(0, 1)\nnode A ~ Wear / 2"
    model = dfm.loads(text, force=["A@2=false", "A@0=false", "A@1=true"])
    assert [own.nodes["A"]["true"] for own in model.forward(on=["A"]).steps] == [0, 1, 0]
    with pytest.raises(dfm.ModelError, match="real-valued"):
        dfm.loads(text, force=["A@2=false", "A@0=false"]).forward(on=["A"])
    with pytest.raises(dfm.ModelError, match="two states at once"):
        dfm.loads(text, force=["A=false", "A@1=true"])
