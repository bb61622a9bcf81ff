# The level of a battery, or the free space of a memory, exactly as the rules have it.
#
# The rules cut time at each resource sample and each change of activity, and supply a piece or not by its
# midpoint. That is the same as moving each switch of the supply to the nearer end of its piece, so a level
# is followed from switch to switch, and not from sample to sample.

cdef enum:
    MOST_RESERVOIRS = 2

cdef double TOLERANCE = 1e-9  # of the rules: by this much a level may be negative


cdef struct Reservoir:
    double capacity, supply, idle, imaging, slewing  # the rates are per second
    double sample                                    # seconds
    const double* switches                           # on and off in turn, and last an infinite time
    int32_t count


cdef inline int32_t next_switch(const Reservoir* reservoir, double time) noexcept nogil:
    cdef int32_t low = 0, high = reservoir.count - 1, middle
    while low < high:
        middle = (low + high) // 2
        if reservoir.switches[middle] <= time:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline double flow(
    const Reservoir* reservoir, double level, double begin, double end, double drain, int32_t* switch
) noexcept nogil:
    # The level after one activity, or the first that is negative.
    cdef double now = begin, until, cell, low, high
    drain += reservoir.idle
    while level >= -TOLERANCE:
        until = reservoir.switches[switch[0]]
        if until > end:
            return min(level + (reservoir.supply * (switch[0] & 1) - drain) * (end - now), reservoir.capacity)
        cell = floor(until / reservoir.sample) * reservoir.sample
        low, high = max(cell, begin), min(cell + reservoir.sample, end)
        until = low if 2 * until <= low + high else high
        level = min(level + (reservoir.supply * (switch[0] & 1) - drain) * (until - now), reservoir.capacity)
        now = until
        switch[0] += 1
    return level


cdef inline double level_after(
    const Reservoir* reservoir, double level, double free_from, double slew, double start, double end
) noexcept nogil:
    # Of waiting, slewing until the start, and observing.
    cdef int32_t switch = next_switch(reservoir, free_from)
    cdef double turning = max(start - slew, free_from)
    level = flow(reservoir, level, free_from, turning, 0, &switch)
    level = flow(reservoir, level, turning, start, reservoir.slewing, &switch)
    return flow(reservoir, level, start, end, reservoir.imaging, &switch)
