# Memory that is taken without the GIL, from slabs that can be used again.
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc


cdef extern from * nogil:
    """
    #ifdef __linux__
    #include <sys/mman.h>
    #define rd_ask_huge_pages(start, bytes) ((void)madvise(start, bytes, MADV_HUGEPAGE))
    #else
    #define rd_ask_huge_pages(start, bytes) ((void)0)
    #endif
    """
    void rd_ask_huge_pages(char* start, size_t size)


cdef void ask_huge_pages(void* block, int64_t size, int64_t worthwhile) noexcept nogil:
    # Faulting in fresh memory page by page takes longer than a vector kernel takes to fill it.
    cdef size_t lead = (-<size_t>block) % 4096
    if size >= worthwhile + <int64_t>lead:
        rd_ask_huge_pages(<char*>block + lead, size - lead)


cdef struct Slab:
    Slab* next
    int64_t size, used


cdef struct Pool:
    Slab* first
    Slab* current
    int64_t slab_size   # the least to allocate at once
    int64_t huge        # the least that asks for huge pages
    bint failed         # some request was refused


cdef char* take(Pool* pool, int64_t size) noexcept nogil:
    # Uninitialised, aligned to 64 bytes and with 64 readable bytes after it; or NULL.
    cdef Slab** link = &pool.first
    cdef Slab* slab = pool.current
    cdef int64_t room = max(size + 64, pool.slab_size)
    size = (size + 63) & ~63
    while slab != NULL and slab.used + size > slab.size:
        link, slab = &slab.next, slab.next
    if slab == NULL:
        slab = <Slab*>malloc(sizeof(Slab) + room + 128)
        if slab == NULL:
            pool.failed = True
            return NULL
        ask_huge_pages(slab, room, pool.huge)
        slab[0] = Slab(NULL, room, 0)
        link[0] = slab
    pool.current = slab
    slab.used += size
    cdef char* start = <char*>(slab + 1)
    return start + (-<size_t>start) % 64 + slab.used - size


cdef void recycle(Pool* pool) noexcept nogil:
    cdef Slab* slab = pool.first
    pool.current = slab
    while slab != NULL:
        slab.used = 0
        slab = slab.next


cdef void release(Pool* pool) noexcept nogil:
    while pool.first != NULL:
        pool.current = pool.first.next
        free(pool.first)
        pool.first = pool.current
