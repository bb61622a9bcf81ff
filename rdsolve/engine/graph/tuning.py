"""The constants of graphs and their orders. Each row gives its unit, and what it trades against what."""

LONGEST_CLIQUE = 64  # variables: a longer scope becomes a star, which hides edges and keeps the graph linear
NEIGHBOURS_IN_SCOPE = 6  # variables each way, in a local graph: more keep a scope together, with more edges

# Narrow orders
SMOOTHINGS = 8  # passes: more sort out the breadth-first levels better, and each reads every edge
GRAIN = 4  # buckets a place: more tell closer mean places apart, and take longer to count
REACH = 24  # places: a local move that sees farther escapes more minima, and takes longer
MOVE_STEPS = 16  # steps an edge: a pass with more finishes around vertices of high degree, and takes longer

# Min-fill
FILL_DEGREE = 64  # neighbours: min-fill leaves a variable with more in the root; a finer tree against time
FILL_LINKS = 1024  # neighbours, with repeats: it does not even try a variable with this many
FILL_STEPS = 100_000_000  # steps: that min-fill may always take; a finer tree against a later start
FILL_STEPS_PER_VARIABLE = 4_000  # steps: that it may take besides
