"""Vectors of BDDs, each stored once, and their two cofactors by their first question.

Splitting a vector again and again, and merging equal vectors, turns several BDDs into one
multi-terminal BDD (see ``reachability``). The storage is ordinary hash-consing. A look-up mostly
waits for memory, so a batch of vectors is split at once, and their waits overlap.

Invariants: a vector is a run of ints, and its number is where that run starts. After its head come
two masks for every 32 places, of the places that are true and of those that are still open. The
edges of the open places follow. Equal vectors have the same number. The hash table is probed linearly,
and is at most half full. A slot has a vector's number, or 0, beside its hash of 31 bits, so it is one read.
"""

from collections.abc import Sequence

import cython
from cython.cimports.dfm.diagrams.bdd import Bdd, high_of, level_of, low_of
from cython.cimports.dfm.diagrams.buffers import Ints
from cython.cimports.dfm.diagrams.structs import BOTTOM
from cython.cimports.dfm.diagrams.vector_head import (
    BATCH,
    HEAD,
    Head,
    body_of,
    head_of,
    is_open,
    is_true,
)
from cython.cimports.dfm.runtime.native import prefetch
from cython.cimports.libc.string import memcmp, memcpy, memset


class BddVectors:
    """Vectors of ``width`` places. ``exits`` are twice a place, plus 1 if negated.

    There is at least one. All the vectors in which exit n is true are one, whose ``low`` is n. Any other's
    ``low`` and ``high`` are -1 until it is split.
    """

    def __init__(self, bdd: Bdd, width: cython.int, exits: Sequence[int]) -> None:
        self.bdd, self.width, self.words = bdd, width, (width + 31) // 32 * 2
        self.store, self.scratch, self.exits, self.slots = Ints(), Ints(), Ints(exits), Ints()
        self.slots.pad(2 << 4, 0)
        self.shift = 31 - 4
        self.scratch.pad(2 * BATCH * (HEAD + self.words + width), 0)
        self.store.pad(HEAD * self.exits.size, 0)
        for n in range(self.exits.size):
            head_of(self.store, HEAD * n)[0] = Head(HEAD, BOTTOM, n, n, 0)

    def number(self, edges: cython.p_int) -> cython.int:
        """The vector of these edges."""
        head = cython.cast(cython.pointer(Head), self.scratch.data)
        head[0] = Head(HEAD + self.words, BOTTOM, -1, -1, 0)
        body = body_of(head)
        memset(body, 0, 4 * self.words)
        place: cython.int
        for place in range(self.width):
            if edges[place]:
                body[2 * (place >> 5) + (edges[place] > 1)] |= cython.cast(cython.uint, 1) << (
                    place & 31
                )
            if edges[place] > 1:
                body[head.size - HEAD] = edges[place]
                head.size += 1
                head.level = min(head.level, level_of(self.bdd, edges[place]))
        return self.intern(head, self.key_of(head))

    def split(self, batch: cython.p_int, count: cython.int) -> cython.int:
        """Give each of some vectors its ``low`` and ``high``."""
        keys: cython.p_int = self.keys
        parents: cython.p_int = self.parents
        stride: cython.Py_ssize_t = HEAD + self.words + self.width
        made: cython.int = 0
        i: cython.int
        for i in range(count):
            parent = head_of(self.store, batch[i])
            self.work += 1
            if parent.low < 0:
                self.work += 1 + parent.size // 32
                parents[made >> 1] = batch[i]
                for yes in range(2):
                    child = cython.cast(cython.pointer(Head), self.scratch.data + made * stride)
                    self.branch(parent, yes, child)
                    keys[made] = self.key_of(child)
                    prefetch(_home(self, max(0, keys[made])))
                    made += 1
        for i in range(made):
            found: cython.int = self.probe(keys[i], _home(self, keys[i]))[0] if keys[i] >= 0 else 0
            prefetch(self.store.data + found)
            prefetch(self.store.data + found + 12)
        for i in range(made):
            child = cython.cast(cython.pointer(Head), self.scratch.data + i * stride)
            found = self.intern(child, keys[i])
            if i & 1:
                head_of(self.store, parents[i >> 1]).high = found
            else:
                head_of(self.store, parents[i >> 1]).low = found
        return 0

    def branch(self, parent, yes, child):  # type: ignore[no-untyped-def]  # Typed in bdd_vectors.pxd.
        """Write what is left of a vector after an answer to its first question."""
        old, new = body_of(parent), body_of(child)
        read: cython.int = self.words
        written: cython.int = self.words
        least: cython.int = BOTTOM
        word: cython.int
        for word in range(0, self.words, 2):
            new[word], new[word + 1] = old[word], old[word + 1]
            left: cython.uint = old[word + 1]
            while left:
                bit: cython.uint = left & (~left + 1)
                edge: cython.int = old[read]
                left, read = left ^ bit, read + 1
                if level_of(self.bdd, edge) == parent.level:
                    edge = high_of(self.bdd, edge) if yes else low_of(self.bdd, edge)
                if edge > 1:
                    new[written] = edge
                    written += 1
                    least = min(least, level_of(self.bdd, edge))
                else:
                    new[word] |= bit * edge
                    new[word + 1] ^= bit
        child[0] = Head(HEAD + written, least, -1, -1, 0)

    def key_of(self, head):  # type: ignore[no-untyped-def]
        """A hash of the vector; or ~n, if its exit n is true."""
        for n in range(self.exits.size):
            if not is_open(head, self.exits.data[n]) and is_true(head, self.exits.data[n]):
                return ~n
        golden: cython.ulonglong = 0x9E3779B97F4A7C15
        code: cython.ulonglong = 0
        for i in range(head.size - HEAD):
            code = ((code ^ code >> 32) + body_of(head)[i]) * golden
        return cython.cast(cython.int, code >> 33)

    def intern(self, head, key):  # type: ignore[no-untyped-def]
        """The vector's number, new if need be."""
        if key < 0:
            return HEAD * ~key
        slot: cython.p_int = self.probe(key, _home(self, key))
        while slot[0]:
            other = head_of(self.store, slot[0])
            if other.size == head.size:
                if not memcmp(body_of(other), body_of(head), 4 * (head.size - HEAD)):
                    return slot[0]
            slot = self.probe(key, slot + 2)
        if self.store.size + head.size >= 0x7FFFFFFF:
            raise MemoryError
        found: cython.int = cython.cast(cython.int, self.store.size)
        if found + head.size > self.store.capacity:
            self.store.pad(found + head.size, 0)
        memcpy(self.store.data + found, head, 4 * head.size)
        self.store.size = found + head.size
        slot[0], slot[1] = found, key
        self.count += 1
        if 4 * self.count > self.slots.size:
            self.grow()
        return found

    def probe(self, key, slot):  # type: ignore[no-untyped-def]
        """The first slot from this one on that is empty, or has this hash."""
        while True:
            if slot == self.slots.data + self.slots.size:
                slot = self.slots.data
            if not slot[0] or slot[1] == key:
                return slot
            slot += 2

    def grow(self) -> cython.int:
        """Double the table. A hash's top bits are its slot, so both tables are passed in order."""
        old: Ints = self.slots
        slots: Ints = Ints()
        slots.pad(2 * old.size, 0)
        self.slots, self.shift = slots, self.shift - 1
        i: cython.Py_ssize_t
        for i in range(0, old.size, 2):
            if old.data[i]:
                slot: cython.p_int = self.probe(-1, _home(self, old.data[i + 1]))
                slot[0], slot[1] = old.data[i], old.data[i + 1]
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _home(vectors: BddVectors, key: cython.Py_ssize_t) -> cython.p_int:
    """The slot at which the search for a hash begins."""
    return vectors.slots.data + 2 * (key >> vectors.shift)
