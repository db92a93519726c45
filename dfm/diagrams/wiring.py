"""Walking and renumbering a circuit that is held as Python tuples (see ``gates``)."""

from collections.abc import Iterable

import cython
from cython.cimports.dfm.diagrams.buffers import Ints


def trim(
    gates: list[tuple[int, tuple[int, ...]]], roots: Iterable[int]
) -> tuple[list[tuple[int, tuple[int, ...]]], dict[int, int]]:
    """The gates under some edges, in the order of a depth-first walk, and the new index of each."""
    places: Ints = Ints([0])
    places.pad(len(gates), -1)
    stack: Ints = Ints([root >> 1 for root in roots][::-1])
    kept, moved = [gates[0]], {0: 0}
    arg: cython.int
    while stack.size:
        stack.size -= 1
        gate: cython.int = stack.data[stack.size]
        if gate < 0:
            need, args = gates[~gate]
            places.data[~gate] = moved[~gate] = len(kept)
            kept.append((need, tuple([places.data[arg >> 1] << 1 | arg & 1 for arg in args])))
        elif places.data[gate] == -1:
            places.data[gate] = -2
            stack.push(~gate)
            for arg in gates[gate][1][::-1]:
                stack.push(arg >> 1)
    return kept, moved
