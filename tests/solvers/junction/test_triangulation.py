"""The greedy orders, against elimination done by hand on sets."""

import itertools
import math
import random

import pytest

from dfm.solvers.junction.triangulation import FILL, WEIGHT, WEIGHTED_FILL, Elimination


@pytest.mark.parametrize("rule", [WEIGHTED_FILL, FILL, WEIGHT])
@pytest.mark.parametrize("seed", range(15))
def test_each_choice_is_the_best_by_its_rule_and_the_cells_add_up(seed, rule):
    rng = random.Random(seed)
    sizes = [rng.randint(2, 5) for _ in range(rng.randint(1, 25))]
    scopes = [rng.sample(range(len(sizes)), min(len(sizes), rng.randint(1, 3))) for _ in sizes]
    stages = [rng.randrange(1 + seed % 3) for _ in sizes]
    graph = {v: {u for own in scopes if v in own for u in own} - {v} for v in range(len(sizes))}

    def clique(v):
        return math.prod(sizes[u] for u in {v, *graph[v]})

    def score(v):
        new = [(a, b) for a, b in itertools.combinations(graph[v], 2) if a not in graph[b]]
        fill = {WEIGHTED_FILL: sum(sizes[a] * sizes[b] for a, b in new), FILL: len(new)}
        return stages[v], fill.get(rule, clique(v))

    cells, order = Elimination(sizes, scopes, stages, rule, 0, 0).run(math.inf)
    total = 0
    for v in order:
        assert score(v) == min(map(score, graph))
        total += clique(v)
        for u in (neighbours := graph.pop(v)):
            graph[u] = (graph[u] | neighbours) - {u, v}
    assert (cells, graph) == (total, {})
    assert Elimination(sizes, scopes, stages, rule, 0, 0).run(total - 1) == (math.inf, [])
