"""Columns of text, as the language's tables have them.

Method: elastic tab stops. Each column begins where the widest cell before it ends. A cell that is far wider than
is usual in its column has no say in that, and pushes only the rest of its own row to the right.

Invariant: the padding depends on the cells alone, and not on the terminal or the order of the rows.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

INDENT = 4
"""The spaces for each level of a model's text."""
_WIDE, _WIDER_BY = 40, 24
"""A cell is outsize if it is wider than the first, and exceeds its column's median by more than the second."""


def display_width(text: str) -> int:
    """The columns that a text fills: two for a Chinese character, and none for an accent that is typed apart."""
    return len(text) if text.isascii() else sum(map(_width, unicodedata.normalize("NFC", text)))


def _width(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in ("W", "F") else 1


def widest_usual(widths: Sequence[int], wide: int = _WIDE) -> int:
    """The greatest width that is not outsize among some."""
    return max(wide, sorted(widths)[(len(widths) - 1) // 2] + _WIDER_BY)


def align(rows: Sequence[list[str]]) -> None:
    """Pad the cells in place. Each ends with its own space, and an empty one is spanned by the cell before it."""
    ends, pushed = [0] * len(rows), set[int]()
    going: Sequence[int] = range(len(rows))
    for column in range(max(map(len, rows), default=0) - 1):
        going = [n for n in going if len(rows[n]) > column + 1]
        widths = {n: display_width(rows[n][column]) for n in going}
        for n, width in widths.items():
            ends[n] += width
        stopping = [n for n in going if rows[n][column + 1]]
        most = widest_usual([width for width in widths.values() if width] or [0])
        pushed.update(n for n in going if widths[n] > most)
        stop = max((ends[n] for n in stopping if n not in pushed), default=0)
        for n in stopping:
            if ends[n] <= stop:
                rows[n][column] += " " * (stop - ends[n])
                ends[n] = stop
                pushed.discard(n)


def table_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    """A decision table's lines as ``dfm format`` lays them out. A row is its cells, and then its result."""
    count = max(map(len, rows), default=0)
    cells = [
        [
            *(f"{cell}, " for cell in first),
            f"{last} ",
            *[""] * (count - 2 - len(first)),
            f"-> {result}",
        ]
        for *first, last, result in rows
    ]
    align(cells)
    return [" " * INDENT + "".join(row) for row in cells]
