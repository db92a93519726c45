"""The chart and the path of each row of a report's list."""

import pytest
from oracle import as_set, case

import dfm
from dfm.analyses import fault_sets, implicants
from dfm.analyses.history_charts import history_charts
from dfm.model.structure import references
from dfm.runtime.work import effort


def cells(chart, keep):
    return {
        (lane.node, step, run.state)
        for lane in chart.lanes
        for run in lane.runs
        for step in range(run.first, run.last + 1)
        if keep(lane, run)
    }


def holds_its_literals(row, chart):
    marked = cells(chart, lambda lane, run: run.is_literal)
    return all(
        own.node in chart.nodes
        and any((n, s) == (own.node, own.state) and own.time in (None, t) for n, t, s in marked)
        for own in row.literals
    ) and {(n, s) for n, _, s in marked} == {(own.node, own.state) for own in row.literals}


@pytest.mark.parametrize("block", range(3))
def test_a_chart_is_true_of_its_cut_sets_history(block):
    seen = 0
    for seed in range(30 * block, 30 * block + 30):
        source, table = case(seed)
        if not table.cuts():
            continue
        model = dfm.loads(source.text)
        ranked = implicants.ranked(*model._asked("T"), ["cuts"], 6)
        assert ranked.result.implicants == model.implicants(kind="cuts", limit=6).implicants
        for row, chart in zip(ranked.result.implicants, history_charts(ranked), strict=True):
            history, usual = table.histories[table.cube(as_set(row)).argmax()], table.histories[0]
            states = cells(chart, lambda lane, run: not lane.draw)
            assert all(history[node, step] == state for node, step, state in states)
            departing = {own for own in states if history[own[:2]] != usual[own[:2]]}
            assert cells(chart, lambda lane, run: run.departs and not lane.draw) == departing
            assert holds_its_literals(row, chart)
            for cause, effect in chart.edges:
                node = model._core.nodes[effect]
                assert cause in {own.node for own in references([node.value])}
            seen += bool(departing and chart.edges)
    assert seen > 5


@pytest.mark.parametrize("block", range(2))
def test_every_literal_of_a_prime_or_a_fault_set_is_charted(block):
    for seed in range(30 * block, 30 * block + 30):
        source, table = case(seed)
        if not table.cuts():
            continue
        asked = dfm.loads(source.text)._asked("T")
        for ranked in (implicants.ranked(*asked, ["primes"], 6), fault_sets.ranked(*asked, 6)):
            rows = ranked.result.implicants
            with effort(1):
                bare = history_charts(ranked)
            assert all(chart.reached is None for chart in bare)
            for charts in (history_charts(ranked), bare):
                assert len(charts) == len(rows) and all(map(holds_its_literals, rows, charts))


def test_a_list_of_long_rows_stops_short():
    text = "for i in 1..100 { node A[i] ~ 0.01 }\ntop T = count(A[*]) == 1"
    result = implicants.ranked(*dfm.loads(text)._asked("T"), ["primes"], 100, 7).result
    assert (len(result.implicants), result.count) == (20, 100)
    assert "the likeliest 20 of 100" in result.notes[-1]
