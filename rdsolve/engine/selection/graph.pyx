"""The conflict graph of a selection problem, and the techniques that work on its adjacency lists."""

from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport int32s_of, int64s_of

from rdsolve.engine.selection import tuning

include "conflict_graph.pxi"
include "recognition.pxi"
include "levels.pxi"
include "dominance.pxi"
include "local_search.pxi"
include "inequalities.pxi"
include "pareto.pxi"
include "volume.pxi"
include "relax_and_cut.pxi"


def gain_of(weights, selection, /):
    """The weight of these items or, with None, of all that have a positive one.

    NumPy takes longer to start than this takes to finish, which shows in a solve of a millisecond.
    """
    cdef const int64_t* weight = int64s_of(weights)
    cdef const int32_t* items = NULL if selection is None else int32s_of(selection)
    cdef int64_t k, total = 0
    for k in range(len(weights if selection is None else selection)):
        total += max(weight[k], 0) if items == NULL else weight[items[k]]
    return total
