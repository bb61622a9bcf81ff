# Reads a DIMACS graph as a selection problem: take the heaviest set of vertices, no two of them apart.
from libc.stdint cimport INT64_MAX, int32_t, int64_t

from rdsolve.model import Model

cdef enum:
    CELLS_PER_TABLE = 6  # the memory that a table on two variables takes, without its costs


def read_clique(text, options):
    cdef Tokens tokens = Tokens(text, options.limits, comment=b"c")
    cdef Builder builder = Builder(tokens, Model(maximize=True))
    cdef Buffer ends = Buffer(4)
    cdef int64_t _, vertices, announced, distinct
    cdef dict weights = {}  # vertex -> where its weight is written
    tokens.next_line()
    if not tokens.accept(b"p"):
        tokens.refuse_next("the line 'p edge VERTICES EDGES'")
    if tokens.word("'edge' or 'col'") not in ("edge", "edges", "col", "clq"):
        tokens.fail("'edge' or 'col'")
    vertices = tokens.within_limit("variables", tokens.count("the number of vertices"), "vertices")
    announced = tokens.count("the number of edges")
    pairs = <object>vertices * (vertices - 1) // 2
    tokens.within_limit("cells", CELLS_PER_TABLE * (pairs - announced), "cells for the pairs without an edge")
    while tokens.next_line():
        if tokens.accept(b"e"):
            for _ in range(2):
                push32(ends, <int32_t>tokens.integer("a vertex", 1, vertices) - 1)
        elif tokens.accept(b"n"):
            vertex = tokens.integer("a vertex", 1, vertices) - 1
            if vertex in weights:
                tokens.fail("a vertex that has no weight yet")
            weights[vertex] = tokens.position
            if not tokens.at_number():
                tokens.refuse_next("the vertex's weight")
            tokens.advance()
        else:
            tokens.refuse_next("'e' for an edge, 'n' for a weight or 'c' for a comment")
    if ends.size < announced:
        tokens.refuse_next(f"{announced} edges, as the p line says, not {ends.size // 2}")

    cdef bytearray joined = bytearray(pairs)
    distinct = mark_edges(ends, joined)
    if announced != distinct or ends.size // 2 != distinct:
        check_count(tokens, builder.model.notes, view(ends).reshape(-1, 2), vertices, announced, distinct)
    builder.claim_cells(CELLS_PER_TABLE * (pairs - distinct))
    add_vertices(builder, vertices, weights)
    forbid_apart(builder, joined)
    return builder.finish()


cdef int check_count(Tokens tokens, list notes, edges, vertices, announced, distinct) except -1:
    """The p line may count lines or distinct edges, with or without loops, or each edge from both ends."""
    looped = edges[edges[:, 0] == edges[:, 1], 0]
    loops = len(set(looped.tolist()))
    if loops:
        notes.append(f"Loops are ignored; the first is on vertex {looped[0] + 1}.")
    if announced in (distinct, distinct + loops, len(edges), len(edges) - len(looped)):
        return 0
    found = len(edges) if len(edges) < announced else distinct
    expected = f"{announced} edges, as the p line says, not {found}"
    if len(edges) != distinct + loops or announced - 2 * distinct not in (0, loops, 2 * loops):
        tokens.refuse_next(expected)
    if announced <= vertices * (vertices - 1) // 2 and len(np.unique(edges)) < vertices:
        # Half of the edges, and a vertex without any, is what a truncated file looks like.
        tokens.refuse_next(f"{expected}; if it counts each edge twice, halve its count")
    notes.append(f"The p line's {announced} is taken to count each edge twice; if not, the file is cut.")
    return 0


cdef int64_t mark_edges(Buffer ends, bytearray joined) except -1:
    """Mark the edges in a triangular matrix, and return how many differ. A loop is no part of a clique."""
    cdef char* marks = joined
    cdef int64_t edge, low, high, distinct = 0
    for edge in range(ends.size // 2):
        low = min(items32(ends)[2 * edge], items32(ends)[2 * edge + 1])
        high = max(items32(ends)[2 * edge], items32(ends)[2 * edge + 1])
        if low != high and not marks[high * (high - 1) // 2 + low]:
            marks[high * (high - 1) // 2 + low] = True
            distinct += 1
    return distinct


cdef int add_vertices(Builder builder, int64_t vertices, dict weights) except -1:
    cdef int32_t vertex
    given = weights_at(builder.tokens, builder.model, list(weights.values()), vertices - len(weights))
    weights, one = dict(zip(weights, given)), 10 ** builder.model.decimals
    for vertex in range(vertices):
        builder.add_variable(2)
        builder.add_to_scope(vertex)
        push64(builder.costs, 0)
        push64(builder.costs, -weights.get(vertex, one))
        builder.end_dense()
    builder.name_by_number(1)
    return 0


cdef int forbid_apart(Builder builder, const char* joined) except -1:
    cdef int32_t low, high
    cdef Py_ssize_t first = -1
    for high in range(builder.sizes.size):
        for low in range(high):
            if joined[low]:
                continue
            builder.add_to_scope(low)
            builder.add_to_scope(high)
            if first < 0:
                first = builder.end_arrays([INT64_MAX], [1, 1])
            else:
                builder.end_shared(first)
        joined += high
    return 0
