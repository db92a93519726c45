"""Merging the states of a part that no output can tell apart, now or later.

Method: ordinary lumping, which is also known as probabilistic bisimulation, by partition refinement. States start in
one block if their outputs are equal. A block is split while its states differ in their probability of going to some
block in some kind of step. So like components become a count, and a failed one forgets its age.

Invariant: two probabilities count as equal only if they differ by the rounding of their sums, as a part of their own
size. So the smallest ones are told apart as well as the largest.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from dfm.solvers.long_run.columns import Array, distinct
from dfm.solvers.long_run.exploration import Part, single
from dfm.solvers.long_run.step_program import Matrix

_ROUNDING = 2e-15
"""The relative difference that adding the same terms in another order may make."""
_EFFORT = 4_000_000
"""The most entries that the refinement passes over, in all its rounds, before it leaves the part as it is. More
merges the states of larger parts. It is a judgement."""
_FEWEST_ROUNDS = 4
"""A part that can afford fewer rounds is not tried, since few refinements end that soon."""


def _to_blocks(stacked: Matrix, blocks: Array) -> Matrix:
    shape = (stacked.shape[0], int(blocks.max()) + 1)
    found = Matrix((stacked.data, blocks[stacked.indices], stacked.indptr), shape=shape, copy=True)
    found.sum_duplicates()
    return found


def _signatures(moves: Matrix) -> Array:
    """A number for each row, which rows share if they are equal but for rounding."""
    values, places = np.unique(moves.data, return_inverse=True)
    levels = np.cumsum(np.diff(values, prepend=0) > _ROUNDING * values)[places]
    entries, ends = (levels * moves.shape[1] + moves.indices).tobytes(), (8 * moves.indptr).tolist()
    numbers: dict[bytes, int] = {}
    rows = (entries[begin:end] for begin, end in pairwise(ends))
    return np.array([numbers.setdefault(row, len(numbers)) for row in rows])


def lumped(part: Part) -> Part:
    """The smallest part that has the same outputs with the same probabilities, if that is quick to find."""
    if len(part.factors) > 1:
        return part
    (stacked,), size = part.factors, part.size
    if (rounds := _EFFORT // (stacked.nnz + 10 * stacked.shape[0] + 5000)) < _FEWEST_ROUNDS:
        return part
    members, blocks = distinct(part.outputs, size)
    for _ in range(rounds):
        moves, count = _to_blocks(stacked, blocks), len(members)
        finer, split = distinct([blocks, *_signatures(moves).reshape(-1, size)], size)
        if len(finer) == size:
            break
        if len(finer) == count:
            rows = (np.arange(0, stacked.shape[0], size)[:, None] + members).ravel()
            outputs = [column[members] for column in part.outputs]
            return single(np.bincount(blocks, part.initial), outputs, moves[rows])
        members, blocks = finer, split
    return part
