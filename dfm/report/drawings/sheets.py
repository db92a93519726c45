"""A diagram as sheets. On a screen one sheet leads to another, and on paper each fits a page."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

PAGE = (650.0, 800.0)
"""The widest and the tallest sheet for paper, in points. Shrunk to 0.8, it fits A4 and Letter."""
SMALLEST_TEXT = 9.0
"""In points, so that it is over 7 on paper."""


class Sheet(NamedTuple):
    """One drawing: an ``svg`` element whose size is in points.

    Its ``key`` is made of letters, digits and hyphens, and no other sheet of the model has it. Closing the
    sheet leads to its ``parent``.
    """

    key: str
    title: str
    svg: str
    width: float
    height: float
    parent: str = ""
    on_screen: bool = True
    on_paper: bool = True


class Atlas(NamedTuple):
    """The sheets of one diagram. The reader starts at the first.

    The ``legend`` has a small ``svg`` element for each sign that is used, and its meaning. The ``notes`` say what is
    not drawn.
    """

    title: str
    sheets: Sequence[Sheet]
    legend: Sequence[tuple[str, str]]
    notes: Sequence[str] = ()
