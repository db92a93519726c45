"""A decision table as it was written, for messages and explanations.

A row is a *box*: a set of states for each input, held as a bit mask over that input's states. A table may have
a million rows, so a row's record is made only when it is asked for.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from dfm.model.errors import Place
from dfm.model.expr import Expr

Box = tuple[int, ...]


class Column(NamedTuple):
    """An input of a table. ``lag`` is the one with which it is listed, if any."""

    name: str
    expr: Expr
    states: Mapping[str, int]
    lag: int | None = None

    @property
    def everything(self) -> int:
        """The mask of all its states."""
        return (1 << len(self.states)) - 1


class Row(NamedTuple):
    """A row, by its number from 1. Its ``result`` names a distribution's outcomes without their chances.

    A row of a sheet, or of a long run of lines, has no syntax tree. Unless its result is a state, it then has the
    ``source`` of that: the text of the result alone, at the place where it was parsed.
    """

    number: int
    cells: tuple[str, ...]
    result: str
    place: Place
    source: Place | None = None

    @property
    def text(self) -> str:
        """The row on one line."""
        return f"{', '.join(self.cells)} -> {self.result}"


class Claim(NamedTuple):
    """A ``guard`` that is said never to hold, and the ``rows`` that it stands for, in words."""

    rows: str
    guard: Expr
    place: Place


class WrittenTable(NamedTuple):
    """The ``heading`` of a table, and its ``boxes``, of which that of `else` is None.

    ``row`` gives the record at a position. ``guards`` says when each row applies that is not marked
    impossible, by its position; a big table has none. ``impossible`` covers the rows that are marked.
    """

    heading: str
    columns: Sequence[Column]
    boxes: Sequence[Box | None]
    row: Callable[[int], Row]
    guards: Mapping[int, Expr]
    impossible: Sequence[Claim]

    def taking(self, values: Mapping[Expr, float]) -> Row | None:
        """The row that applies. It is None if that depends on an input which has no value."""
        bits = []
        for column in self.columns:
            codes, value = list(column.states.values()), values.get(column.expr, column.expr.const)
            bits.append(1 << codes.index(int(value or 0)) if value in codes else column.everything)
        found = [
            position
            for position, box in enumerate(self.boxes)
            if box and all(map(int.__and__, box, bits))
        ]
        if not found and None in self.boxes:
            return self.row(self.boxes.index(None))
        box = self.boxes[found[0]] if len(found) == 1 else None
        return self.row(found[0]) if box and list(map(int.__and__, box, bits)) == bits else None


def positions(mask: int) -> Iterator[int]:
    """Those of a mask's bits, from the lowest."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
