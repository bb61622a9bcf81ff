# The best sequence of items when the reservoirs are priced and not enforced: a longest path.
#
# The doll of an item is the rest of the horizon after it. Dolls are solved from the last, each by trying
# the items that may follow until no later doll could do better.
#
# A path may come back to a request, which makes it a relaxation. Coming back at once earns nothing.

cdef enum:
    NO_ITEM = -1
    SLEW_STEPS = 4  # what pricing a slew costs, where a look at an item costs 1


cdef struct Dolls:
    int64_t* entering   # for each item, its prize less its price, and the optimum of its doll
    int64_t* rds        # the most of `entering` from each item on
    int32_t* following  # the first item in the best sequence of each doll
    int32_t unsolved    # the items before this one
    int64_t optimum     # of the origin's doll
    const double* imaging  # what observing from the start to each slot would cost; NULL without prices
    const double* slewing
    int64_t steps


cdef inline int64_t imaging_cost(const Dolls* dolls, const Item* item) noexcept nogil:
    return <int64_t>(dolls.imaging[item.end] - dolls.imaging[item.start]) if dolls.imaging else 0


cdef inline int64_t slewing_cost(const Dolls* dolls, int32_t start, double slots) noexcept nogil:
    cdef double began = max(start - slots, 0.0)
    cdef int32_t slot = <int32_t>began
    cdef const double* cost = dolls.slewing
    return <int64_t>(cost[start] - cost[slot] - (began - slot) * (cost[slot + 1] - cost[slot]))


cdef inline int64_t repeated(const Items* items, int32_t i, int32_t j) noexcept nogil:
    # The prize of the second item, if the first has taken it.
    return items.item[j].prize if items.item[i].span == items.item[j].span else 0


cdef inline int64_t solve_doll(const Items* items, Dolls* dolls, int32_t i) noexcept nogil:
    cdef int32_t first = items.first_from[items.item[i].end], j = first, chosen = NO_ITEM
    cdef int64_t best = 0, gain
    cdef double cosine, slots, slowness = 1 / items.speed, pace = 1 / items.step
    while dolls.rds[j] > best:
        if dolls.entering[j] > best and may_follow(items, i, j):
            gain = dolls.entering[j] - repeated(items, i, j)
            if dolls.slewing and gain > best:
                # The chord is shorter than the arc, and rules out most without an arc cosine.
                cosine = turn_cosine(items, i, j)
                slots = (items.settling + sqrt(max(2 - 2 * cosine, 0.0)) * slowness) * pace
                if gain - slewing_cost(dolls, items.item[j].start, slots) > best:
                    slots = slew_seconds(items, cosine) * pace
                gain -= slewing_cost(dolls, items.item[j].start, slots)
                dolls.steps += SLEW_STEPS
            if gain > best:
                best, chosen = gain, j
        j += 1
    dolls.following[i] = chosen
    dolls.steps += j - first + 1
    return best


cdef void solve_dolls(const Items* items, Dolls* dolls, int64_t deadline) noexcept nogil:
    cdef int32_t i
    while dolls.unsolved and dolls.steps < deadline:
        i = dolls.unsolved = dolls.unsolved - 1
        dolls.entering[i] = items.item[i].prize - imaging_cost(dolls, items.item + i)
        dolls.entering[i] += solve_doll(items, dolls, i)
        dolls.rds[i] = max(dolls.rds[i + 1], dolls.entering[i])
    if not dolls.unsolved:
        dolls.optimum = solve_doll(items, dolls, items.count)
