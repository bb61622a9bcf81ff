"""Variable elimination (Bertelè and Brioschi, 1972; Dechter, 1999).

A variable and its tables are replaced by one table on its neighbours, which holds the best that the variable
can do for each of their assignments. The table is filled block by block, so that the sums stay in the cache
and a large elimination can be paused.
"""

from libc.stdint cimport int32_t, int64_t, uint16_t
from libc.stdlib cimport free

from rdsolve.engine.wide.common cimport reserve
from rdsolve.engine.wide.draft cimport MOST_ARITY, Draft, Slot, Table, stride_of
from rdsolve.engine.wide.rewrite cimport list_offsets

cdef enum:
    BLOCK = 512


cdef class Bucket:
    def __init__(self, Draft draft):
        self.draft = draft

    def __dealloc__(self):
        free(self.offsets)

    cdef bint measure(self, int32_t x, int64_t most_cells) noexcept:
        # Finds the neighbours of x, and says whether a table on them has at most `most_cells`.
        cdef Slot* slots = self.draft.slots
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
        self.draft.steps += 20 + 4 * slots[x].count
        return self.cells <= most_cells and (self.cells <= BLOCK or 10 * self.cells <= self.draft.room)

    cdef int begin(self) except -1:
        # Eliminates the variable that was last measured. `offsets` holds a block of sums, and then per
        # table a block of offsets, the offset of the current block and the stride of x.
        cdef Slot* slots = self.draft.slots
        cdef const Slot* slot = slots + self.x
        cdef int64_t i
        self.outer, self.block, self.done = self.arity, 1, 0
        while self.outer and (self.block == 1 or self.block * slots[self.scope[self.outer - 1]].size <= BLOCK):
            self.outer -= 1
            self.block *= slots[self.scope[self.outer]].size
        self.blocks = self.cells // self.block
        if not reserve(&self.offsets, &self.offset_room, (slot.count + 1) * (self.block + 2), sizeof(int64_t)):
            raise MemoryError()
        for i in range(slot.count):
            list_offsets(
                slots, slot.tables[i], self.scope + self.outer, self.arity - self.outer,
                self.offsets + (i + 1) * (self.block + 2),
            )
        self.choices = self.draft.log_change(self.x, self.scope, self.arity)
        self.result = self.draft.new_table(self.scope, self.arity)
        return 0

    cdef bint proceed(self, int64_t deadline) except -1:
        # Says whether the elimination is over.
        cdef Slot* slot = self.draft.slots + self.x
        cdef int64_t i
        with nogil:
            while self.done < self.blocks and self.draft.steps < deadline:
                self.fill_block()
                self.done += 1
                self.draft.steps += (40 + self.block * slot.size) * (slot.count + 1)
        if self.done < self.blocks:
            return False
        for i in range(slot.count):
            self.draft.discard(slot.tables[i])
        slot.gone, slot.count = True, 0
        self.draft.attach(self.result)
        self.result = NULL
        return True

    cdef void fill_block(self) noexcept nogil:
        cdef const Slot* slots = self.draft.slots
        cdef const Slot* slot = slots + self.x
        cdef int64_t block = self.block, top = self.draft.top, rest, t, i, a
        cdef int64_t* best = self.result.costs + self.done * block
        cdef uint16_t* choices = self.choices + self.done * block
        cdef int64_t* sums = self.offsets
        cdef int64_t* offsets
        cdef const int64_t* costs
        cdef int32_t k
        for t in range(slot.count):
            offsets, rest = self.offsets + (t + 1) * (block + 2), self.done
            offsets[block], offsets[block + 1] = 0, stride_of(slots, slot.tables[t], self.x)
            for k in range(self.outer - 1, -1, -1):
                offsets[block] += rest % slots[self.scope[k]].size * stride_of(slots, slot.tables[t], self.scope[k])
                rest //= slots[self.scope[k]].size
        for i in range(block):
            best[i] = top
        for a in range(slot.size):
            for i in range(block):
                sums[i] = slot.unary[a]
            for t in range(slot.count):
                offsets = self.offsets + (t + 1) * (block + 2)
                costs = slot.tables[t].costs + offsets[block] + a * offsets[block + 1]
                for i in range(block):
                    sums[i] = min(sums[i] + costs[offsets[i]], top)
            for i in range(block):
                choices[i] = a if sums[i] < best[i] else choices[i]
                best[i] = min(best[i], sums[i])
