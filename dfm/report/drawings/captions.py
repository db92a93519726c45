"""The words inside a shape: a name in bold, a label, and remarks, in lines that make a compact block."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dfm.report.drawings import svg
from dfm.report.drawings.sheets import Sheet

_WIDEST, _MOST_LINES = 190.0, 8
"""So that a few shapes always fit a page. The lines are counted for the name and for the label."""
_SHORTENED = "shortened"


class Caption(NamedTuple):
    """Lines, each with its classes, and the width of the longest."""

    lines: tuple[tuple[str, str], ...]
    width: float

    @property
    def height(self) -> float:
        """That of all its lines."""
        return svg.LINE * len(self.lines)

    def at(self, x: float, y: float) -> list[str]:
        """Its elements, centred on a point."""
        first = y - (self.height - svg.LINE) / 2
        return [svg.text(x, first + n * svg.LINE, *line) for n, line in enumerate(self.lines)]


def caption(name: str, label: str = "", remarks: Sequence[str] = (), usual: float = 80) -> Caption:
    """Its lines have the ``usual`` width, or more for a long word or for many words."""
    parts = [(name, "name"), (label, ""), *((remark, "remark") for remark in remarks)]
    words = max(
        (svg.text_width(word, own == "name") for text, own in parts for word in text.split()),
        default=0,
    )
    length = svg.text_width(name, True) + svg.text_width(label)
    longest_remark = max(map(svg.text_width, remarks), default=0)
    wanted = max(usual, min(max(words, longest_remark), 130) + 0.1, math.sqrt(30 * length))
    lines = []
    for text, own in parts:
        found = svg.wrapped(text, min(wanted, _WIDEST), own == "name")
        if len(found) > _MOST_LINES:
            lines += [(line, own) for line in found[: _MOST_LINES - 1]] + [("…", _SHORTENED)]
        else:
            lines += [(line, own) for line in found]
    width = max((svg.text_width(line, own == "name") for line, own in lines), default=0)
    return Caption(tuple(lines), width)


def shortening_notes(sheets: Iterable[Sheet]) -> list[str]:
    """A note, if a name or a label is not shown whole."""
    if any(f'class="{_SHORTENED}"' in sheet.svg for sheet in sheets):
        return ["A name or a label that ends in a line of dots is too long to be shown whole."]
    return []
