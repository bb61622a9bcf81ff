# A debug build's checks against the network's witness.
#
# `Net.witness_cost` is what the witness pays in the subtree being searched, on the scale of `lb`. It is
# INFINITE once a decision has left the witness behind, and a mark brings it back. While it is below `upper`,
# no value of the witness may go, and no bound may pass it.
from libc.stdint cimport int32_t, int64_t

from rdsolve.engine.debug cimport require
from rdsolve.engine.flat cimport table_cost


cdef inline void check_bound(const Net* net, int64_t bound, const char* otherwise) noexcept nogil:
    require(net.witness_cost >= net.upper or bound <= net.witness_cost, otherwise)


cdef void check_value(const Net* net, const Variable* variable, int32_t value, int64_t limit) noexcept nogil:
    # A live value, which is about to go if it costs `limit`.
    require(variable.unary[value] >= 0, "a unary cost is negative")
    if net.witness and net.witness[variable - net.variables] == value and variable.unary[value] >= limit:
        check_bound(net, INFINITE, "a value of the witness was removed")


cdef int64_t witness_in_subtree(
    Reparametrisation state, const Tree* tree, int32_t cluster, bint doll
) noexcept nogil:
    # What it pays in the network's own costs, or INFINITE if the separator is fixed to other values.
    cdef const Net* net = &state.net
    cdef const Function* function
    cdef const Variable* variable
    cdef int64_t total = 0, table, k
    cdef int32_t home
    cdef bint counts
    if net.witness == NULL:
        return INFINITE
    for k in range(tree.separator_start[cluster], 0 if doll else tree.separator_start[cluster + 1]):
        variable = net.variables + tree.separator[k]
        if variable.best != DROPPED and variable.best != net.witness[tree.separator[k]]:
            return INFINITE
    for table in range(net.flat.e):
        function, home, counts = state.functions.items + table, 0, True
        for k in range(function.arity):
            variable = net.variables + function.scope[k]
            home = max(home, variable.cluster)
            if variable.cluster < cluster and (doll or variable.best == DROPPED):
                counts = False
        if counts and cluster <= home <= tree.last[cluster]:
            total += table_cost(net.flat, table, net.witness)
    return total


cdef void enter_subtree(
    Reparametrisation state, const Tree* tree, int32_t cluster, int64_t shift
) noexcept nogil:
    cdef Net* net = &state.net
    cdef int32_t rank, x
    net.witness_cost = witness_in_subtree(state, tree, cluster, False)
    if net.witness_cost == INFINITE:
        return
    net.witness_cost -= shift
    for rank in range(net.first_free[cluster], net.first_free[tree.last[cluster] + 1]):
        x = tree.ranked[rank]
        require(net.variables[x].unary[net.witness[x]] != INFINITE, "a bound above a subtree took its value")
