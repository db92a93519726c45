"""For each row of a list of implicants, a chart of one history against time, and the path that it takes.

The history and the path are those of ``explain``. The chart has a lane for each node that has a literal, and for
each node of the path that departs from the history without faults. It ends when the top event is
decided and every literal has come.

Invariant: every literal of a row is in its chart, and its node is on the path. That holds even for the rows whose
histories there was no work left to follow.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain

from dfm.analyses import stepping
from dfm.analyses.selection import Chosen, Ranked
from dfm.engines.deductive.backtrack import Backtracker
from dfm.engines.deductive.departures import Comparison
from dfm.engines.naming import literals
from dfm.model.core import Query
from dfm.model.expr import is_static, walk
from dfm.model.structure import Cone
from dfm.results.history_chart import HistoryChart, Lane, Run
from dfm.results.implicants import Literal
from dfm.runtime.work import Allowance, TooBigError, affordable

_FEW = 12
"""A path of up to so many nodes has a lane for each, whether or not it departs. A judgement of what is taken in at a glance."""
_STEP_WORK, _NODE_WORK = 200, 10
"""Estimates of the work of finding a history and following it, for each step, and for each node in a step. Each
expression adds one more."""


def history_charts(ranked: Ranked, with_choices: bool = False) -> list[HistoryChart]:
    """One for each row. The histories of the first rows are followed, as far as the work allowed goes."""
    query, rows = ranked.query, ranked.result.implicants
    model, charts = query.model, list[HistoryChart]()
    nodes = Cone(model.nodes, [query.top]).nodes.values()
    size = _STEP_WORK + _NODE_WORK * len(nodes) + len(walk((own.value for own in nodes), is_static))
    each = size * len(model.time.steps)
    allowance = Allowance(affordable())
    with suppress(TooBigError):
        allowance.spend(each)
        usual = Backtracker(query, {}, {})
        for position in range(len(rows)):
            allowance.spend(each)
            chart = _chart(query, chosen := ranked.chosen(position), usual)
            choices = stepping.choices_of(chosen.history) if with_choices else None
            charts.append(chart._replace(choices=choices))
    for row in rows[len(charts) :]:
        lanes = [
            lane
            for node, own in _by_node(row.literals).items()
            for lane in _literal_lanes(node, own, model.time.steps)
        ]
        charts.append(HistoryChart(lanes, list(_by_node(row.literals))))
    return charts


def _by_node(found: Iterable[Literal]) -> dict[str, list[Literal]]:
    groups: dict[str, list[Literal]] = {}
    for literal in found:
        groups.setdefault(literal.node, []).append(literal)
    return groups


def _chart(query: Query, chosen: Chosen, usual: Backtracker) -> HistoryChart:
    model, tracker = query.model, Backtracker(query, chosen.blamed, chosen.history, usual)
    path, read = Comparison(tracker, usual.replay), tracker.top_causes()
    found = sorted(literals(model, chosen.blamed), key=lambda own: own.nominal)
    timed = [step for node, step in read if not model.nodes[node].once]
    reached = max(timed, default=model.time.end)
    steps = range(
        model.time.start, 1 + max([reached, *(own.time for own in found if own.time is not None)])
    )
    last = dict.fromkeys(node for node, _ in [own for own in read if own in path.causes] or read)
    on_path, blamed = dict.fromkeys(node for node, _ in path.causes) | last, _by_node(found)
    shown = [
        *(name for name, node in tracker.replay.nodes.items() if node.is_phases),
        *(own.node for own in found if not own.nominal),
        *(node for node, _ in sorted(path.departing, key=lambda own: own[1])),
        *(on_path if len(on_path) <= _FEW else last),
        *blamed,
    ]
    lanes = (_lanes(path, node, blamed.get(node, ()), steps) for node in dict.fromkeys(shown))
    edges = (
        (cause[0], effect[0])
        for effect, (causes, _) in path.causes.items()
        for cause in causes
        if cause in path.causes
    )
    return HistoryChart(
        list(chain.from_iterable(lanes)),
        list(on_path | dict.fromkeys(blamed)),
        list(dict.fromkeys(edges)),
        list(last),
        reached,
        path.departures(),
    )


def _lanes(path: Comparison, name: str, own: Sequence[Literal], steps: range) -> list[Lane]:
    """A literal is marked in its node's lane if the node has that state, and no other literal is marked there."""
    replay = path.tracker.replay
    node = replay.nodes.get(name)
    if node is None or node.hidden:
        return _literal_lanes(name, own, steps)
    values = {step: replay.state(name, step) for step in steps}
    names = {value: node.state_of(value) for value in set(values.values())}
    marked, apart = set[int](), []
    for literal in own:
        when = steps if literal.time is None else [literal.time]
        if all(step not in marked and names[values[step]] == literal.state for step in when):
            marked.update(when)
        else:
            apart.append(literal)
    cells = (
        Run(step, step, names[value], value != path.usual.state(name, step), step in marked)
        for step, value in values.items()
    )
    return [Lane(name, "", _joined(cells)), *_literal_lanes(name, apart, steps)]


def _literal_lanes(node: str, own: Iterable[Literal], steps: range) -> list[Lane]:
    """A lane for each of a node's draws. Failure modes have no step, so each has a lane of its own."""
    draws: dict[tuple[str, str], list[Run]] = {}
    for literal in own:
        details = [f"row {literal.row}" if literal.row else "", literal.when]
        when = steps if literal.time is None else [literal.time]
        key = ", ".join(filter(None, ["draw", *details])), literal.state * (literal.time is None)
        run = Run(when[0], when[-1], literal.state, not literal.nominal, True)
        draws.setdefault(key, []).append(run)
    return [Lane(node, draw, _joined(sorted(runs))) for (draw, _), runs in draws.items()]


def _joined(runs: Iterable[Run]) -> tuple[Run, ...]:
    found: list[Run] = []
    for run in runs:
        if found and found[-1].last + 1 == run.first and found[-1][2:] == run[2:]:
            found[-1] = Run(found[-1].first, *run[1:])
        else:
            found.append(run)
    return tuple(found)
