"""Lines of a model that each hold one row of a decision table, and are not scanned word by word.

A big table repeats a few cells many times. So a long run of such lines is only cut at its commas and arrows, and
becomes one token. ``table_rows`` then parses each distinct cell once.

Invariant: the first and the last line of a run are scanned as usual, because a row may begin before the one or go
on after the other. Each line between them is a whole row, or is an error however it is read.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

_SHORTEST, _FEWEST_OUTCOMES = 32, 20
"""The fewest lines in a run, unless its inner ones list so many outcomes with plain numbers. Below that the
saving is too small to measure."""
_OUTCOME = re.compile(r": *+[0-9][0-9.e-]*+ *+[,}]")
_ROW = re.compile(
    r"""(?:(\s*+[^\s,|.#;>{}()"][^#;>{}()"]*)->([^#;"]*+);?|)\s*+(?:\#.*)?""", re.DOTALL
)
_ODD_NAME = re.compile(r"[^`]*+(?:`[^`,]++`[^`]*+)*+`")
"""Finds a backtick that is not closed, or a name in backticks that has a comma."""


class RowLines(NamedTuple):
    """The ``numbers`` of some lines, and for each its text before the arrow and after it."""

    numbers: list[int]
    cells: list[str]
    results: list[str]


def run_from(
    lines: Sequence[str], start: int, is_whole: Callable[[str], bool]
) -> tuple[RowLines | None, int]:
    """The inner rows of the run that begins at a position, if it is long enough, and the position after it.

    ``is_whole`` says whether the text after an arrow is one result, which does not go on in the next line.
    """
    run, whole = RowLines([], [], []), dict[str, bool]()
    end = start
    for end in range(start, len(lines) + 1):
        if end == len(lines) or not (match := _ROW.fullmatch(lines[end])):
            break
        cells, result = match.groups()
        if cells is not None:
            if not (whole.get(result) or whole.setdefault(result, is_whole(result))):
                break
            if "`" in cells and _ODD_NAME.match(cells):
                break
            run.numbers.append(end + 1)
            run.cells.append(cells)
            run.results.append(result)
    inner = RowLines(run.numbers[1:-1], run.cells[1:-1], run.results[1:-1])
    is_long = len(run.numbers) >= _SHORTEST
    if is_long or len(_OUTCOME.findall("".join(inner.results))) >= _FEWEST_OUTCOMES:
        return inner, end
    return None, end
