"""The short lists by which a conclusion names what matters most."""

from __future__ import annotations

from collections.abc import Sequence

import htpy as h

from dfm.lowering.ccf import ALONE
from dfm.report import ranking
from dfm.report.html import phrases
from dfm.report.html.findings import Lacking
from dfm.report.html.parts import sentence
from dfm.results.importance import ComponentImportance, Importance

LEADING = 3
"""The fault sets and the components that a conclusion names."""


def ranked(rows: Sequence[tuple[h.Node, str]], remark: str) -> h.Node:
    """Things with their figures, and a remark on those."""
    items = [h.li[h.span[what], h.span(".value")[value]] for what, value in rows]
    return [h.ol(".leading")[items], h.div(".remark")[remark]]


def _bounds(row: ComponentImportance) -> tuple[float, float] | None:
    return (row.bounds or row.intervals or {}).get("fussell_vesely")


def components(result: Importance | Lacking) -> h.Node:
    """Those with the greatest Fussell-Vesely importance, among those that have a failure mode."""
    if isinstance(result, Lacking):
        return sentence(result.reason)
    measure = "frequency" if result.initiators else "probability"
    rows = [
        row
        for row in ranking.outermost(result)
        if row.modes and (_bounds(row) or [row.fussell_vesely or 0])[0] > 0
    ]
    if not rows:
        return f"No component was shown to add to the {measure}."
    cells = [
        (
            [h.code[row.component], row.label and h.span(".muted")[f" ({row.label})"]],
            phrases.share(row.fussell_vesely, _bounds(row)),
        )
        for row in rows[:LEADING]
    ]
    remark = (
        f"Each figure is the part of the {measure} that would go if the component never failed."
    )
    members = {own.node for own in result.events if own.when.startswith(ALONE)}
    if any(row.component in members for row in rows[:LEADING]):
        remark += " A member of a common cause group counts only what it causes alone, since the group has its own figure."
    return ranked(cells, remark + " These are 95 % confidence intervals." * bool(result.interval))
