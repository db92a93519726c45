"""The junction tree on Bayesian networks, against their joint distributions."""

import json
import random

import numpy as np
import pytest
from network_oracle import RandomNetwork

import dfm
import dfm.solvers.junction.grouping
from dfm.runtime.work import setting
from dfm.solvers.junction import grouping
from dfm.solvers.portfolio import ONLY


@pytest.fixture
def alone():
    with setting(ONLY, ["junction"]):
        yield


def assert_marginals(net, model):
    given, holds = net.observation()
    joint = net.joint() * holds
    if not joint.any():
        with pytest.raises(dfm.ModelError, match="cannot hold"):
            model.forward(given=given)
        return
    found = model.forward(given=given).steps[0].nodes
    for n, name in enumerate(net.names):
        expected = np.einsum(joint, range(joint.ndim), [n]) / joint.sum()
        assert list(found[name]) == net.states[n]
        assert list(found[name].values()) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(150))
def test_every_marginal_is_that_of_the_joint_distribution(alone, seed):
    net = RandomNetwork(seed)
    assert_marginals(net, dfm.loads(net.bif()))


@pytest.mark.parametrize("seed", range(40))
def test_marginals_are_the_same_from_several_trees(alone, monkeypatch, seed):
    work = property(lambda own: 4.0 ** len(own.variables))
    monkeypatch.setattr(dfm.solvers.junction.grouping, "_WORTH_HALVING", 0)
    monkeypatch.setattr(grouping.Group, "work", work)
    net = RandomNetwork(seed, 9)
    assert_marginals(net, dfm.loads(net.bif()))


@pytest.mark.parametrize("seed", range(60))
def test_importance_is_that_of_changing_one_row_or_one_table(alone, seed):
    net = RandomNetwork(seed, 6)
    (top, hit), (given, holds) = net.observation(), net.observation()
    if seed % 2:
        given, holds = "true", np.ones_like(holds)

    def probability(n=0, table=None):
        joint = (
            net.joint(
                [table if table is not None and m == n else own for m, own in enumerate(net.tables)]
            )
            * holds
        )
        return (joint * hit).sum() / joint.sum() if joint.any() else None

    if not probability():
        return
    model = dfm.loads(dfm.loads(net.bif()).export(format="dfm") + f"top T = {top} given {given}")
    found = model.importance("T")
    assert found.probability == pytest.approx(probability(), rel=1e-11)
    for event in found.events:
        n = net.names.index(event.node)
        table, state = net.tables[n].copy(), net.states[n].index(event.state)
        cells = model._core.nodes[event.node].table.row(event.row - 1).cells if event.row else ()
        row = table[
            tuple(net.states[p].index(c) for p, c in zip(net.parents[n], cells, strict=True))
        ]
        row[state] = 0
        row /= row.sum()
        if absent := probability(n, table):
            assert event.rrw == pytest.approx(probability() / absent, rel=1e-10)
        elif absent == 0:
            assert event.rrw == np.inf
        row[:] = np.arange(len(row)) == state
        if (present := probability(n, table)) is not None:
            assert event.raw == pytest.approx(present / probability(), rel=1e-10, abs=0)
    for own in found.components:
        table = net.tables[n := net.names.index(own.component)]
        expected = probability(n, np.eye(table.shape[-1])[table.argmax(-1)])
        assert own.risk_if_nominal == (expected and pytest.approx(expected, rel=1e-10))


def test_many_unobserved_symptoms_do_not_make_a_network_too_wide():
    """One tree would hold nearly all 60 causes together. Each symptom is a noisy `or` of four."""
    rng, chance, misses = random.Random(1), 0.05, 0.3
    lines = [f"node C{n} ~ {chance}" for n in range(60)]
    causes = [rng.sample(range(60), 4) for _ in range(300)]
    for n, own in enumerate(causes):
        lines += [f"node S{n}", f"transfer S{n} from {', '.join(f'C{c}' for c in own)} {{"]
        for row in range(16):
            cells = ", ".join(["false", "true"][row >> bit & 1] for bit in range(4))
            lines.append(f"{cells} -> {{false: {misses ** row.bit_count()}, true: rest}}")
        lines.append("}")
    found = dfm.loads("\n".join(lines)).forward(given="not S0", exact=True).steps[0].nodes
    cleared = chance * misses / (1 - chance + chance * misses)
    for n, own in enumerate(causes[1:], 1):
        quiet = np.prod([1 - (cleared if c in causes[0] else chance) * (1 - misses) for c in own])
        assert found[f"S{n}"]["false"] == pytest.approx(quiet, rel=1e-11)


@pytest.mark.parametrize("name", "alarm andes child hailfinder insurance munin pigs water".split())
def test_public_networks_have_their_reference_marginals(networks, name):
    reference = json.loads((networks / f"{name}.json").read_text())
    given = " and ".join(f"`{node}` == `{state}`" for node, state in reference["evidence"].items())
    found = dfm.load(networks / f"{name}.bif").forward(given=given)
    assert found.exact
    for node, expected in reference["marginals"].items():
        assert found.steps[0].nodes[node] == pytest.approx(expected, abs=1e-11)


def test_importance_is_exact_on_a_network_whose_passes_are_dear(networks):
    found = dfm.load(networks / "barley.bif").importance("protein == x_9", limit=1)
    forced = dfm.load(networks / "barley.bif", force=["sort=Abelone"]).probability("protein == x_9")
    (row,) = (own for own in found.components if own.component == "sort")
    assert found.exact and row.risk_if_nominal == pytest.approx(forced.probability, rel=1e-10)
