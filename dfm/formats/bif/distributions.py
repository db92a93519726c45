"""The rows of a network's tables, as distributions that add up to 1.

Files round their numbers, so each row is divided by its sum. That is always said in a note, it is a warning
where rounding is an unlikely cause, and it is an error where rounding cannot be the cause.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from dfm.formats.bif.blocks import Text
from dfm.model.errors import Diagnostic
from dfm.model.expr import Const, Expr

_EXACT = 1e-12
"""A sum this close to 1 is off only by the arithmetic of the tool that wrote it, and changes no printed digit."""
_DOUBTFUL, _WRONG = 1.001e-3, 0.1001
"""How far a sum may be from 1 without a warning, and at all. Three thirds that are rounded to three places
and to one are that far."""
_MOST_WARNINGS = 10


class Distribution(NamedTuple):
    """The positions of the ``states`` that a row can give, with the likeliest first, and their chances."""

    states: tuple[int, ...]
    weights: tuple[Expr, ...]
    total: float


class Distributions:
    """Reads rows, and keeps count of those that it divides. Most rows of a big network repeat another."""

    def __init__(self, text: Text) -> None:
        self.warnings: list[Diagnostic] = []
        self._text, self._known = text, dict[tuple[str, int], Distribution]()
        self._rows = self._divided = self._doubtful = 0
        self._worst = 0.0, 1.0, 0

    def read(self, numbers: str, size: int, node: str, at: int) -> Distribution:
        """A row of a node that has so many states."""
        if (own := self._known.get((numbers, size))) is None:
            own = self._known[numbers, size] = self._made(numbers, size, node, at)
        self._rows += 1
        if (error := abs(own.total - 1)) > _EXACT:
            self._divided += 1
            if error > self._worst[0]:
                self._worst = error, own.total, at
            if error > _DOUBTFUL:
                self._doubt(own.total, node, at)
        return own

    def _made(self, numbers: str, size: int, node: str, at: int) -> Distribution:
        chances = self._numbers(split(numbers), at)
        if len(chances) != size:
            message = f"this row has {len(chances)} number(s), but '{node}' has {size} state(s)"
            raise self._text.error(message, at)
        total = math.fsum(chances)
        if abs(total - 1) > _WRONG:
            raise self._text.error(f"a row of '{node}' adds up to {total:.10g}, not 1", at)
        likeliest = chances.index(max(chances))
        states = (likeliest, *[n for n, p in enumerate(chances) if p and n != likeliest])
        scale = total if abs(total - 1) > _EXACT else 1
        return Distribution(states, tuple([Const(chances[n] / scale) for n in states]), total)

    def _numbers(self, words: Sequence[str], at: int) -> list[float]:
        try:
            numbers = list(map(float, words))
            if min(numbers, default=0) >= 0 and math.isfinite(sum(numbers)):
                return numbers
        except ValueError:
            pass
        if len(words) == 1:
            raise self._text.error(f"'{words[0]}' is not a probability", at)
        for word in words:
            self._numbers([word], at)
        raise self._text.error("these are not probabilities", at)

    def _doubt(self, total: float, node: str, at: int) -> None:
        self._doubtful += 1
        if self._doubtful <= _MOST_WARNINGS:
            message = f"a row of '{node}' adds up to {total:.10g}, and is divided by that"
            hint = "check that this is only rounding"
            self.warnings.append(Diagnostic(message, self._text.place(at), hint))

    def notes(self) -> list[str]:
        """What was done to the rows so far."""
        if not self._divided:
            return []
        _, total, at = self._worst
        note = (
            f"{self._divided:,} of the network's {self._rows:,} rows did not add up to 1, and each was divided "
            f"by its sum; the furthest was {total:.13g}, on line {self._text.place(at).line}"
        )
        if self._doubtful > _MOST_WARNINGS:
            note += f"; {self._doubtful:,} were off by more than 0.001"
        return [note]


def split(numbers: str) -> list[str]:
    """The words of a list of numbers."""
    return numbers.replace(",", " ").split()
