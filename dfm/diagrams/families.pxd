cimport cython
from dfm.diagrams.store cimport Store

cpdef int literal_of(int first, int state) noexcept

@cython.final
cdef class Families(Store):
    cdef readonly int levels

    cdef int make(self, int level, int low, int high) except -1
    cpdef int minus(self, int p, int q) except -1
    cpdef int without(self, int p, int q) except -1
    cpdef int unite(self, int p, int q) except -1
