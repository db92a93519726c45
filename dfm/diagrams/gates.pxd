cimport cython
from dfm.diagrams.buffers cimport Ints
from dfm.diagrams.bdd cimport Bdd

@cython.final
cdef class Gates:
    cdef readonly int size
    cdef Ints needs
    cdef Ints offsets
    cdef Ints args
    cdef Ints operands
    cdef Ints counts
    cdef long long* keys

    cdef int evaluate(self, Bdd bdd, int gate, int* values) except -1
    cdef int evaluate_all(self, Bdd bdd, int* values) except -1
