# The best sequence of items that no reservoir runs out on, by label setting (Desrochers, 1988).
#
# A label is a sequence that ends at an item. One with no more gain and no higher levels than another there is
# dropped. Its potential is its gain, the price of what is left in the reservoirs, and the optimum of the
# item's doll: no completion gains more. With too many labels it is a beam search, and the bound is then the
# highest potential dropped.

cdef enum:
    EXTENSION_STEPS = 30


cdef struct Label:
    int64_t gain, potential
    double level[MOST_RESERVOIRS]
    int32_t parent


cdef struct Labels:
    Label* label        # `width` for each item, and for the origin
    int32_t* count
    int32_t width
    int64_t margin      # labels that are more than this behind the leader are dropped
    int64_t lead        # the highest potential of those that wait to be extended
    int32_t leader      # its item
    int32_t furthest    # the last item with a label
    bint elementary     # whether a prize that a label has had is withheld, which makes the bound invalid
    int32_t next_item   # NO_ITEM for the origin
    int64_t gain        # to be beaten
    int32_t best        # the label that has that gain, if any
    int64_t dropped
    const double* price   # of a unit of each reservoir, at each slot; NULL without prices
    const double* credit  # the price of what is still to be supplied, at each slot


cdef inline int64_t stock(
    const Items* items, const Labels* labels, const double* level, int32_t slot
) noexcept nogil:
    cdef int32_t k
    if labels.price == NULL:
        return 0
    cdef double worth = labels.credit[slot]
    for k in range(items.reservoirs):
        worth += labels.price[k * (items.slots + 1) + slot] * level[k]
    return <int64_t>worth + 1


cdef inline bint dominates(const Label* one, const Label* other) noexcept nogil:
    return one.gain >= other.gain and one.level[0] >= other.level[0] and one.level[1] >= other.level[1]


cdef inline void insert(Labels* labels, int32_t j, const Label* label) noexcept nogil:
    cdef Label* held = labels.label + <int64_t>j * labels.width
    cdef int32_t k = 0, worst = 0
    while k < labels.count[j]:
        if dominates(held + k, label):
            return
        if dominates(label, held + k):
            labels.count[j] -= 1
            held[k] = held[labels.count[j]]
        else:
            worst = k if held[k].potential < held[worst].potential else worst
            k += 1
    if k < labels.width:
        held[k] = label[0]
        labels.count[j] += 1
        return
    labels.dropped = max(labels.dropped, min(label.potential, held[worst].potential))
    if label.potential > held[worst].potential:
        held[worst] = label[0]


cdef inline bint has_had(
    const Items* items, const Labels* labels, int32_t index, const Item* item
) noexcept nogil:
    while index != NO_ITEM and items.item[index // labels.width].end >= item.first_end:
        if items.item[index // labels.width].span == item.span:
            return True
        index = labels.label[index].parent
    return False


cdef void extend(const Items* items, Dolls* dolls, Labels* labels, int32_t i, int32_t index) noexcept nogil:
    cdef const Label* label = labels.label + index
    cdef const Item* item
    cdef Label child
    cdef int64_t ahead = label.gain + stock(items, labels, label.level, items.item[i].end), hope
    cdef int64_t least = max(labels.gain, labels.lead - labels.margin)
    cdef int32_t first = items.first_from[items.item[i].end], j = first - 1
    cdef double slew
    while j + 1 < items.count and ahead + dolls.rds[j + 1] > least:
        j += 1
        item, hope = items.item + j, ahead + dolls.entering[j]
        if hope <= least or not may_follow(items, i, j):
            continue
        dolls.steps += EXTENSION_STEPS + labels.count[j]
        child, slew = label[0], slew_seconds(items, turn_cosine(items, i, j))
        if dolls.slewing and hope - slewing_cost(dolls, item.start, slew / items.step) <= least:
            continue
        if not flow_through(items, child.level, i, j, slew):
            continue
        if not (has_had(items, labels, index, item) if labels.elementary else repeated(items, i, j) > 0):
            child.gain += item.prize
        child.potential = child.gain + stock(items, labels, child.level, item.end)
        child.potential += dolls.entering[j] - item.prize + imaging_cost(dolls, item)
        if child.potential > least:
            child.parent = index
            insert(labels, j, &child)
            labels.furthest = max(labels.furthest, j)
            if child.potential > labels.lead:
                labels.lead, labels.leader = child.potential, j
                least = max(least, labels.lead - labels.margin)
    labels.dropped = max(labels.dropped, least)
    dolls.steps += j - first + 2


cdef void find_leader(Dolls* dolls, Labels* labels, int32_t first) noexcept nogil:
    cdef int32_t j, index
    labels.lead = 0
    for j in range(first, labels.furthest + 1):
        for index in range(j * labels.width, j * labels.width + labels.count[j]):
            if labels.label[index].potential > labels.lead:
                labels.lead, labels.leader = labels.label[index].potential, j
    dolls.steps += max(labels.furthest - first, 0)


cdef void set_labels(const Items* items, Dolls* dolls, Labels* labels, int64_t deadline) noexcept nogil:
    cdef int32_t i, index
    cdef const Label* label
    while labels.next_item < items.count and dolls.steps < deadline:
        i = items.count if labels.next_item == NO_ITEM else labels.next_item
        if labels.elementary and i == labels.leader:
            find_leader(dolls, labels, i + 1)
        for index in range(i * labels.width, i * labels.width + labels.count[i]):
            label = labels.label + index
            if label.gain > labels.gain and may_end(items, label.level, i):
                labels.gain, labels.best = label.gain, index
            if label.potential > max(labels.gain, labels.lead - labels.margin):
                extend(items, dolls, labels, i, index)
        labels.next_item += 1
