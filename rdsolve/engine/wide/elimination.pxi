# Variable elimination (Bertelè and Brioschi, 1972; Dechter, 1999).
#
# A variable and its tables are replaced by one table on its neighbours, which holds the best that the
# variable can do for each of their assignments. The table is filled block by block, so that the sums stay in
# the cache and a large elimination can be paused.
cimport cython
from libc.stdint cimport int32_t, int64_t, uint16_t
from libc.stdlib cimport free

from rdsolve.engine.containers cimport reserve
from rdsolve.engine.debug cimport DEBUG, skew


cdef inline void add_up(
    int64_t* sums, const int64_t* start, const int64_t* costs, const int64_t* offsets, int64_t count,
    int64_t top,
) noexcept nogil:
    cdef int64_t i
    for i in range(count):
        sums[i] = min(start[i] + costs[offsets[i]], top)


@cython.final
cdef class Bucket:
    cdef MutableNetwork net
    cdef int32_t x, arity
    cdef int32_t[MOST_ARITY] scope  # the neighbours of x
    cdef int64_t cells              # of a table on them
    cdef int64_t input_cells        # of the tables on x
    cdef int32_t widest             # their greatest arity
    cdef Table* result              # while an elimination is under way
    cdef uint16_t* choices
    cdef int64_t most_block, block, blocks, done
    cdef int32_t outer              # the variables of `scope` that stay the same within a block
    cdef int64_t* offsets
    cdef int64_t offset_room
    cdef int64_t varying            # tables of x, at the front of its list, that differ from block to block

    def __init__(self, MutableNetwork net):
        self.net, self.most_block = net, setting(tuning.BUCKET_BLOCK)

    def __dealloc__(self):
        free(self.offsets)

    cdef bint measure(self, int32_t x, int64_t most_cells) noexcept:
        # Finds the neighbours of x, and says whether a table on them has at most `most_cells`.
        cdef Slot* slots = self.net.slots
        cdef const Table* table
        cdef int64_t i, largest = 0
        cdef int32_t k, y
        self.x, self.arity, self.cells, self.input_cells, self.widest = x, 0, 1, 0, 0
        most_cells = min(most_cells, (<int64_t>1 << (MOST_ARITY - 1)) - 1)
        for i in range(slots[x].count):
            if slots[x].tables[i].cells > slots[x].tables[largest].cells:
                largest = i
        if largest:  # it sets the order of the scope, so that it is read in sequence
            slots[x].tables[0], slots[x].tables[largest] = slots[x].tables[largest], slots[x].tables[0]
        for i in range(slots[x].count):
            table = slots[x].tables[i]
            self.input_cells, self.widest = self.input_cells + table.cells, max(self.widest, table.arity)
            for k in range(table.arity):
                y = table.scope[k]
                if y != x and slots[y].place < 0 and self.cells <= most_cells:
                    self.scope[self.arity], slots[y].place = y, self.arity
                    self.arity, self.cells = self.arity + 1, self.cells * slots[y].size
            if self.cells > most_cells:
                break
        for k in range(self.arity):
            slots[self.scope[k]].place = -1
        self.net.steps += 20 + 4 * slots[x].count
        # A cell takes 8 bytes, and 2 more in the log.
        return slots[x].count == 0 or self.cells <= min(most_cells, max(self.net.room // 10, self.most_block))

    cdef int begin(self) except -1:
        # Eliminates the variable that was last measured. `offsets` holds a block of sums; then per varying
        # table a block of offsets, the offset of the current block and the stride of x; then per value of x
        # a block with the sum of its other costs.
        cdef Slot* slots = self.net.slots
        cdef const Slot* slot = slots + self.x
        cdef int64_t t, i, a, stride
        cdef int32_t k
        self.outer, self.block, self.done, self.varying = self.arity, 1, 0, 0
        while self.outer:
            if self.block > 1 and self.block * slots[self.scope[self.outer - 1]].size > self.most_block:
                break
            self.outer -= 1
            self.block *= slots[self.scope[self.outer]].size
        cdef int64_t block = self.block
        self.blocks = self.cells // block
        for t in range(slot.count):
            for k in range(self.outer):
                if stride_of(slots, slot.tables[t], self.scope[k]):
                    slot.tables[t], slot.tables[self.varying] = slot.tables[self.varying], slot.tables[t]
                    self.varying += 1
                    break
        if not reserve(&self.offsets, &self.offset_room, (self.varying + slot.size + 1) * (block + 2), 8):
            raise MemoryError()
        cdef int64_t* steady = self.offsets + (self.varying + 1) * (block + 2)
        cdef int64_t* offsets
        for a in range(slot.size):
            for i in range(block):
                steady[a * block + i] = slot.unary[a]
        for t in range(slot.count):
            offsets = self.offsets + ((t + 1) * (block + 2) if t < self.varying else 0)
            list_offsets(slots, slot.tables[t], self.scope + self.outer, self.arity - self.outer, offsets)
            stride = offsets[block + 1] = stride_of(slots, slot.tables[t], self.x)
            for a in range(0 if t < self.varying else slot.size):
                add_up(
                    steady + a * block, steady + a * block, slot.tables[t].costs + a * stride, offsets, block,
                    self.net.top,
                )
        self.net.steps += slot.size * block * (slot.count - self.varying)
        self.choices = self.net.log_change(self.x, self.scope, self.arity)
        self.result = self.net.new_table(self.scope, self.arity)
        return 0

    cdef bint proceed(self, int64_t deadline) except -1:
        # Says whether the elimination is over.
        cdef Slot* slot = self.net.slots + self.x
        cdef int64_t i
        with nogil:
            while self.done < self.blocks and self.net.steps < deadline:
                self.fill_block()
                self.done += 1
                self.net.steps += (40 + self.block * slot.size) * (self.varying + 1)
        if self.done < self.blocks:
            return False
        for i in range(slot.count):
            self.net.discard(slot.tables[i])
        slot.gone, slot.count = True, 0
        for i in range(self.cells if DEBUG else 0):
            self.result.costs[i] = min(self.result.costs[i] + skew(), self.net.top)
        self.net.attach(self.result)
        self.result = NULL
        if DEBUG:
            self.net.check("a variable elimination made the witness cost more")
        return True

    cdef void fill_block(self) noexcept nogil:
        cdef const Slot* slots = self.net.slots
        cdef const Slot* slot = slots + self.x
        cdef int64_t block = self.block, top = self.net.top, rest, t, i, a
        cdef int64_t* best = self.result.costs + self.done * block
        cdef uint16_t* choices = self.choices + self.done * block
        cdef const int64_t* sums
        cdef int64_t* offsets
        cdef int64_t better
        cdef int32_t k, y
        for t in range(self.varying):
            offsets, rest = self.offsets + (t + 1) * (block + 2), self.done
            offsets[block] = 0
            for k in range(self.outer - 1, -1, -1):
                y = self.scope[k]
                offsets[block] += rest % slots[y].size * stride_of(slots, slot.tables[t], y)
                rest //= slots[y].size
        for i in range(block):
            best[i] = top
        for a in range(slot.size):
            sums = self.offsets + (self.varying + 1) * (block + 2) + a * block
            for t in range(self.varying):
                offsets = self.offsets + (t + 1) * (block + 2)
                add_up(
                    self.offsets, sums, slot.tables[t].costs + offsets[block] + a * offsets[block + 1],
                    offsets, block, top,
                )
                sums = self.offsets
            for i in range(block):  # with a mask, since a branch would be a coin toss
                better = (sums[i] - best[i]) >> 63
                choices[i] ^= (choices[i] ^ a) & better
                best[i] ^= (best[i] ^ sums[i]) & better
