"""Bounds by pruning, on random models of one step, against their truth tables."""

import itertools
import math
import random

import pytest
from random_queries import holds

import dfm
import dfm.analyses.importance as importance
import dfm.solvers.truncated_bdd as truncated_bdd
from dfm.circuits.circuit import Circuit
from dfm.circuits.pruning import Pruner, enclosing
from dfm.circuits.unrolled import Unrolled
from dfm.runtime.work import effort, setting
from dfm.solvers import portfolio

seeds = pytest.mark.parametrize("seed", range(40))


def truth(circuit, values):
    """The roots' values, for those of the inputs."""
    known = []
    for gate, (need, args) in enumerate(circuit.gates):
        count = sum(known[arg >> 1] ^ arg & 1 for arg in args)
        known.append(values[circuit.inputs[gate]] if gate in circuit.inputs else count >= need)
    return [known[root >> 1] ^ root & 1 for root in circuit.roots]


@seeds
def test_the_pruned_circuits_enclose_each_root(seed):
    rng, circuit = random.Random(seed), Circuit()
    edges = [circuit.input() for _ in range(6)]
    inputs = {edge >> 1: edge for edge in edges}
    for _ in range(14):
        args = [edge ^ (rng.random() < 0.2) for edge in rng.sample(edges, rng.randint(2, 5))]
        edges.append(circuit.at_least(rng.randint(1, len(args)), args))
    whole = Unrolled(circuit.gates, inputs, [*edges[-2:], edges[-1] ^ 1, 1])
    chances = {gate: rng.choice([0, 1e-200, 1e-4, 0.02, 0.5, 0.999, 1]) for gate in inputs}
    pruner = Pruner(whole, {gate: (1 - p, p) for gate, p in chances.items()})
    for tolerance in (1, 1e-2, 1e-5, 0):
        pruned = enclosing(whole, pruner.kept(tolerance))
        for bits in itertools.product((0, 1), repeat=6):
            values = dict(zip(inputs.values(), bits, strict=True))
            bounds = truth(pruned, values)
            for n, value in enumerate(truth(whole, values)):
                assert bounds[2 * n] <= value <= bounds[2 * n + 1]


class Tree:
    """A random model with negations, shared gates and three-state nodes, and all its histories."""

    def __init__(self, seed):
        rng, lines, self.rows = random.Random(seed), [], []
        for n in range(6):
            faults = [rng.choice([1e-5, 1e-3, 0.03, 0.3]) for _ in range(1 + (n < 2))]
            self.rows.append([1 - sum(faults), *faults])
            states = ", ".join(f"s{k}" for k in range(len(faults) + 1))
            weights = "".join(f", s{k}: {p}" for k, p in enumerate(faults, 1))
            lines.append(f"node X{n} {{{states}}} ~ {{s0: rest{weights}}}")
        self.histories = list(itertools.product(*(range(len(row)) for row in self.rows)))
        events = {
            f"X{n} == s{k}": {h for h in self.histories if h[n] == k}
            for n, row in enumerate(self.rows)
            for k in range(1, len(row))
        }
        for n in range(9):
            names = rng.sample(sorted(events), rng.randint(2, 4))
            args = {name: rng.random() < 0.15 for name in [*names, f"G{n - 1}"][: len(names) + n]}
            need = rng.randint(1, 2)
            listed = ", ".join(f"not ({name})" if no else name for name, no in args.items())
            lines.append(f"node G{n} = atleast({need}, {listed})")
            events[f"G{n}"] = {
                h
                for h in self.histories
                if sum((h in events[name]) != no for name, no in args.items()) >= need
            }
        self.events, self.given = events, set(self.histories)
        if seed % 3 == 0 and events["G3"]:
            self.given = events["G3"]
        self.condition = "G3" if self.given is events["G3"] else "true"
        self.model = dfm.loads("\n".join([*lines, f"top T = G8 given {self.condition}"]))

    def chance(self, name, among=None):
        given = self.given if among is None else self.given & among
        part, whole = (
            math.fsum(math.prod(row[k] for row, k in zip(self.rows, h, strict=True)) for h in own)
            for own in (self.events[name] & given, given)
        )
        return part / whole


@pytest.fixture
def pruning(monkeypatch):
    """The route alone, with subsetting held back until pruning has ended."""
    monkeypatch.setattr(truncated_bdd, "_TURN", 10**9)
    with setting(portfolio.ONLY, ["truncated_bdd"]):
        yield


@seeds
def test_the_probability(seed, pruning):
    tree = Tree(seed)
    for precision in (1, 0.1, 1e-3, 1e-9):
        result = tree.model.probability(precision=precision)
        assert holds(result.bounds, tree.chance("G8")) and (result.gap or 0) <= precision


def test_a_loose_precision_does_leave_gaps(pruning):
    assert sum(not Tree(n).model.probability(precision=1).exact for n in range(40)) > 20


@seeds
def test_the_states_of_nodes(seed, pruning):
    tree = Tree(seed)
    (step,) = tree.model.forward(given=tree.condition, precision=1).steps
    for name in ("G2", "G5", "G8"):
        bounds = step.bounds[name]["true"] if step.bounds else (step.nodes[name]["true"],) * 2
        assert holds(bounds, tree.chance(name))


@seeds
def test_the_importance_of_events_that_were_cut(seed, pruning, monkeypatch):
    monkeypatch.setattr(importance, "_SHARPER", 1e9)
    tree = Tree(seed)
    top, result = tree.chance("G8"), tree.model.importance(precision=1)
    listed = {f"{event.node} == {event.state}": event for event in result.events}
    for name, among in tree.events.items():
        if name.startswith("X") and top and tree.given & among and tree.given - among:
            event, raw = listed.get(name), tree.chance("G8", among) / top
            bounds = ((event.bounds or {}).get("raw") or (event.raw,) * 2) if event else (1, 1)
            assert holds(bounds, raw, 1e-9)


def test_a_deep_tree_of_shared_events_closes_with_little_work():
    rng = random.Random(1)
    lines = ["for i in 0..299 { node E[i] ~ 0.02 }"]
    for n in range(200):
        below = [f"G{k}" for k in (2 * n + 1, 2 * n + 2) if k < 200]
        args = below + [f"E[{k}]" for k in rng.sample(range(300), 4)]
        lines.append(f"node G{n} = atleast(3, {', '.join(args)})")
    model = dfm.loads("\n".join([*lines, "top T = G0"]))
    with setting(portfolio.ONLY, ["truncated_bdd"]), effort(3_000_000):
        assert model.probability(precision=0.02).gap <= 0.02  # Subsetting alone reaches 92.
