"""A list of implicants from which the reader chooses, and the data of their charts and paths.

``scripts/history.js`` declares the form of that data.
"""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping
from typing import Generic, TypeVar

import htpy as h
from markupsafe import Markup

from dfm.model.core import Core
from dfm.report.html import phrases
from dfm.report.html.findings import Rows, Subject, Ways
from dfm.report.html.parts import notes
from dfm.report.html.tables import Rich, Row, table
from dfm.report.literal_lines import written_runs
from dfm.report.shortening import short_event
from dfm.report.text import counted, escape_controls
from dfm.results.history_chart import Lane

T = TypeVar("T", bound=Hashable)

_MOST_SHOWN = 200
"""If the first 20 rows have more literals than this, they would fill pages, so fewer are shown at first."""
_HISTORIES = {
    "faults": "This is the likeliest history in which these faults, and no others, lead to the top event.",
    "primes": "This is one history that has this implicant, and the fewest other faults.",
    "cuts": "This is the history in which this cut set happens, and all else is nominal.",
}


class _Numbering(Generic[T], dict[T, int]):
    """Numbers things as they come. The rows of a list share most of their lanes."""

    def __missing__(self, key: T) -> int:
        return self.setdefault(key, len(self))


def as_json(data: object, **attributes: str) -> h.Node:
    """Data for a script. No text in it can end the element."""
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return h.script(attributes, type="application/json")[Markup(text)]


def ways(
    own: Ways, subject: Subject, model: Core, noun: str, size: Rows, shared: Mapping[str, object]
) -> h.Node:
    """The table beside its panel, and the notes that are not ``shared`` with the top event's probability."""
    result, timed = own.result, len(model.time.steps) > 1
    listed, count = len(result.implicants), _count(own, noun)
    remarks = [note for note in result.notes if note not in shared]
    if unfollowed := sum(chart.reached is None for chart in own.charts):
        remarks.append(
            f"no work was left to follow the histories of the last {counted(unfollowed, 'row')}, "
            "so their charts and paths have only their literals"
        )
    if not listed:
        return [h.p[count], notes(remarks)]
    rows: list[Row] = [
        [
            rank,
            None
            if row.probability is None
            else Rich(text := phrases.number(row.probability, 4), text, row.probability),
            len(row.literals),
            phrases.literals(row.literals, timed),
        ]
        for rank, row in enumerate(result.implicants, own.skipped + 1)
    ]
    headings = ["Rank", "Probability", "Order", "Faults" if result.kind == "faults" else "Literals"]
    if all(row.probability is None for row in result.implicants):
        rows, headings = [[row[0], *row[2:]] for row in rows], [headings[0], *headings[2:]]
    is_short = sum(len(row.literals) for row in result.implicants[:20]) <= _MOST_SHOWN
    # Whatever the page, these count its own rows.
    marks = [{"data-rank": str(rank)} for rank in range(1, listed + 1)]
    return [
        h.p[count, h.span(".screen-only")[" Choose a row to see its history and its path."]],
        h.div(".ways")[
            table(
                "",
                headings,
                rows,
                attributes=marks,
                shown=size.shown if is_short else size.at_most(5),
            ),
            as_json(_data(own, subject, model, noun)),
        ],
        notes(remarks),
    ]


def _count(own: Ways, noun: str) -> str:
    """How many there are, how many more than are listed, and how far the ranks are proved."""
    result, listed = own.result, own.skipped + len(own.result.implicants)
    total = (
        max(listed * bool(result.implicants), result.at_least or 0)
        if result.count is None
        else result.count
    )
    least = "at least " * (result.count is None)
    words = f"There {'is' if total == 1 else 'are'} {least}{counted(total, noun)}."
    if not total and least:
        return f"No {noun} was found with the work allowed."
    if own.skipped:
        if result.implicants:
            words += f" The table has the ranks {own.skipped + 1:,} to {listed:,}."
        else:
            return f"{words} None was found of rank {own.skipped + 1:,} or later."
    elif total > listed:
        more = counted(total - listed, "more exists", "more exist")
        words += f" The table has the first {listed:,}, and {least}{more}."
    if own.proved < listed:
        words += (
            f" The ranks after {own.proved:,} are not proved."
            if own.proved
            else " No rank is proved."
        )
    return words


def _data(own: Ways, subject: Subject, model: Core, noun: str) -> object:
    nodes, lanes, reasons = _Numbering[str](), _Numbering[Lane](), _Numbering[tuple[str, ...]]()
    rows = [
        {
            "lanes": [lanes[lane] for lane in chart.lanes],
            "nodes": [nodes[name] for name in chart.nodes],
            "edges": [[nodes[cause], nodes[effect]] for cause, effect in chart.edges],
            "lastCauses": [nodes[name] for name in chart.last_causes],
            "reached": chart.reached,
            "reasons": [
                reasons[", ".join(written_runs(one.steps)), one.node, one.state, one.because]
                for one in chart.departures
            ],
            **({} if chart.choices is None else {"choices": [c._asdict() for c in chart.choices]}),
        }
        for chart in own.charts
    ]

    def runs(lane: Lane) -> list[object]:
        labels = model.nodes[lane.node].state_labels if lane.node in model.nodes else {}
        return [
            [
                first,
                last,
                escape_controls(state),
                int(departs),
                int(is_literal),
                escape_controls(labels.get(state, "")),
            ]
            for first, last, state, departs, is_literal in lane.runs
        ]

    written = [[nodes[lane.node], escape_controls(lane.draw), runs(lane)] for lane in lanes]
    time = model.time
    return {
        "top": escape_controls(subject.name),
        "topTitle": escape_controls(short_event(subject.name)),
        "noun": noun.capitalize(),
        "skipped": own.skipped,
        "meaning": _HISTORIES[own.result.kind],
        "time": [time.start, time.end, time.dt / time.unit.size, time.unit.name],
        "nodes": [
            [*map(escape_controls, (name, model.nodes[name].label if name in model.nodes else ""))]
            for name in nodes
        ],
        "lanes": written,
        "reasons": [[*map(escape_controls, reason)] for reason in reasons],
        "rows": rows,
    }
