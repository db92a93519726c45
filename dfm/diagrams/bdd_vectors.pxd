cimport cython
from dfm.diagrams.buffers cimport Ints
from dfm.diagrams.vector_head cimport BATCH, Head
from dfm.diagrams.bdd cimport Bdd

@cython.final
cdef class BddVectors:
    cdef Bdd bdd
    cdef Ints store
    cdef Ints scratch
    cdef Ints exits
    cdef Ints slots
    cdef Py_ssize_t count
    cdef int shift
    cdef int width
    cdef int words
    cdef long long work
    cdef int keys[2 * BATCH]
    cdef int parents[BATCH]

    cdef int number(self, int* edges) except -1
    cdef int split(self, int* batch, int count) except -1
    cdef void branch(self, Head* parent, bint yes, Head* child) noexcept
    cdef int key_of(self, Head* head) noexcept
    cdef int intern(self, Head* head, int key) except -1
    cdef int* probe(self, int key, int* slot) noexcept
    cdef int grow(self) except -1
