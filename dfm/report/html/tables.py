"""Tables as HTML. ``scripts/tables.js`` sorts, filters and shortens them.

Invariant: on paper no column is cut off. A table that is too wide is printed in several parts, each of which
repeats its first column.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

import htpy as h
from markupsafe import Markup

from dfm.model.wording import argument
from dfm.report.html.headings import heading
from dfm.report.tables import Cell, Table
from dfm.report.text import cell_text, counted, used_columns

_PAPER = 112
"""About the letters that fit across a printed page, at the size of a table's text."""
_UNBROKEN = 16
"""A word is broken across lines only if it is longer than this."""


class Rich(NamedTuple):
    """A cell that has markup. ``text`` is what it reads, and ``key`` its value, if that is not in the text."""

    content: h.Node
    text: str
    key: float | None = None


Row = Sequence[Cell | Rich]


def table(
    title: str,
    headings: Sequence[str],
    rows: Sequence[Row],
    *,
    attributes: Sequence[Mapping[str, str]] = (),
    shown: int | None = 20,
    total: int | None = None,
    rest: str = "",
    kind: str = "",
) -> h.Node:
    """A table, of which the first rows are ``shown`` until the reader asks for all.

    ``attributes`` are those of each row, and ``kind`` is a class for the styles. If the rows are only the first
    of a ``total``, that is said, and then where the ``rest`` are.
    """
    if not rows:
        return None
    cells = [[_cell(own) for own in row] for row in rows]
    parts = _parts(headings, rows)

    def one(columns: Sequence[int], caption: str, marks: Sequence[Mapping[str, str]]) -> h.Node:
        lines = (
            f"<tr{_written(own)}>{''.join(row[n] for n in columns)}</tr>"
            for row, own in zip(cells, marks or [{}] * len(cells), strict=True)
        )
        return h.table(aria_label=title or None)[
            caption and h.caption[caption],
            h.thead[h.tr[[_heading(headings[n]) for n in columns]]],
            h.tbody[Markup("".join(lines))],
        ]

    more = None
    if total is not None and total > len(rows):
        others = counted(total - len(rows), "more exists", "more exist")
        more = h.p(".more")[f"The table has {len(rows):,} of {total:,} rows; {others}. {rest}"]
    is_wide = len(parts) > 1
    return h.div(class_=["table", kind], data_shown=shown)[
        title and h.div(".title")[title],
        h.div(class_=["scroll", {"screen-only": is_wide}])[
            one(range(len(headings)), "", attributes)
        ],
        is_wide
        and h.div(".paper-only")[
            [one(own, f"Columns, part {n} of {len(parts)}", ()) for n, own in enumerate(parts, 1)]
        ],
        more,
    ]


def used_table(
    title: str, headings: Sequence[str], rows: Sequence[Row], shown: int | None = 20
) -> h.Node:
    """A table without its empty columns, such as the phase of a study that has none."""
    kept = [n for n in range(len(headings)) if any(row[n] not in (None, "") for row in rows)]
    cells = [[row[n] for n in kept] for row in rows]
    return table(title, [headings[n] for n in kept], cells, shown=shown)


def of_view(
    content: Table, title: str | None = None, shown: int | None = 20, most: int | None = None
) -> h.Node:
    """One of a view's tables for people, under headings in words, with at ``most`` so many rows."""
    kept = used_columns(content)
    return table(
        content.title if title is None else title,
        [heading(content.columns[n]) for n in kept],
        [[row[n] for n in kept] for row in content.rows[:most]],
        shown=shown,
        total=len(content.rows),
        rest=f"A larger {argument('limit')} gives more.",
    )


def bare(content: Table) -> h.Node:
    """For a notebook, which has neither the page's styles nor its scripts. The headings are the DataFrame's."""
    kept = used_columns(content)
    rows = (f"<tr>{''.join(_cell(row[n]) for n in kept)}</tr>" for row in content.rows)
    return h.table[
        content.title and h.caption[content.title],
        h.thead[h.tr[[h.th[content.columns[n]] for n in kept]]],
        h.tbody[Markup("".join(rows))],
    ]


def _longest_word(words: str) -> int:
    return max(map(len, words.split()), default=0)


def _heading(words: str) -> h.Node:
    return h.th(scope="col", class_={"long": _longest_word(words) > _UNBROKEN})[words]


def _written(attributes: Mapping[str, str]) -> str:
    return "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())


def _text(cell: Cell | Rich) -> str:
    return cell.text if isinstance(cell, Rich) else cell_text(cell)


def _is_whole(cell: Cell | Rich) -> bool:
    """A number is never broken across lines, and nor is a short phrase."""
    text = _text(cell)
    return not isinstance(cell, str | Rich) or (len(text) <= _UNBROKEN and "\n" not in text)


def _cell(cell: Cell | Rich) -> str:
    """A report may have 100,000 cells, and elements would take ten times as long as this."""
    marks = ' class="n"' * _is_whole(cell)
    if not isinstance(cell, Rich):
        return f"<td{marks}>{escape(cell_text(cell), quote=False)}</td>"
    marks += f' data-key="{cell.key!r}"' * (cell.key is not None)
    return f"<td{marks}>{h.fragment[cell.content]}</td>"


def _parts(headings: Sequence[str], rows: Sequence[Row]) -> list[list[int]]:
    """The columns of each part on paper."""
    widths = [
        2
        + max(
            min(_UNBROKEN, _longest_word(name)),
            *(len(_text(row[n])) if _is_whole(row[n]) else _UNBROKEN for row in rows),
        )
        for n, name in enumerate(headings)
    ]
    parts = [[0]]
    for n in range(1, len(headings)):
        if len(parts[-1]) > 1 and sum(widths[own] for own in parts[-1]) + widths[n] > _PAPER:
            parts.append([0])
        parts[-1].append(n)
    return parts
