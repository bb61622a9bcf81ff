"""Where a solution pays most. A doll on just those variables often proves most of the optimum."""

from libc.stdint cimport int32_t, int64_t

from rdsolve.core.memory cimport Arena, int32_array, int32s_of
from rdsolve.engine.flat cimport table_cost
from rdsolve.engine.wide.layout cimport LAZY, Function, Layout


def costly_first(Layout layout, assignment, int32_t count):
    """`count` variables, from the one that pays most; each is the most tightly tied to those before it.

    A table ties its variables more tightly the greater its part of what `assignment` pays.
    """
    cdef Arena arena = Arena()
    cdef const int32_t* values = int32s_of(assignment)
    cdef double* paid = arena.doubles(layout.flat.e)
    cdef double* ties = arena.doubles(layout.flat.n)
    cdef int32_t* chosen = arena.int32s(count)
    cdef int32_t* taken = arena.int32s(layout.flat.n)
    cdef const Function* function
    cdef double total = 1
    cdef int64_t table
    cdef int32_t size, x, k, inside, best
    for table in range(layout.flat.e):
        if layout.functions[table].arity > 1 and layout.functions[table].kind != LAZY:
            paid[table] = min(table_cost(&layout.flat, table, values), layout.flat.top)
            total += paid[table]
    for size in range(count):
        for table in range(layout.flat.e):
            function, inside = layout.functions + table, 0
            for k in range(function.arity):
                inside += taken[function.scope[k]]
            for k in range(function.arity if size == 0 or inside else 0):
                ties[function.scope[k]] += (size > 0) / (function.arity - inside + 1.0)
                ties[function.scope[k]] += 8 * paid[table] / total
        best = -1
        for x in range(layout.flat.n):
            if not taken[x] and (best < 0 or ties[x] > ties[best]):
                best = x
        for x in range(layout.flat.n):
            ties[x] = 0
        chosen[size], taken[best] = best, True
    return int32_array(chosen, count)
