"""Arrays and a hash map in C memory, freed with their Python owner."""

from __future__ import annotations

from collections.abc import Iterable

import cython
from cython.cimports.dfm.runtime.native import prefer_huge_pages, prefetch
from cython.cimports.libc.stdlib import calloc, free, realloc
from cython.cimports.libc.string import memcpy, memset


def resized(block, size):  # type: ignore[no-untyped-def]  # Typed in buffers.pxd.
    """realloc that raises MemoryError, and then leaves the block as it was."""
    moved: cython.p_void = realloc(block, size + 1)
    if moved == cython.NULL:
        raise MemoryError
    if size >= 1 << 22:
        prefer_huge_pages(moved, size)
    return moved


class Ints:
    """A growing array of C ints."""

    def __init__(self, values: Iterable[int] = ()) -> None:
        for value in values:
            self.push(value)

    def __dealloc__(self):  # type: ignore[no-untyped-def]
        free(self.data)

    def push(self, value: cython.int) -> cython.int:
        """Append one value."""
        if self.size == self.capacity:
            self.data = cython.cast(cython.p_int, resized(self.data, 8 * self.capacity + 64))
            self.capacity = 2 * self.capacity + 16
        self.data[self.size] = value
        self.size += 1
        return 0

    def pad(self, size: cython.Py_ssize_t, value: cython.int) -> cython.int:
        """Append ``value`` until there are ``size`` entries."""
        if size > self.capacity:
            room: cython.Py_ssize_t = max(size, 2 * self.capacity)
            self.data = cython.cast(cython.p_int, resized(self.data, 4 * room))
            self.capacity = room
        while self.size < size:
            self.data[self.size] = value
            self.size += 1
        return 0

    def tolist(self) -> list[int]:
        """A copy for Python."""
        return [self.data[i] for i in range(self.size)]


class Reals:
    """An array of C doubles: ``values``, then zeros."""

    def __init__(self, size: cython.Py_ssize_t, values: Iterable[float] = ()) -> None:
        self.data = cython.cast(cython.p_double, calloc(size + 1, 8))
        if self.data == cython.NULL:
            raise MemoryError
        self.size = self.capacity = size
        for position, value in enumerate(values):
            self.put(position, value)

    def __dealloc__(self):  # type: ignore[no-untyped-def]
        free(self.data)

    def pad(self, size: cython.Py_ssize_t) -> cython.int:
        """Append zeros until there are ``size`` entries."""
        if size > self.capacity:
            room: cython.Py_ssize_t = max(size, 2 * self.capacity)
            self.data = cython.cast(cython.p_double, resized(self.data, 8 * room))
            self.capacity = room
        if size > self.size:
            memset(self.data + self.size, 0, 8 * (size - self.size))
            self.size = size
        return 0

    def copy(self) -> Reals:
        """Another array with the same entries."""
        other: Reals = Reals(self.size)
        memcpy(other.data, self.data, 8 * self.size)
        return other

    def get(self, position: cython.Py_ssize_t) -> float:
        """One entry."""
        if not 0 <= position < self.size:
            raise IndexError(position)
        return self.data[position]

    def put(self, position: cython.Py_ssize_t, value: cython.double) -> None:
        """Set one entry."""
        if not 0 <= position < self.size:
            raise IndexError(position)
        self.data[position] = value

    def total(self) -> float:
        """The sum of the entries."""
        result: cython.double = 0
        for i in range(self.size):
            result += self.data[i]
        return result

    def least(self) -> float:
        """The least entry that is above 0, or 1 if that is less."""
        result: cython.double = 1
        for i in range(self.size):
            if 0 < self.data[i] < result:
                result = self.data[i]
        return result

    def scale(self, factor: cython.double) -> None:
        """Multiply every entry. None becomes infinite, so that 0 times it stays 0."""
        for i in range(self.size):
            self.data[i] = min(self.data[i] * factor, 1e300)

    def dot(self, other: Reals) -> float:
        """The sum of products with another array of the same size."""
        result: cython.double = 0
        for i in range(min(self.size, other.size)):
            result += self.data[i] * other.data[i]
        return result

    def raise_to(self, other: Reals) -> None:
        """Make each entry at least as large as the other array's."""
        for i in range(min(self.size, other.size)):
            self.data[i] = max(self.data[i], other.data[i])

    def support(self) -> bytes:
        """A 1 for each entry that is not zero, and a 0 for the others."""
        flags: bytearray = bytearray(self.size)
        raw: cython.p_char = flags
        for i in range(self.size):
            raw[i] = self.data[i] != 0
        return bytes(flags)

    def tolist(self) -> list[float]:
        """A copy for Python."""
        return [self.data[i] for i in range(self.size)]


class Map:
    """Non-negative keys to non-negative ints. Unlike an operation cache, it never forgets."""

    def __init__(self) -> None:
        self.allocate(1024)

    def __dealloc__(self):  # type: ignore[no-untyped-def]
        free(self.keys)

    def allocate(self, slots: cython.size_t) -> cython.int:
        """Start an empty table. The values lie behind the keys, in one block."""
        self.keys = cython.cast(cython.p_longlong, resized(cython.NULL, 12 * slots))
        self.values = cython.cast(cython.p_int, self.keys + slots)
        memset(self.keys, 0xFF, 8 * slots)
        self.mask = slots - 1
        self.size = 0
        return 0

    def find(self, key: cython.longlong) -> cython.int:
        """The value, or -1."""
        slot: cython.size_t = _spread(key) & self.mask
        while self.keys[slot] >= 0:
            if self.keys[slot] == key:
                return self.values[slot]
            slot = (slot + 1) & self.mask
        return -1

    def prefetch_slot(self, key: cython.longlong) -> cython.void:
        """Start fetching the place of a key that will soon be looked up."""
        prefetch(self.keys + (_spread(key) & self.mask))
        prefetch(self.values + (_spread(key) & self.mask))

    def put(self, key: cython.longlong, value: cython.int) -> cython.int:
        """Add a key that is not yet there."""
        slot: cython.size_t
        if 3 * cython.cast(cython.size_t, self.size) > 2 * self.mask:
            keys: cython.p_longlong = self.keys
            values: cython.p_int = self.values
            slots: cython.size_t = self.mask + 1
            self.allocate(2 * slots)
            for old in range(slots):
                if keys[old] >= 0:
                    slot = _spread(keys[old]) & self.mask
                    while self.keys[slot] >= 0:
                        slot = (slot + 1) & self.mask
                    self.keys[slot] = keys[old]
                    self.values[slot] = values[old]
                    self.size += 1
            free(keys)
        slot = _spread(key) & self.mask
        while self.keys[slot] >= 0:
            slot = (slot + 1) & self.mask
        self.keys[slot] = key
        self.values[slot] = value
        self.size += 1
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _spread(key: cython.ulonglong) -> cython.size_t:
    golden: cython.ulonglong = 0x9E3779B97F4A7C15
    return ((key ^ (key >> 29)) * golden) >> 30
