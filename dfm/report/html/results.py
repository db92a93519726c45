"""A result as HTML, for a notebook."""

from __future__ import annotations

import htpy as h

from dfm.report.html.parts import notes
from dfm.report.html.tables import bare
from dfm.report.text import escape_controls
from dfm.report.views import view_of
from dfm.results.record import Result


def result_html(result: Result) -> str:
    """The headline, the tables and the notes."""
    view = view_of(result)
    lines, shown = view.headline(), [own for own in view.tables(plain=False).values() if own.rows]
    parts = h.fragment[
        h.pre["\n".join(lines)] if lines else None,
        [*map(bare, shown)],
        notes(view.notes(shown)),
    ]
    return escape_controls(str(parts))
