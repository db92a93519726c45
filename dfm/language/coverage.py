"""The proof that exactly one row of a decision table takes each combination of its inputs' states.

Method: a row is a box. Two boxes overlap if they share a state in every column. Each column gives a bit mask of the
rows that meet a cell, so a row is tested against all others at once. Many rows are first split by the states of a
column, since rows that share none cannot overlap. Disjoint boxes cover the table if their sizes add up to its size,
and a gap is found by descending into a state whose boxes fall short. So no combination is ever listed, however many
inputs there are.
"""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache, reduce

from dfm.model.table import Box, positions

_AT_ONCE = 2048
"""The most rows that are compared without splitting them. It trades the length of the masks against the
number of splits, and is a judgement.
"""
_GAP_WORK = 2_000_000
"""The cells that are looked at to find a gap among rows that overlap, which is NP-complete. The table is
refused in any case, so more would only name its second error sooner. It is a judgement.
"""


def overlaps(boxes: Sequence[Box]) -> dict[int, int]:
    """For each box that overlaps an earlier one, the first of those. Both are given by position."""
    columns = list(zip(*boxes, strict=True))
    if all(map(_is_partition, columns)) and len(set(boxes)) == len(boxes):
        return {}
    states = cache(lambda cell: list(positions(cell)))
    found: dict[int, int] = {}
    pending: list[tuple[Sequence[int], list[int]]] = [(range(len(boxes)), [*range(len(columns))])]
    while pending:
        rows, open_ = pending.pop()
        own = list(zip(*map(boxes.__getitem__, rows), strict=True))
        cells = {n: own[n] for n in open_}
        split = _best_split(cells) if len(rows) > _AT_ONCE else None
        if split is None:
            for later, earlier in _clashes(list(cells.values()), len(rows)):
                found[rows[later]] = min(rows[earlier], found.get(rows[later], len(boxes)))
            continue
        groups: dict[int, list[int]] = {}
        for row, cell in zip(rows, cells[split], strict=True):
            for state in states(cell):
                groups.setdefault(state, []).append(row)
        rest = [n for n in open_ if n != split]
        pending += [(group, rest) for group in set(map(tuple, groups.values())) if group[1:]]
    return dict(sorted(found.items()))


def _is_partition(cells: Sequence[int]) -> bool:
    """Whether any two cells are the same or share no state, as in a table that lists every combination."""
    distinct = set(cells)
    return sum(distinct) == reduce(operator.or_, distinct)


def _best_split(columns: Mapping[int, Sequence[int]]) -> int | None:
    """The column whose states leave the fewest pairs of rows to compare, if it saves any."""
    costs = {}
    for number, cells in columns.items():
        sizes = Counter[int]()
        for cell, count in Counter(cells).items():
            sizes.update(dict.fromkeys(positions(cell), count))
        costs[number] = sum(size * max(size, _AT_ONCE) for size in sizes.values()) / len(cells) ** 2
        if costs[number] < 0.25:
            break
    best = min(costs, key=costs.__getitem__, default=None)
    return best if best is not None and costs[best] < 0.9 else None


def _clashes(columns: Sequence[Sequence[int]], count: int) -> list[tuple[int, int]]:
    """Each row that meets an earlier one in all these columns, and the first such."""
    found = []
    for start in range(0, count, 4 * _AT_ONCE):  # Against one stretch of rows at a time.
        bits = [1 << n for n in range(min(4 * _AT_ONCE, count - start))]
        meeting = [2 * bits[-1] - 1] * (count - start)
        for cells in columns:
            having = dict.fromkeys(cells[start:], 0)
            for cell, bit in zip(cells[start:], bits, strict=False):
                having[cell] |= bit
            takers: dict[int, int] = {}
            for cell, rows in having.items():
                for state in positions(cell) if rows else ():
                    takers[state] = takers.get(state, 0) | rows
            sharing = {
                cell: reduce(operator.or_, (takers.get(state, 0) for state in positions(cell)))
                for cell in having
            }
            meeting = list(map(operator.and_, meeting, map(sharing.__getitem__, cells[start:])))
        if meeting[: len(bits)] != bits or any(meeting[len(bits) :]):
            firsts = enumerate((rows & -rows).bit_length() - 1 for rows in meeting)
            found += [(start + row, start + first) for row, first in firsts if 0 <= first < row]
    return found


def gap(boxes: Sequence[Box], sizes: Sequence[int]) -> list[int] | None:
    """The first combination that none of some disjoint boxes takes, found by counting what they do take."""
    volumes = [1] * len(boxes)
    for cells in zip(*boxes, strict=True):
        if any(cell & cell - 1 for cell in set(cells)):
            volumes = list(map(operator.mul, volumes, map(int.bit_count, cells)))
    if sum(volumes) == math.prod(sizes):
        return None
    chosen: list[int] = []
    rows = list(zip(boxes, volumes, strict=True))
    for column, size in enumerate(sizes):
        rows = [(box, volume // box[column].bit_count()) for box, volume in rows]
        taken = [0] * size
        for box, volume in rows:
            for state in positions(box[column]):
                taken[state] += volume
        needed = math.prod(sizes[column + 1 :])
        chosen.append(next(state for state in range(size) if taken[state] < needed))
        rows = [row for row in rows if row[0][column] >> chosen[-1] & 1]
    return chosen


def gaps(boxes: Sequence[Box], sizes: Sequence[int], most: int) -> list[Box]:
    """Disjoint boxes that hold all that some boxes leave, or none if it takes more than the ``most``.

    The states of a column stay together if the same rows go on from them.
    """
    full = tuple((1 << size) - 1 for size in sizes)
    pending: list[tuple[Box, frozenset[Box]]] = [((), frozenset(boxes))]
    found, work = list[Box](), 0
    while pending and len(found) <= most and work < _GAP_WORK:
        chosen, rests = pending.pop()
        if not rests:
            found.append(chosen + full[len(chosen) :])
        elif full[len(chosen) :] not in rests:
            groups: dict[frozenset[Box], int] = {}
            for bit in (1 << state for state in range(sizes[len(chosen)])):
                group = frozenset(rest[1:] for rest in rests if rest[0] & bit)
                groups[group] = groups.get(group, 0) | bit
            work += len(rests) * sizes[len(chosen)] * len(sizes)
            pending += [((*chosen, cell), group) for group, cell in groups.items()][::-1]
    return [] if pending or len(found) > most else found


def gap_among_overlaps(boxes: Sequence[Box], sizes: Sequence[int]) -> list[int] | None:
    """The same for boxes that may overlap, by a depth-first search. It may give up."""
    full = tuple((1 << size) - 1 for size in sizes)
    pending: list[tuple[list[int], frozenset[Box]]] = [([], frozenset(boxes))]
    seen, work = set[frozenset[Box]](), 0
    while pending and work < _GAP_WORK + 4 * len(boxes) * len(sizes):
        chosen, rests = pending.pop()
        if not rests:
            return chosen + [0] * (len(sizes) - len(chosen))
        if rests in seen or full[len(chosen) :] in rests:
            continue
        seen.add(rests)
        groups: list[list[Box]] = [[] for _ in range(sizes[len(chosen)])]
        for rest in rests:
            work += rest[0].bit_count()
            for state in positions(rest[0]):
                groups[state].append(rest[1:])
        pending += [([*chosen, n], frozenset(own)) for n, own in enumerate(groups)][::-1]
    return None
