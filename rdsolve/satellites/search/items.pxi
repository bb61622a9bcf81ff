# One satellite's possible observations, in order of their start, and which may follow which.
#
# Only windows are stored between searches. Their items are ten times as many and each has two lines of
# sight, so they are made again for each search, of only the windows that it needs.

cdef struct Item:
    Vector first, last  # the inertial lines of sight at its start and its end
    int64_t prize
    int32_t start, end  # slots
    int32_t window, request
    int32_t span        # its items have one prize
    int32_t first_end   # of that span


cdef struct Items:
    Item* item           # after the last comes the origin, which ends where the schedule begins
    int32_t count
    int32_t* first_from  # for each slot, the first item that starts then or later
    int32_t slots
    double step, horizon  # seconds
    bint from_nadir       # whether the origin points at the nadir of whichever item follows it
    const Vector* position   # inertial, at each slot
    const Vector* rotation   # three rows for each slot, from Earth-fixed to inertial
    double speed, acceleration, settling  # in radians and seconds
    const double* least_cosine  # of the turn that each gap allows, up to `reach`; above 1 if it allows none
    int32_t reach               # slots: a gap in which any turn fits
    int32_t reservoirs
    Reservoir reservoir[MOST_RESERVOIRS]
    double initial[MOST_RESERVOIRS]


cdef inline Vector line_of_sight(const Items* items, Vector target, int32_t slot) noexcept nogil:
    return unit(minus(rotated(items.rotation + 3 * slot, target), items.position[slot]))


cdef inline double turn_cosine(const Items* items, int32_t i, int32_t j) noexcept nogil:
    if i == items.count and items.from_nadir:
        return -dot(unit(items.position[items.item[j].start]), items.item[j].first)
    return dot(items.item[i].last, items.item[j].first)


cdef inline bint may_follow(const Items* items, int32_t i, int32_t j) noexcept nogil:
    cdef int32_t gap = items.item[j].start - items.item[i].end
    return gap >= items.reach or (gap >= 0 and turn_cosine(items, i, j) >= items.least_cosine[gap])


cdef inline bint fits(const Items* items, const Item* one, const Item* next) noexcept nogil:
    # The same, for items of any lanes of this satellite.
    cdef int32_t gap = next.start - one.end
    return gap >= items.reach or (gap >= 0 and dot(one.last, next.first) >= items.least_cosine[gap])


cdef inline double slew_seconds(const Items* items, double cosine) noexcept nogil:
    # With the settling.
    cdef double angle = acos(max(min(cosine, 1.0), -1.0))
    if angle * items.acceleration <= items.speed * items.speed:
        return items.settling + 2 * sqrt(angle / items.acceleration)
    return items.settling + angle / items.speed + items.speed / items.acceleration


cdef inline bint is_shortcut(const Items* items, int32_t j) noexcept nogil:
    # Whether passing through this item may be quicker than slewing. The time of a slew is subadditive in its
    # angle, so that takes a target which is tracked faster than the satellite slews, or the drifting nadir.
    cdef const Item* item = items.item + j
    if items.from_nadir and item.end < items.reach:
        return True
    cdef double passing = (item.end - item.start) * items.step + 2 * items.settling
    return slew_seconds(items, dot(item.first, item.last)) > passing


cdef inline bint flow_through(
    const Items* items, double* level, int32_t i, int32_t j, double slew
) noexcept nogil:
    # From the end of one item to the end of the next. Returns whether no reservoir runs out.
    cdef int32_t k
    for k in range(items.reservoirs):
        level[k] = level_after(
            items.reservoir + k, level[k], items.item[i].end * items.step, slew,
            items.item[j].start * items.step, items.item[j].end * items.step,
        )
        if level[k] < -TOLERANCE:
            return False
    return True


cdef inline bint may_end(const Items* items, const double* level, int32_t i) noexcept nogil:
    # Whether the reservoirs last from this item to the horizon's end.
    cdef double now = items.item[i].end * items.step
    cdef int32_t k, switch
    for k in range(items.reservoirs):
        switch = next_switch(items.reservoir + k, now)
        if flow(items.reservoir + k, level[k], now, items.horizon, 0, &switch) < -TOLERANCE:
            return False
    return True
