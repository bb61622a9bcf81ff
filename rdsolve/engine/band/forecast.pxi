# The lanes, the time and the memory that bucket elimination will take.
from libc.math cimport log2
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena, int64_array
from rdsolve.engine.band.ordered cimport OrderedNetwork


cdef struct Rates:
    double job, vector, write, uncached_write, cached_bytes


cdef Rates elimination_rates() except *:
    return Rates(
        real(tuning.JOB_STEPS), real(tuning.VECTOR_STEPS), real(tuning.WRITE_VECTORS),
        real(tuning.UNCACHED_WRITE_VECTORS), real(tuning.CACHED_BYTES),
    )


cdef double table_steps(const Rates* rates, double size, int64_t values, int64_t wide) noexcept nogil:
    # To make a table of `size` bytes. Each value adds two rows to it, and one more for each wide term.
    cdef double write = rates.write if size < rates.cached_bytes else rates.uncached_write
    return rates.vector * size / 64 * (values * (2 + wide) / 2.0 + write)


def narrowest_lanes(OrderedNetwork net):
    """The lane width that holds the terms crossing any one cut. Hard constraints may call for more."""
    cdef Arena arena = Arena()
    cdef int64_t* changes = arena.int64s(net.n + 1)
    cdef int64_t crossing = 0, most = 0, t
    for t in range(net.buckets[net.n]):
        changes[net.terms[t].axes[0].place] += net.terms[t].spread
        changes[net.terms[t].axes[net.terms[t].arity - 1].place + 1] -= net.terms[t].spread
    for t in range(net.n):
        crossing += changes[t]
        most = max(most, crossing)
    return width_for(most)


def forecast(OrderedNetwork net, int width):
    """The microseconds that it takes to eliminate the last 0, 1, ..., n variables."""
    cdef Arena arena = Arena()
    cdef int64_t* totals = arena.int64s(net.n + 1)
    cdef Rates rates = elimination_rates()
    cdef double total = 0
    cdef int64_t wide, t
    cdef int32_t p
    for p in range(net.n - 1, -1, -1):
        wide = 0
        for t in range(net.buckets[p], net.buckets[p + 1]):
            wide += net.terms[t].arity > 2
        # Three jobs: a transposition, the elimination, and the same again in the trace.
        total += 3 * rates.job + table_steps(&rates, net.states[p] * width, net.sizes[p], wide)
        totals[net.n - p] = <int64_t>(total / 1000)
    return int64_array(totals, net.n + 1)


cdef double bytes_needed(OrderedNetwork net, int64_t gap, int width, double* kept) except -1:
    # `kept` is the part that stays to the end: every `gap`-th table, and three spare ones.
    cdef double cell = real(tuning.EXPECTED_PADDING) * width
    cdef double largest = 0, between = 0, longest = 0, unset = 1, size
    cdef int32_t p
    kept[0] = 0
    for p in range(net.n):
        size = cell * net.states[p] + 64
        largest = max(largest, size)
        if p % gap == 0:
            kept[0] += size + sizeof(Table)
            between, unset = 0, 1
        else:
            between += min(size, cell * unset + 64) + sizeof(Table)
            longest = max(longest, between)
        unset = min(unset * net.sizes[p], 1e18)
    kept[0] += 3 * largest
    return kept[0] + longest + largest


def choose_gap(OrderedNetwork net, int width, int64_t memory):
    """How far apart the kept tables should be, or 0 if elimination does not fit in `memory`."""
    if net.log_states > log2(real(tuning.MOST_STATES)):
        return 0
    # Just short of the band, where the trace is still almost free.
    cdef int64_t gap = max(1, <int64_t>(net.log_states / log2(net.largest + 0.01) - 0.5)), best = gap
    cdef double small = min(memory, whole(tuning.SMALL_MEMORY)), least = 1e300, needed, kept
    while True:
        needed = bytes_needed(net, gap, width, &kept)
        if needed < least:
            best, least = gap, needed
        if least <= small or gap > net.n:
            return best if least <= memory else 0
        gap *= 2
