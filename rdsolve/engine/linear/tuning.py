"""The linear engine's constants. Each row gives its unit, and what it trades against what."""

# The program
CELL_BYTES = 100  # bytes per cost or load of the network: larger ones taken, against the memory limit
MOST_CELLS = 3_000_000  # costs and loads: likewise, against the length of one step
ENTRY_BYTES = 200  # bytes per entry of a row, or per conflict: larger programs, against the memory limit
MOST_ENTRIES = 600_000  # entries: likewise, against the length of one step
LOAD_BITS = 30  # bits: a capacity's finer loads are rounded down, as the simplex method would lose them
CLIQUE_CHOICES = 6  # values compared as a clique's third member: larger cliques, against the time to cover

# The simplex method
COST_BITS = 18  # bits: larger costs are scaled to this; finer costs told apart, against numerical trouble
CALL = 15_000  # microseconds: fewer factorisations, against overrunning a slice
FEWEST_ITERATIONS = 100  # per call: progress on a huge program, against the same
ITERATIONS_PER_LINE = 50  # per row and column: a hard program solved, against one that cycles
INTEGRAL = 1e-6  # of a value: what counts as whole when choosing a branch

# Branch and bound
NODE_MEMORY = 0.25  # of the memory: best-first search for longer, against the memory limit
PLUNGE = 0.5  # of the gap: a child within this is searched next; warm bases, against the bound
RELIABLE = 2  # observations: until a variable has so many each way, its branches are tried
STRONG_CANDIDATES = 8  # variables tried at a node: better branches, against their cost
STRONG_ITERATIONS = 40  # per trial: likewise
DIVING = (0.5, 0.15)  # of the work, before a solution is known and after: solutions, against the proof
DIVE_BACKTRACKS = 10  # per dive: likewise
DIVE_NOISE = 0.3  # of a value: different dives, against following the relaxation
PROPAGATIONS = 3  # passes over the rows at a node: fewer values, against their cost

# Cuts. A pair is for any node, and for one that is the only one left.
LEAST_VIOLATION = 0.01  # of a cut's unit: a tighter relaxation, against more rows
STALLED = (0.04, 0.002)  # of the gap, or of what cuts have gained: a round that gains less has stalled
STALLS = (1, 3)  # rounds: after so many have stalled it branches; bound against nodes
CUTTING = 0.6  # of the work: spent on cuts below the root; likewise
CUT_AGE = 3  # rounds: a cut that is slack for so long is dropped; small programs, against finding it again
CUT_GROWTH = 8  # times the program's size: with its cuts; bound against memory
LONGEST_KNAPSACK = 5_000  # values: longer ones get covers, against the length of one step
LONGEST_COVER = 60  # values, and units of a lifted cover's limit: likewise
CYCLE_REACH = 300  # variables searched from each: longer cycles, against the time to find them
EDGE_LENGTH = 1e-4  # added to each edge: short cycles, against the most violated

# How work is counted. More gives this engine shorter slices, and less of a race.
CYCLE_WORK = 1.5  # microseconds: per edge looked at
BUILDING_WORK = 0.5  # microseconds: per entry made
CALL_WORK = (350, 0.04)  # microseconds: per call with its check, and more per entry and line
ITERATION_WORK = (10, 0.004)  # microseconds: per iteration, and more per entry and line
