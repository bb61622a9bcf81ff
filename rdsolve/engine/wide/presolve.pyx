"""Presolve: rewritings and eliminations that keep the optimum, applied until none is left."""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from rdsolve.core.memory cimport int32s_of, int64s_of
from rdsolve.engine.debug cimport DEBUG


include "settings.pxi"
include "network.pxi"
include "mutable_network.pxi"
include "rewrite.pxi"
include "substitution.pxi"
include "dee.pxi"
include "elimination.pxi"
include "message_passing.pxi"


@cython.final
cdef class Presolve:
    """With an `order` it is bucket elimination: it only eliminates, in that order, while memory lasts."""

    cdef MutableNetwork net
    cdef Bucket bucket
    cdef object order
    cdef int64_t most_steps, visit_steps, comparisons, substituted_cells, bucket_cells, next_in_order
    cdef int32_t rivals, most_degree
    cdef int32_t degree  # variables with more neighbours wait for a later round

    def __init__(self, MutableNetwork net, order=None):
        self.net, self.bucket, self.order = net, Bucket(net), order
        self.visit_steps, self.comparisons = setting(tuning.VISIT_STEPS), setting(tuning.MERGE_COMPARISONS)
        self.substituted_cells, self.rivals = setting(tuning.SUBSTITUTED_CELLS), setting(tuning.DEE_RIVALS)
        self.bucket_cells, self.most_degree = setting(tuning.BUCKET_CELLS), setting(tuning.BUCKET_DEGREE)

    def build(self, int64_t steps):
        """Go on, and say whether that was all."""
        cdef MutableNetwork net = self.net
        cdef int64_t deadline = net.steps + steps
        cdef int32_t x
        if self.most_steps == 0:
            if not net.load(deadline):
                return False
            self.most_steps = setting(tuning.PRESOLVE_STEPS) + setting(tuning.PRESOLVE_RATIO) * net.steps
        while net.steps < deadline:
            if self.bucket.result != NULL:
                self.bucket.proceed(deadline)
            elif net.constant >= net.top or self.next_in_order == net.flat.n:
                return True
            elif self.order is not None:
                x = int32s_of(self.order)[self.next_in_order]
                self.next_in_order += 1
                net.tidy(x)
                if not net.slots[x].pinned and self.bucket.measure(x, INT64_MAX):
                    self.bucket.begin()
            elif net.steps > self.most_steps:
                return True
            elif net.queue_count and self.degree:
                self.visit(net.next_awake())
            elif self.degree < self.most_degree:
                self.degree += 1
                for x in range(net.flat.n):
                    if self.degree == 1 or net.slots[x].degree == self.degree:
                        net.wake(x)
                net.steps += net.flat.n
            else:
                return True
        return False

    cdef bint clean_up(self, int32_t x) except -1:
        # Says whether the variable's tables are now merged and projected, and its values all allowed.
        cdef MutableNetwork net = self.net
        cdef Slot* slot = net.slots + x
        cdef int64_t i, deadline = net.steps + self.visit_steps
        merge_tables(net, x, self.comparisons + slot.count)
        drop_values(net, x)
        cdef int32_t size = slot.size
        cdef bint projected = False
        for i in range(slot.count):
            if slot.tables[i].fresh and slot.tables[i].costs and net.steps < deadline:
                project_table(net, slot.tables[i])
                projected = True
        if projected:
            drop_values(net, x)
            net.tidy(x)
        if DEBUG:
            net.check("merging or projecting tables made the witness cost more")
        return slot.size == size and net.steps < deadline

    cdef int visit(self, int32_t x) except -1:
        cdef MutableNetwork net = self.net
        cdef Slot* slot = net.slots + x
        if slot.gone:
            return 0
        slot.queued = True  # so that it does not wake itself
        cdef bint clean = self.clean_up(x)
        slot.queued, slot.degree = False, 0
        if not clean:
            net.wake(x)
        if not clean or slot.pinned or net.constant >= net.top:
            return 0
        if substitute(net, x, self.substituted_cells):
            if DEBUG:
                net.check("a substitution made the witness cost more")
            return 0
        if self.bucket.measure(x, self.bucket_cells // slot.size):
            if self.pays(self.bucket):
                return self.bucket.begin()
            slot.degree = self.bucket.arity
        if forbid_dead_ends(net, x, self.rivals):
            net.wake(x)
            if DEBUG:
                net.check("dead-end elimination made the witness cost more")
        return 0

    cdef bint pays(self, Bucket bucket) noexcept:
        # A binary table is always worth having: it is what the bound works best on.
        if bucket.arity < bucket.widest:
            return True
        return bucket.arity <= self.degree and (bucket.arity <= 2 or bucket.cells <= bucket.input_cells)
