# Sequential reweighted message passing (TRW-S and SRMP: Kolmogorov, 2006 and 2015), in integers and in place.
#
# A variable takes the least costs of its values out of the tables that it shares with variables before it in
# the sweep, gives the least of the sums to the constant, and shares the rest among its tables with variables
# after it. Sweeps go back and forth. Every assignment keeps its cost and every cost stays from 0 to `top`,
# so the constant is a bound after any step. It climbs towards that of the linear relaxation.

cdef struct Link:   # a table, as one of its variables sees it; a row of `links`
    int64_t start   # in `costs`
    int64_t cells
    int64_t stride  # from one value of the variable to the next
    int64_t sides   # bit 0: it has a lower-numbered variable; bit 1: a higher-numbered one


@cython.final
cdef class MessagePassing:
    """Rewrites `costs` and `unary`. The links of variable `v` start at row ``link_start[v]``."""

    cdef object arrays
    cdef const int64_t* value_start
    cdef const int64_t* link_start
    cdef const Link* links
    cdef int64_t* costs
    cdef int64_t* unary
    cdef int64_t* moved  # room for a row per link of any one variable
    cdef int32_t* guess  # each variable's cheapest value when it was last visited
    cdef int64_t top, n
    cdef public int64_t constant, sweeps, visits

    def __init__(self, value_start, link_start, links, costs, unary, moved, guess, int64_t top):
        self.arrays = value_start, link_start, links, costs, unary, moved, guess
        self.value_start, self.link_start = int64s_of(value_start), int64s_of(link_start)
        self.links, self.costs = <Link*>int64s_of(links), int64s_of(costs)
        self.unary, self.moved = int64s_of(unary), int64s_of(moved)
        self.guess, self.top, self.n = int32s_of(guess), top, len(value_start) - 1

    def run(self, int64_t steps):
        """Go on for about `steps`, and return how many it took."""
        cdef int64_t taken = 0, backward
        with nogil:
            while taken < steps and self.constant < self.top:
                backward = self.sweeps & 1
                taken += self.visit(self.n - 1 - self.visits if backward else self.visits, 1 + backward)
                self.visits += 1
                if self.visits == self.n:
                    self.visits, self.sweeps = 0, self.sweeps + 1
        return taken

    cdef int64_t visit(self, int64_t x, int64_t behind) noexcept nogil:
        cdef int64_t top = self.top, size = self.value_start[x + 1] - self.value_start[x]
        cdef int64_t count = self.link_start[x + 1] - self.link_start[x], ahead = 3 - behind
        cdef int64_t k, a, least = top, sources = 0, targets = 0, steps = 10
        cdef const Link* links = self.links + self.link_start[x]
        cdef int64_t* unary = self.unary + self.value_start[x]
        cdef int64_t* moved
        for k in range(count):
            moved = self.moved + k * size
            targets += (links[k].sides & ahead) != 0
            steps += 10 + links[k].cells // 2
            if links[k].sides & behind or not links[k].sides:
                least_costs(self.costs, links + k, size, moved, top)
                for a in range(size):
                    moved[a] = -moved[a] if unary[a] < top else 0
                    unary[a] = min(unary[a] - moved[a], top)
            else:
                for a in range(size):
                    moved[a] = 0
            sources += (links[k].sides & behind) != 0
        for a in range(size):
            if unary[a] < least:
                least, self.guess[x] = unary[a], <int32_t>a
        self.constant = min(self.constant + least, top)
        cdef int64_t share, parts = max(sources, targets, 1)
        for a in range(size):
            share = top
            if unary[a] < top:
                share = (unary[a] - least) // parts
                unary[a] -= least + share * targets
            for k in range(count):
                moved = self.moved + k * size + a
                moved[0] = top if share == top else moved[0] + (share if links[k].sides & ahead else 0)
        for k in range(count):
            add_costs(self.costs, links + k, size, self.moved + k * size, top)
        return steps


cdef inline void least_costs(
    const int64_t* costs, const Link* link, int64_t size, int64_t* least, int64_t top
) noexcept nogil:
    # For each value of the link's variable.
    cdef int64_t a, k, cost, stride = link.stride
    cdef const int64_t* end = costs + link.start + link.cells
    for a in range(size):
        least[a] = top
    costs += link.start
    while costs < end:
        if stride == 1:
            for a in range(size):
                least[a] = min(least[a], costs[a])
        else:
            for a in range(size):
                cost = least[a]
                for k in range(a * stride, (a + 1) * stride):
                    cost = min(cost, costs[k])
                least[a] = cost
        costs += stride * size


cdef inline void add_costs(
    int64_t* costs, const Link* link, int64_t size, const int64_t* amounts, int64_t top
) noexcept nogil:
    cdef int64_t a, k, amount, stride = link.stride
    cdef const int64_t* end = costs + link.start + link.cells
    costs += link.start
    while costs < end:
        if stride == 1:
            for a in range(size):
                costs[a] = raised(costs[a], amounts[a], top)
        else:
            for a in range(size):
                amount = amounts[a]
                for k in range(a * stride, (a + 1) * stride):
                    costs[k] = raised(costs[k], amount, top)
        costs += stride * size


cdef inline int64_t raised(int64_t cost, int64_t amount, int64_t top) noexcept nogil:
    # What is forbidden stays so.
    return min(cost + (amount if cost < top else 0), top)
