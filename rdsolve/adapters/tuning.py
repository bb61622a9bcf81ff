"""The adapters' tunable numbers. No optimum depends on them."""

# Pairs without an edge, per edge: up to this a clique is sought in the whole graph at once, for a table per
# such pair. Beyond it each node's neighbours are searched apart, for a pass in Python each.
MISSING_PER_EDGE = 15

# Cells: up to this an expression on two variables is one table, which bounds better than auxiliary variables
# and linear constraints do, but takes longer to write out.
BINARY_CELLS = 2**16
WIDER_CELLS = 2**12  # cells: the same, for an expression on more variables
WIDER_ARITY = 4  # variables: above this, clauses and linear constraints propagate sooner than one table
