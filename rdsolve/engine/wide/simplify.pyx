"""Preprocessing: rewritings and eliminations that keep the optimum, applied until none is left."""

from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport int32s_of
from rdsolve.engine.wide.bucket cimport Bucket
from rdsolve.engine.wide.deadend cimport forbid_dead_ends
from rdsolve.engine.wide.draft cimport Draft, Slot
from rdsolve.engine.wide.rewrite cimport drop_values, merge_tables, project_table, substitute

cdef enum:
    MOST_DEGREE = 6       # of a variable that is eliminated because that is cheap
    MOST_WORK = 1 << 20   # of such an elimination


cdef class Simplifier:
    """Simplifies `draft`. With an `order`, it only eliminates, in that order, wherever the new table has at
    most `most_cells`."""

    cdef Draft draft
    cdef Bucket bucket
    cdef object order
    cdef int64_t most_cells, next_in_order, most_steps
    cdef int32_t degree  # variables with more neighbours wait for a later round
    cdef bint substitution, dead_ends, elimination

    def __init__(
        self, Draft draft, bint substitution=True, bint dead_ends=True, bint elimination=True, order=None,
        int64_t most_cells=0,
    ):
        self.draft, self.bucket, self.order, self.most_cells = draft, Bucket(draft), order, most_cells
        self.substitution, self.dead_ends, self.elimination = substitution, dead_ends, elimination

    def build(self, int64_t steps):
        """Go on, and say whether that was all."""
        cdef Draft draft = self.draft
        cdef int64_t deadline = draft.steps + steps
        cdef int32_t x
        if self.most_steps == 0:
            if not draft.load(deadline):
                return False
            self.most_steps = 100 * draft.steps + 10_000_000 + 1000 * <int64_t>draft.flat.n
        while draft.steps < deadline:
            if self.bucket.result != NULL:
                self.bucket.proceed(deadline)
            elif draft.constant >= draft.top:
                return True
            elif self.order is not None:
                if self.next_in_order == len(self.order):
                    return True
                self.eliminate(int32s_of(self.order)[self.next_in_order])
                self.next_in_order += 1
            elif draft.steps > self.most_steps:
                return True
            elif draft.queue_count and self.degree:
                self.visit(draft.next_awake())
            elif self.degree < MOST_DEGREE:
                self.degree += 1
                for x in range(draft.flat.n):
                    if self.degree == 1 or draft.slots[x].degree == self.degree:
                        draft.wake(x)
                draft.steps += draft.flat.n
            else:
                return True
        return False

    cdef int eliminate(self, int32_t x) except -1:
        self.draft.tidy(x)
        if not self.draft.slots[x].pinned and self.bucket.measure(x, self.most_cells):
            self.bucket.begin()
        return 0

    cdef bint clean_up(self, int32_t x) except -1:
        # Says whether the variable's tables are now merged and projected, and its values all allowed.
        cdef Draft draft = self.draft
        cdef Slot* slot = draft.slots + x
        cdef int64_t i, deadline = draft.steps + 8 * MOST_WORK
        merge_tables(draft, x)
        drop_values(draft, x)
        cdef int32_t size = slot.size
        cdef bint projected = False
        for i in range(slot.count):
            if slot.tables[i].fresh and slot.tables[i].costs and draft.steps < deadline:
                project_table(draft, slot.tables[i])
                projected = True
        if projected:
            drop_values(draft, x)
            draft.tidy(x)
        return slot.size == size and draft.steps < deadline

    cdef int visit(self, int32_t x) except -1:
        cdef Draft draft = self.draft
        cdef Slot* slot = draft.slots + x
        if slot.gone:
            return 0
        slot.queued = True  # so that it does not wake itself
        cdef bint clean = self.clean_up(x)
        slot.queued, slot.degree = False, 0
        if not clean:
            draft.wake(x)
        if not clean or slot.pinned or draft.constant >= draft.top:
            return 0
        if self.substitution and substitute(draft, x):
            return 0
        if (self.elimination or slot.count == 0) and self.bucket.measure(x, MOST_WORK // slot.size):
            if self.pays():
                return self.bucket.begin()
            slot.degree = self.bucket.arity
        if self.dead_ends and forbid_dead_ends(draft, x):
            draft.wake(x)
        return 0

    cdef bint pays(self) noexcept:
        cdef Bucket bucket = self.bucket
        if bucket.arity < bucket.widest:
            return True
        return bucket.arity <= self.degree and (bucket.arity <= 2 or bucket.cells <= bucket.input_cells)
