cimport cython

@cython.final
cdef class Element:
    cdef public str tag
    cdef public dict attributes
    cdef public list children
    cdef public str file
    cdef public long long line
    cdef public long long column
    cdef public str text

@cython.final
cdef class _Builder:
    cdef object parser
    cdef str path
    cdef readonly list stack
    cdef Py_ssize_t labels
    cdef Py_ssize_t count
