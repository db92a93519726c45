"""A figure before and after a revision. No difference is claimed that lies within their intervals."""

from __future__ import annotations

import math
from typing import NamedTuple

from dfm.model.interval import Interval
from dfm.results.diff import FigureChange
from dfm.results.record import Bounds

_ROUNDING = 1e-11
"""Exact figures that are closer than this part of their size differ only by the rounding of their sums."""


class Figure(NamedTuple):
    """A figure of one model. It is exact unless it has proved ``bounds`` or a confidence ``interval``.

    One that depends on free variables has only a ``range``.
    """

    measure: str
    value: float | None = None
    bounds: Bounds | None = None
    interval: Bounds | None = None
    range: Bounds | None = None

    @property
    def ends(self) -> Bounds | None:
        return self.bounds or self.interval or (None if self.value is None else (self.value,) * 2)


def compared(name: str, old: Figure | None, new: Figure | None, same: bool) -> FigureChange:
    """``same`` says that the two are proved equal, whatever they are."""
    change, ratio, ratio_bounds = "unknown", None, None
    if old is None or new is None:
        change = "added" if new else "removed"
    elif same:
        change, ratio = "same", 1.0 if new.ends and new.ends[0] else None
    elif (before := old.ends) and (after := new.ends):
        is_exact = not (old.bounds or old.interval or new.bounds or new.interval)
        change = (
            "higher" if after[0] > before[1] else "lower" if after[1] < before[0] else "undecided"
        )
        if is_exact and math.isclose(before[0], after[0], rel_tol=_ROUNDING):
            change = "same"
        if is_exact and before[0]:
            ratio = 1.0 if change == "same" else after[0] / before[0]
        elif before[0] and not (old.interval or new.interval):
            quotient = Interval(*after) / Interval(*before)
            ratio_bounds = (quotient.low, quotient.high)
    nothing = Figure("")
    return FigureChange(
        name=name,
        measure=(new or old or nothing).measure,
        change=change,
        before=(old or nothing).value,
        after=(new or nothing).value,
        ratio=ratio,
        before_bounds=(old or nothing).bounds,
        after_bounds=(new or nothing).bounds,
        ratio_bounds=ratio_bounds,
        before_interval=(old or nothing).interval,
        after_interval=(new or nothing).interval,
        before_range=(old or nothing).range,
        after_range=(new or nothing).range,
    )
