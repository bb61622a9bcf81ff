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
    cdef int64_t top, n, visits
    cdef readonly int64_t constant, sweeps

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
            for a in range(size):
                moved[a] = 0
                if (links[k].sides & behind or not links[k].sides) and unary[a] < top:
                    moved[a] = -least_cost(self.costs, links + k, size, a, top)
                    unary[a] = min(unary[a] - moved[a], top)
            sources += (links[k].sides & behind) != 0
        for a in range(size):
            if unary[a] < least:
                least, self.guess[x] = unary[a], <int32_t>a
        self.constant = min(self.constant + least, top)
        cdef int64_t share, amount, parts = max(sources, targets, 1)
        for a in range(size):
            share = top
            if unary[a] < top:
                share = (unary[a] - least) // parts
                unary[a] -= least + share * targets
            for k in range(count):
                if share == top:
                    add_cost(self.costs, links + k, size, a, top, top)
                else:
                    amount = self.moved[k * size + a] + (share if links[k].sides & ahead else 0)
                    if amount:
                        add_cost(self.costs, links + k, size, a, amount, top)
        return steps


cdef inline int64_t least_cost(
    const int64_t* costs, const Link* link, int64_t size, int64_t value, int64_t top
) noexcept nogil:
    cdef int64_t k, least = top, stride = link.stride, block = link.start + value * stride
    while block < link.start + link.cells:
        for k in range(block, block + stride):
            least = min(least, costs[k])
        block += stride * size
    return least


cdef inline void add_cost(
    int64_t* costs, const Link* link, int64_t size, int64_t value, int64_t amount, int64_t top
) noexcept nogil:
    # What is forbidden stays so.
    cdef int64_t k, stride = link.stride, block = link.start + value * stride, end = link.start + link.cells
    while block < end:
        for k in range(block, block + stride):
            costs[k] = min(costs[k] + amount, top) if costs[k] < top else top
        block += stride * size
