# Threads that share a run of short jobs, each split into tickets.
#
# A thread claims a ticket, does it and hands it in. Whoever hands in a job's last ticket plans the next job,
# alone, and posts it. So what is written only while planning needs no atomics: each ticket's claim comes
# after the post, and the next plan after every hand-in. Any number of threads may come and go between slices.
from libc.stdint cimport int64_t

from rdsolve.engine.portable cimport atomic_add, atomic_load, atomic_replace, atomic_store, give_way


cdef struct WorkQueue:
    int64_t unclaimed, unfinished, tickets
    int64_t resting     # the slice is over for one thread, and so for all
    int64_t over        # there will be no more jobs


cdef inline void post(WorkQueue* queue, int64_t tickets) noexcept nogil:
    queue.tickets = tickets
    atomic_store(&queue.unfinished, tickets)
    atomic_store(&queue.unclaimed, tickets)


cdef inline bint working(WorkQueue* queue) noexcept nogil:
    return not (atomic_load(&queue.resting) or atomic_load(&queue.over))


cdef inline int64_t claim(WorkQueue* queue) noexcept nogil:
    # The next ticket, from 0, or -1 when the others have them all.
    cdef int64_t left = atomic_load(&queue.unclaimed)
    while left > 0:
        if atomic_replace(&queue.unclaimed, left, left - 1):
            return queue.tickets - left
        left = atomic_load(&queue.unclaimed)
    give_way()
    return -1


cdef inline bint hand_in(WorkQueue* queue) noexcept nogil:
    # Whether that was the job's last ticket.
    return atomic_add(&queue.unfinished, -1) == 1
