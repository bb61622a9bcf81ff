"""Owns the memory of a search, and is its face to Python."""

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from rdsolve.core.memory cimport Arena, int32s_of, int64_array, int64s_of
from rdsolve.engine.debug cimport DEBUG

import numpy as np

from rdsolve.engine.paper import tuning

include "algebra.pxi"
include "wiring.pxi"
include "layout.pxi"
include "state.pxi"
include "forward.pxi"
include "dfbb.pxi"
include "dolls.pxi"


cdef class Kernel:
    """The compiled search of one layout. Assignments are by position, and a cost is an array of words.

    `palette` is None, or the costs that the tables' cells index, a row each. `order` is ``"domain"``,
    ``"weight"`` or, for the layout's own, None.
    """

    cdef Dolls d
    cdef Sum sum
    cdef Max max
    cdef Words words
    cdef bint idempotent
    cdef Arena arena
    cdef object layout, palette, ceiling, rank
    cdef readonly object best, previous, rds, doll_nodes

    def __init__(
        self, Layout layout, int64_t top, bint idempotent, palette, int bounding, order, bint nested,
        bint seeded, lb_init, ub_init,
    ):
        cdef Dolls* d = &self.d
        cdef int64_t w = len(ub_init)
        self.layout, self.palette, self.ceiling, self.idempotent = layout, palette, ub_init, idempotent
        self.arena = Arena()
        self.sum.top = self.max.top = top
        self.words = Words(top, w, NULL, self.arena.int64s(SPARE_COSTS * w))
        if palette is not None:
            self.words.palette = int64s_of(palette)
        d.s.wiring = layout.wiring
        d.s.bounding = bounding
        d.s.selection = {None: STATIC, "domain": SMALLEST_DOMAIN, "weight": SINGLETON}[order]
        d.s.unary_in_rows = bounding == 2 or (bounding == 3 and idempotent)
        d.nested, d.seeded, d.turn_steps = nested, seeded, tuning.PART_TURN
        self.allocate(w)
        memcpy(d.promised, int64s_of(lb_init), w * sizeof(int64_t))
        self.reopen()

    def __dealloc__(self):
        cdef int32_t k
        for k in range(self.d.part_count):
            free(self.d.parts[k].trail)
        free(self.d.parts)

    cdef int allocate(self, int64_t w) except -1:
        cdef Dolls* d = &self.d
        cdef State* s = &d.s
        cdef Arena arena = self.arena
        cdef int32_t n = s.wiring.n, v, k, widest = 0
        cdef int32_t parts = len(self.layout.part_start) - 1
        cdef const int32_t* part_start = int32s_of(self.layout.part_start)
        cdef Part* part
        self.best, self.previous = np.full((2, n), UNASSIGNED, np.int32)
        self.rds = np.zeros((n + parts, w), np.int64)
        self.doll_nodes = np.full(n, -1, np.int64)
        s.best, s.previous = int32s_of(self.best), int32s_of(self.previous)
        d.doll_nodes = int64s_of(self.doll_nodes)
        s.values, s.candidate, s.variable = arena.int32s(n), arena.int32s(n), arena.int32s(n)
        s.left, s.refused = arena.int32s(n), arena.int32s(n)
        s.mark, s.saved_at = arena.int64s(n), arena.int64s(n)
        s.row_start, s.value_start = arena.int64s(n + 1), arena.int64s(n + 1)
        for v in range(n):
            s.values[v], s.variable[v] = UNASSIGNED, v
            s.value_start[v + 1] = s.value_start[v] + s.wiring.sizes[v]
            s.row_start[v + 1] = s.row_start[v] + 1 + (2 + <int64_t>s.wiring.sizes[v]) * w
            widest = max(widest, s.wiring.sizes[v])
        s.rows = arena.int64s(s.row_start[n])
        s.unary, s.choices = arena.int64s(s.value_start[n] * w), arena.int64s(s.value_start[n] * w)
        s.checked, s.lb = arena.int64s(n * w), arena.int64s(n * w)
        d.weights, d.before = arena.int64s(n * w), arena.int64s(n * w)
        s.buffer, d.extension = arena.int64s(widest), arena.int64s(widest * w)
        d.promised, d.sums = arena.int64s(w), arena.int64s(3 * w)
        s.room = arena.int64s(len(self.layout.limits))
        for k, limit in enumerate(self.layout.limits):
            s.room[k] = limit
        d.waiting = arena.int32s(parts)
        cdef int64_t* costs = arena.int64s(5 * w * parts)
        cdef int64_t* rds = int64s_of(self.rds)
        # Not the arena's: the collector may free that before the trails.
        d.parts = <Part*>calloc(parts, sizeof(Part))
        if d.parts == NULL:
            raise MemoryError()
        d.part_count = parts
        for k in range(parts):
            part = d.parts + k
            part.begin, part.end, part.rds = part_start[k], part_start[k + 1], rds + k * w
            part.lb_init, part.ub, part.ceiling, part.root = costs, costs + w, costs + 2 * w, costs + 3 * w
            part.row_words = s.row_start[part.end] - s.row_start[part.begin] + part.end - part.begin
            part.witness_cost = costs + 4 * w
            costs += 5 * w
        return 0

    cdef int reopen(self) except -1:
        cdef const int64_t* ceiling = int64s_of(self.ceiling)
        cdef Part* part
        cdef int32_t k
        for k in range(self.d.part_count):
            part = self.d.parts + k
            if part.searching:
                end_search(&self.d.s, part)
            part.first = part.solved = part.end
            part.closed = part.has_solution = False
            copy(&self.words, part.ceiling, ceiling)
            reset(&self.words, part.root, 0)
            self.d.waiting[k] = k
        self.d.waiting_count, self.d.failed = self.d.part_count, False
        return 0

    cdef int do(self, Task task) except -1:
        with nogil:
            if self.words.palette != NULL:
                perform(&self.words, &self.d, task)
            elif self.idempotent:
                perform(&self.max, &self.d, task)
            else:
                perform(&self.sum, &self.d, task)
        if self.d.out_of_memory:
            raise MemoryError("no room for the search's trail")
        return 0

    def run(self, int64_t work):
        """Search for about `work` microseconds. A small layout is prepared at the first call, even of 0."""
        cdef int64_t steps = min(work, <int64_t>1 << 40) * <int64_t>tuning.KERNEL_STEPS_PER_MICROSECOND
        if self.d.prepared < self.d.s.wiring.n:
            self.d.until = self.d.s.steps + max(steps, <int64_t>tuning.LEAST_PREPARATION)
            self.do(PREPARE)
            if self.d.prepared < self.d.s.wiring.n:
                return
            if self.d.s.selection != STATIC:
                self.rank_variables()
        self.d.until = self.d.s.steps + steps
        self.do(RUN)

    cdef int rank_variables(self) except -1:
        # By falling degree or weight; the sort is stable, so ties stay in the layout's order.
        if self.d.s.selection == SMALLEST_DOMAIN:
            keys = self.layout.degrees[np.newaxis]
        else:
            weights = int64_array(self.d.weights, self.d.s.wiring.n * <int64_t>self.words.width)
            keys = weights.reshape(-1, self.words.width).T[::-1]
        self.rank = np.argsort(np.lexsort(-keys)).astype(np.int64)
        self.d.s.rank = int64s_of(self.rank)
        return 0

    def bounds(self):
        """The lower bound, and the cost of `best`, which is top or more until every part has a solution."""
        self.do(TOTAL)
        return int64_array(self.d.sums + self.words.width, 2 * self.words.width).reshape(2, -1)

    def adopt(self, values):
        """Keep a feasible assignment in the parts where it is the best so far, and return its cost."""
        self.d.offered = int32s_of(values)
        self.do(ADOPT)
        return int64_array(self.d.sums + 2 * self.words.width, self.words.width)

    def watch(self, witness):
        """In a debug build, fail at the first step that cuts this feasible assignment off."""
        if DEBUG:
            self.d.s.witness = self.arena.int32s(len(witness))
            memcpy(self.d.s.witness, int32s_of(witness), len(witness) * sizeof(int32_t))

    def dive(self, preferred):
        """Start again, to find one solution only. Each variable first tries its `preferred` value, if any."""
        self.reopen()
        self.previous[:] = preferred
        self.d.s.first_solution_only = True

    def solved(self):
        """For each part, the first position of its largest solved doll."""
        cdef int32_t k
        firsts = np.empty(self.d.part_count, np.int32)
        cdef int32_t* first = int32s_of(firsts)
        for k in range(self.d.part_count):
            first[k] = self.d.parts[k].solved
        return firsts

    def resume(self, solved, previous, rds, doll_nodes):
        """Before the first run, take over the solved dolls of a search of the same layout."""
        cdef int32_t k
        cdef const int32_t* first = int32s_of(solved)
        self.previous[:], self.rds[:], self.doll_nodes[:] = previous, rds, doll_nodes
        memcpy(self.d.s.candidate, self.d.s.previous, self.d.s.wiring.n * sizeof(int32_t))
        for k in range(self.d.part_count):
            if self.d.nested or first[k] == self.d.parts[k].begin:
                self.d.parts[k].solved = first[k]
        self.do(RESUME)

    @property
    def finished(self):
        return self.d.failed or self.d.waiting_count == 0

    @property
    def failed(self):
        return self.d.failed

    @property
    def counts(self):
        """Nodes, terminal nodes, and improvements of `best`."""
        return self.d.s.nodes, self.d.s.terminal_nodes, self.d.s.solutions
