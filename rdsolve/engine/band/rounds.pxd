# One doll's search, as tasks that threads share. All costs are totals of the doll.
from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena
from rdsolve.engine.band.crew cimport Crew
from rdsolve.engine.band.rows cimport Rows
from rdsolve.engine.band.walker cimport Walker


cdef struct Task:
    int64_t bound, lb_bc, lb_fc     # the bound is raised when the task is done
    int64_t prefix                  # its values as one number, the first the lowest digit


cdef class Rounds:
    cdef Rows* rows
    cdef int64_t scale          # totals of the last doll differ by multiples of it
    cdef int64_t ceiling        # totals below it beat the best known assignment
    cdef int64_t margin         # above the best value's doll, up to which the others are searched
    cdef int64_t* bounds        # by value: each doll's

    # The current doll.
    cdef int32_t doll           # its first place
    cdef int64_t least          # of its bounds
    cdef int64_t guess, found   # at its optimum, and the best total met
    cdef int64_t* guesses       # the lesser of those two, for each value
    cdef int64_t budget, step   # of this round, and how fast it rises

    # The current round.
    cdef Crew crew
    cdef Task* tasks
    cdef Task* spare_tasks
    cdef int64_t task_count, task_room, wanted_tasks
    cdef int32_t depth          # of the prefixes
    cdef int64_t* pruned        # by value: the least bound of the prefixes that are not tasks

    cdef int reserve(self, Arena arena, int threads) except -1
    cdef int64_t goal(self) noexcept nogil
    cdef int64_t limit_for(self, int32_t value) noexcept nogil
    cdef void follow(self, Walker* walker, const Task* task, int32_t depth) noexcept nogil
    cdef void post_round(self, Walker* walker, int64_t nodes) noexcept nogil
    cdef bint split_tasks(self, Walker* walker, int64_t prefixes) noexcept nogil
    cdef bint too_coarse(self, int64_t nodes) noexcept nogil
    cdef bint pursue(self, Walker* walker, int64_t until) noexcept nogil
    cdef void close_round(self) noexcept nogil
