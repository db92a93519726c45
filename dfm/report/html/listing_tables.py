"""The tables of the model's listing: decision tables, parameters, instances, and a fault tree's events."""

from __future__ import annotations

from collections.abc import Sequence

import htpy as h

from dfm.model.listing import DecisionTable, Definition, TableInput, joined, text_of
from dfm.report.html.listing_parts import Parts, copies, locate, remarks
from dfm.report.html.tables import Rich, table
from dfm.report.tables import Cell
from dfm.report.text import cell_text

_MOST_PRINTED = 500
"""A longer list of events opens with its first rows only. It takes ten pages, and is a judgement."""
_FIRST = 50
_UNBROKEN = 30
"""Two such columns leave half of a page's width."""
_BESIDE = 70
"""About the letters of a table that fit beside its node's name, on paper."""


def _heading(column: TableInput) -> str:
    lags = {None: "", 0: "this step", 1: "previous step"}
    return f"{text_of(column.name)}\n{lags.get(column.lag, f'{column.lag} steps before')}".strip()


def is_wide(own: DecisionTable) -> bool:
    """Whether a table needs the whole width of the page."""
    widths = [
        max(len(text_of(column.name)), 10, *(len(row.cells[n]) for row in own.rows if row.cells))
        for n, column in enumerate(own.inputs)
    ]
    outcome = 40 if any(row.result.lines for row in own.rows) else 10
    return sum(widths) + outcome + 20 * any(row.comment for row in own.rows) > _BESIDE


def decision_table(parts: Parts, own: DecisionTable, node: Definition, timed: bool) -> h.Node:
    """A column for each input, and one for the outcome."""
    inputs = own.inputs if timed else [column._replace(lag=None) for column in own.inputs]
    has_comments = any(row.comment for row in own.rows)
    rows: list[list[Cell | Rich]] = []
    for number, row in enumerate(own.rows, 1):
        result = row.result
        said = [parts.code(result.code), parts.lines(result.lines)]
        said += [[" ", h.span(".term")[result.term]]] if result.term else []
        text = text_of(result.code) or " ".join(text_of(n + code) for n, code, _ in result.lines)
        rows.append(
            [
                number,
                *(row.cells or ["else"] * len(inputs)),
                Rich(said, text + "\n" * bool(result.lines)),
                *[row.line] * bool(own.sheet),
                *[Rich(remarks(row.comment), row.comment)] * has_comments,
            ]
        )
    headings = ["Row", *map(_heading, inputs), own.output + "\nbecomes"]
    headings += ["Line in\nthe sheet"] * bool(own.sheet) + ["Comment"] * has_comments
    where = own.sheet or parts.files.get(own.place.file, "")
    return h.div(".decision")[
        remarks(own.comment),
        h.p[
            parts.loops(own.loops) if own.loops != node.loops else None,
            h.span(".term")[f"{own.keyword} from"],
            " ",
            parts.code(joined(", ", [column.name for column in inputs])),
            " ",
            h.span(".term")[f"({parts.place(own.place)}{own.sheet and '; rows in ' + own.sheet})"],
        ],
        table("", headings, rows, shown=None, total=own.total, rest=f"All are in {where}."),
    ]


def _listed(
    parts: Parts,
    found: Sequence[Definition],
    headings: Sequence[str],
    rows: Sequence[Sequence[Cell | Rich]],
    kind: str = "",
) -> h.Node:
    """A row for each definition, to which links lead. A column that is empty throughout is left out."""
    rows = [[*row, _source(parts, own)] for own, row in zip(found, rows, strict=True)]
    headings = [*headings, "Source"]
    kept = [n for n in range(len(headings)) if any(_says(row[n]) for row in rows)]
    return table(
        "",
        [headings[n] for n in kept],
        [[row[n] for n in kept] for row in rows],
        attributes=[{"id": parts.anchors[own.keys[0]], "tabindex": "-1"} for own in found],
        shown=None if len(rows) <= _MOST_PRINTED else _FIRST,
        kind=kind,
    )


def _whole(text: str, element: h.Element = h.span) -> Rich:
    """A name or a place, which is not broken across lines unless it is very long."""
    return Rich(element(class_={"whole": len(text) <= _UNBROKEN})[text], text)


def _source(parts: Parts, own: Definition) -> Cell | Rich:
    place = parts.place(own.place)
    return _whole(place) if len(parts.files) > 1 else place


def _says(cell: Cell | Rich) -> bool:
    return bool(cell.text if isinstance(cell, Rich) else cell_text(cell))


def _about(own: Definition) -> Rich:
    said = [own.label, own.comment, own.aside]
    return Rich([own.label, remarks(*said[1:])], " ".join(filter(None, said)))


def parameters(parts: Parts, found: Sequence[Definition]) -> h.Node:
    """Each with its value in force, and what changed that."""
    rows: list[list[Cell | Rich]] = []
    for own in found:
        written, *changes = own.clauses
        definition = [
            parts.loops(own.loops),
            "~ " * (written.term == "~"),
            parts.code(written.code),
        ]
        notes = [f"{one.term}: {text_of(one.code)}" for one in changes] + [own.form] * bool(
            own.form
        )
        changed = [[h.strong[one.term], ": ", parts.code(one.code)] for one in changes]
        rows.append(
            [
                _whole(copies(own), h.code),
                written.value,
                Rich(definition, text_of(written.code) + "\n" * bool(own.loops)),
                Rich([changed, own.form], " ".join(notes)),
                _about(own),
            ]
        )
    headings = ["Name", "Value in force", "As written", "Changed", "Label and comments"]
    return _listed(parts, found, headings, rows, "named")


def instances(parts: Parts, found: Sequence[Definition]) -> h.Node:
    """Those of one module, with a row for each `use` statement."""
    rows: list[list[Cell | Rich]] = []
    for own in found:
        given = own.clauses[0].lines
        text = "\n".join(text_of(line.name + line.code) for line in given)
        within = own.module and f"in {own.module} "
        named: h.Node = [h.code[copies(own)], " ", locate(own.keys[0])]
        rows.append(
            [
                Rich(named, copies(own) + "\n"),
                Rich([within, parts.loops(own.loops)], "\n" * bool(own.loops or within)),
                Rich(parts.lines(given), text and text + "\n"),
            ]
        )
    return _listed(parts, found, ["Instances", "Where", "Arguments given"], rows, "instances")


def events(parts: Parts, found: Sequence[Definition], heading: str) -> h.Node:
    """The gates, basic events or house events of a fault tree. A name leads to the diagram."""
    rows: list[list[Cell | Rich]] = []
    for own in found:
        (_, code, value, _), forcing = own.clauses[0], parts.forcing(own)
        is_plain = value and text_of(code).replace(".", "").replace("e-", "").isdigit()
        rows.append(
            [
                Rich(locate(own.name, own.name), own.name),
                own.label,
                text_of(code) if is_plain else value,
                "" if is_plain else parts.cell(code),
                Rich(h.strong[forcing or own.form], forcing or own.form)
                if forcing or own.form
                else "",
            ]
        )
    return _listed(
        parts, found, ["Name", "Label", "Probability", heading, "Changed"], rows, "events"
    )
