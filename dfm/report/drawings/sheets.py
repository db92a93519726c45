"""A diagram as sheets. On a screen one sheet leads to another, and on paper each fits a page."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

PAGE = (600.0, 790.0)
"""The widest and the tallest sheet for paper, in points. Shrunk to 0.875, it fits A4 and Letter."""
SMALLEST_TEXT = 9.0
"""In points, so that it is over 7 on paper, even where a wide font must be narrowed."""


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


class Allowance:
    """How many more characters of SVG may be written, and ``notes`` on what was left out for want of them."""

    def __init__(self, characters: float) -> None:
        self.left = characters
        self.notes: list[str] = []

    @property
    def is_spent(self) -> bool:
        """Whether no further sheet should be begun."""
        return self.left <= 0

    def spend(self, svg: str) -> None:
        """Count a drawing."""
        self.left -= len(svg)


def part_key(key: str, number: int) -> str:
    """That of a part of a split sheet. The first part is opened as the whole would be."""
    return key if number == 1 else f"{key}-{number}"


def part_title(title: str, number: int, count: int) -> str:
    """That of a part of a split sheet."""
    return title if count == 1 else f"{title}, sheet {number} of {count}"
