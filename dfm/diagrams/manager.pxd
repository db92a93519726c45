from dfm.diagrams.buffers cimport Ints
from dfm.diagrams.structs cimport Frame, CacheEntry, Vertex, mix
from dfm.runtime.native cimport prefetch

cdef class Manager:
    cdef Vertex* nodes
    cdef int* buckets
    cdef CacheEntry* cache
    cdef Frame* stack
    cdef readonly int size
    cdef int capacity
    cdef unsigned int cache_mask
    cdef readonly long long work
    cdef public long long budget
    cdef long long next_checkpoint
    cdef long long resized_at

    cdef int find_or_add(self, int level, int low, int high) except -1
    cdef int rehash(self, int capacity) except -1
    cdef int resize_cache(self, size_t slots) except -1
    cdef int checkpoint(self) except -1
    cdef int compact(self, Ints roots, int shift) except -1

cdef inline int cache_lookup(Manager manager, int tag, int a, int b) noexcept:
    cdef CacheEntry* cached = &manager.cache[mix(a, b, tag) & manager.cache_mask]
    return cached.result if cached.a == a and cached.b == b and cached.tag == tag else -1

cdef inline void cache_prefetch(Manager manager, int tag, int a, int b) noexcept:
    prefetch(&manager.cache[mix(a, b, tag) & manager.cache_mask])

cdef inline void cache_insert(Manager manager, int tag, int a, int b, int result) noexcept:
    cdef CacheEntry* cached = &manager.cache[mix(a, b, tag) & manager.cache_mask]
    cached.a = a
    cached.b = b
    cached.tag = tag
    cached.result = result

cdef inline int tick(Manager manager) except -1:
    manager.work += 1
    if manager.work >= manager.next_checkpoint:
        manager.checkpoint()
    return 0
