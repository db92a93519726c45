"""The tables of a Bayesian network, kept apart from their numbers.

A cell of a factor holds no probability, but the number of an *entry*. Entry 0 is the number 0, entry 1 is
the number 1, and any other is the sum of some outcomes' probabilities in one draw. So all that is done to
the factors holds for any probabilities, and a derivative finds its way back to the draws.

Invariant: nothing is subtracted.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dfm.model.expr import Source
from dfm.runtime.work import TooBigError

Ints = NDArray[np.intp]
Numbers = NDArray[np.float64]
Rows = Mapping[Source, Sequence[Any]]
"""Each source's probabilities, by state."""

ZERO, ONE = 0, 1
CONSTANT = -1
"""The variable of a function that has only one value."""
_MOST_CELLS = 1 << 25
"""Of one factor, which then takes a quarter of a gigabyte."""


class Function(NamedTuple):
    """An expression's value for each state of one variable. It needs no table of its own."""

    variable: int
    values: tuple[float, ...]


class Entries:
    """How entries follow from the probabilities of some ``sources``, whose outcomes are numbered in one run.

    Each of the ``outcomes`` is a term of the entry at the same position in ``entries``.
    """

    def __init__(self, sources: Sequence[Source], outcomes: Ints, entries: Ints) -> None:
        self.sources, self._outcomes, self._entries = sources, outcomes, entries
        self._lengths = np.array([len(source.states) for source in sources])
        self._starts = self._lengths.cumsum() - self._lengths
        self.count = int(entries.max(initial=ONE)) + 1

    def values(self, rows: Rows) -> Numbers:
        """Each entry's number. As in every route, a distribution's last digits are made to add up to 1."""
        weights = np.fromiter(chain.from_iterable(map(rows.__getitem__, self.sources)), float)
        weights /= np.add.reduceat(weights, self._starts).repeat(self._lengths)
        values = np.bincount(self._entries, weights[self._outcomes], self.count).astype(float)
        values[ONE] = 1
        return values

    def by_state(
        self, slopes: Numbers, values: Numbers
    ) -> Iterator[tuple[Source, tuple[float, list[float]]]]:
        """From the derivatives of a sum by the entries, that sum if a draw had each of its outcomes.

        The outcomes share the terms in which the draw has no part.
        """
        count = len(self.sources)
        owners = np.full(self.count, count)
        owners[self._entries] = np.arange(count).repeat(self._lengths)[self._outcomes]
        terms = np.bincount(owners, slopes * values, count + 1)
        shared = terms[:0:-1].cumsum()[::-1]
        shared[1:] += terms[:-2].cumsum()
        parts = np.bincount(self._outcomes, slopes[self._entries], self._lengths.sum())
        flat, start = parts.tolist(), 0
        for source, own in zip(self.sources, shared.tolist(), strict=True):
            yield source, (own, flat[start : (start := start + len(source.states))])


class Factor(NamedTuple):
    """A table with an axis for each of its ``variables``. One without ``entries`` has only 0 and 1.

    Its draws are those of the ``step``.
    """

    variables: tuple[int, ...]
    cells: Ints
    entries: Entries | None
    step: int


def require_room(cells: int) -> None:
    """Give up the route before it makes a factor that is too big."""
    if cells > _MOST_CELLS:
        raise TooBigError


def needed_axes(cells: NDArray[Any], count: int) -> tuple[list[int], NDArray[Any]]:
    """Those of the first axes along which some cells differ, and the cells without the others."""
    kept: list[int] = []
    for axis in range(count):
        first = cells[(slice(None),) * len(kept) + (slice(1),)]
        if (cells == first).all():
            cells = first.squeeze(len(kept))
        else:
            kept.append(axis)
    return kept, cells
