from dfm.diagrams.buffers cimport Ints
from dfm.diagrams.layout cimport Frame, Memo, Vertex, mix

cdef class Store:
    cdef Vertex* nodes
    cdef int* buckets
    cdef Memo* memos
    cdef Frame* stack
    cdef readonly int size
    cdef int capacity
    cdef unsigned int memo_mask
    cdef readonly long long work
    cdef public long long budget
    cdef long long next_poll
    cdef long long resized_at

    cdef int unique(self, int level, int low, int high) except -1
    cdef int rehash(self, int capacity) except -1
    cdef int resize_memos(self, size_t slots) except -1
    cdef int poll(self) except -1
    cdef int compact(self, Ints roots, int shift) except -1

cdef inline int recall(Store store, int tag, int a, int b) noexcept:
    cdef Memo* memo = &store.memos[mix(a, b, tag) & store.memo_mask]
    return memo.result if memo.a == a and memo.b == b and memo.tag == tag else -1

cdef inline void remember(Store store, int tag, int a, int b, int result) noexcept:
    cdef Memo* memo = &store.memos[mix(a, b, tag) & store.memo_mask]
    memo.a = a
    memo.b = b
    memo.tag = tag
    memo.result = result

cdef inline int tick(Store store) except -1:
    store.work += 1
    if store.work >= store.next_poll:
        store.poll()
    return 0
