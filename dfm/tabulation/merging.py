"""Merging the rows of a full decision table.

Method: the adjacency rule of logic minimisation, for many-valued inputs. Rows that have the same result, and differ
in one column only, become one row with the union of their states. The rule is applied to all rows at once, by sorting,
and to each column in turn. The order of the columns decides how many rows are left, and is found by a beam search whose
width is what a fixed budget of work allows. Finding the fewest rows of all is NP-hard, and is not attempted.

Invariants: the rows are disjoint and complete, and give each combination its own result. No two rows that are left can
be merged, since they would have been when their column had its turn.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int64]
Cell = tuple[int, ...]
"""The positions of some states of an input, in rising order."""

_WORK = 2_000_000
"""The rows that may be sorted to choose one more column, unless one order alone takes more."""
_WIDEST = 24
"""The most orders that are followed. It is 4!, so all are tried for four inputs. Both are judgements."""


class Merged(NamedTuple):
    """Row r has the cell ``cells[c][columns[c][r]]`` in column c, and the result ``results[r]``."""

    cells: list[list[Cell]]
    columns: list[Numbers]
    results: Numbers


class _Step(NamedTuple):
    """A merged column. Each new kind of row is a cell of it, together with a kind from before."""

    column: int
    cells: list[Cell]
    cell_of: Numbers
    kind_before: Numbers


class _Stage(NamedTuple):
    """Rows after some ``steps``.

    A row's place numbers its states in the other columns. Its kind numbers its merged cells and its result.
    """

    places: Numbers
    kinds: Numbers
    steps: tuple[_Step, ...]


def merge(results: Numbers, shape: Sequence[int]) -> Merged:
    """Few rows for the results of all combinations, of which the last input changes fastest."""
    beam = [_Stage(np.arange(len(results)), results, ())]
    for left in range(len(shape), 0, -1):
        options = []
        for number, stage in enumerate(beam):
            done = {step.column for step in stage.steps}
            for column in (own for own in range(len(shape)) if own not in done):
                keys = np.sort(_split(stage, column, shape)[0])
                rows = 1 + int(np.count_nonzero(keys[1:] != keys[:-1]))
                options.append((rows, number, column, frozenset({*done, column})))
        options.sort(key=lambda option: option[:3])
        width = 1 if left == 1 else min(_WIDEST, max(1, _WORK // (options[0][0] * (left - 1))))
        if len(options) > width:  # Other sets of columns are worth more than other orders of one.
            best = {option[3]: option for option in reversed(options)}
            options.sort(key=lambda option: best[option[3]] is not option)
        beam = [_merged(beam[number], column, shape) for _, number, column, _ in options[:width]]
    return _rows(beam[0])


def _split(stage: _Stage, column: int, shape: Sequence[int]) -> tuple[Numbers, Numbers]:
    """A number for all of each row but one column, and its state in that column."""
    stride = math.prod(shape[column + 1 :])
    states = stage.places // stride % shape[column]
    return stage.kinds * math.prod(shape) + stage.places - states * stride, states


def _merged(stage: _Stage, column: int, shape: Sequence[int]) -> _Stage:
    keys, states = _split(stage, column, shape)
    order = np.lexsort((states, keys))
    keys, states = keys[order], states[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    sizes = np.diff(starts, append=len(keys))
    everything = tuple(range(shape[column]))
    cells: dict[Cell, int] = {(state,): state for state in everything}
    cell_of = np.where(sizes == 1, states[starts], cells.setdefault(everything, len(cells)))
    others, listed = np.flatnonzero((sizes > 1) & (sizes < len(everything))), states.tolist()
    cell_of[others] = [
        cells.setdefault(tuple(listed[start : start + size]), len(cells))
        for start, size in zip(starts[others].tolist(), sizes[others].tolist(), strict=True)
    ]
    before, places = np.divmod(keys[starts], math.prod(shape))
    pairs, kinds = np.unique(before * len(cells) + cell_of, return_inverse=True)
    step = _Step(column, list(cells), pairs % len(cells), pairs // len(cells))
    return _Stage(places, kinds, (*stage.steps, step))


def _rows(stage: _Stage) -> Merged:
    """The rows of a stage that has merged every column, in the order of their first combinations."""
    kinds, found = stage.kinds, {}
    for step in reversed(stage.steps):
        found[step.column] = step.cells, step.cell_of[kinds]
        kinds = step.kind_before[kinds]
    columns = [found[column] for column in sorted(found)]
    firsts = np.zeros(len(kinds), dtype=np.int64)
    for cells, own in columns:
        first = np.array([cell[0] for cell in cells])
        firsts = firsts * (first.max() + 1) + first[own]
    order = np.argsort(firsts)
    return Merged([cells for cells, _ in columns], [own[order] for _, own in columns], kinds[order])
