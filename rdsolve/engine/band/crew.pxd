# Threads that share a run of short jobs, each split into tickets.
#
# A thread claims a ticket, does it and hands it in. Whoever hands in a job's last ticket plans the next job,
# alone, and posts it. No thread has a role, so any number may come and go between slices.
from libc.stdint cimport int64_t

from rdsolve.engine.portable cimport atomic_add, atomic_load, atomic_replace, atomic_store, give_way


cdef struct Crew:
    int64_t unclaimed, unfinished, tickets
    int64_t resting     # the slice is over for one thread, and so for all
    int64_t over        # there will be no more jobs


cdef inline void post(Crew* crew, int64_t tickets) noexcept nogil:
    crew.tickets = tickets
    atomic_store(&crew.unfinished, tickets)
    atomic_store(&crew.unclaimed, tickets)


cdef inline bint working(Crew* crew) noexcept nogil:
    return not (atomic_load(&crew.resting) or atomic_load(&crew.over))


cdef inline int64_t claim(Crew* crew) noexcept nogil:
    # The next ticket, from 0, or -1 when the others have them all.
    cdef int64_t left
    for _ in range(2000):
        left = atomic_load(&crew.unclaimed)
        if left > 0 and atomic_replace(&crew.unclaimed, left, left - 1):
            return crew.tickets - left
    give_way()
    return -1


cdef inline bint hand_in(Crew* crew) noexcept nogil:
    # Whether that was the job's last ticket.
    return atomic_add(&crew.unfinished, -1) == 1


cdef inline void lower_to(int64_t* cell, int64_t value) noexcept nogil:
    cdef int64_t seen = atomic_load(cell)
    while value < seen and not atomic_replace(cell, seen, value):
        seen = atomic_load(cell)
