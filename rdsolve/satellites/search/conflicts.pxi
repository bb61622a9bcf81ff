# The pairs of items that no schedule has both of.
#
# The rules bind only consecutive observations. Where the satellite has a shortcut, a pair that cannot be
# consecutive is still allowed if any chain of items leads from one to the other.

cdef void find_conflicts(const Items* items, int32_t* reached, int64_t most, Pairs* found) noexcept nogil:
    # An item that cannot follow the origin is paired with itself. It stops at `most` pairs.
    cdef int32_t i, j, k, count, other
    cdef bint shortcuts = False, allowed
    for i in range(items.count + 1):
        shortcuts, count = False, 0
        for j in range(0 if i == items.count else i + 1, items.count):
            if items.item[j].start >= items.item[i].end + items.reach:
                break
            allowed, k = may_follow(items, i, j), 0
            while shortcuts and not allowed and k < count:
                allowed = may_follow(items, reached[k], j)
                k += 1
            other = j if i == items.count else i
            if allowed:
                reached[count] = j
                count += 1
                shortcuts = shortcuts or is_shortcut(items, j)
            elif other == j or items.item[i].request != items.item[j].request:
                append(found, other, j)
        if found.count >= most:
            return
