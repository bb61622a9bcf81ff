"""The core-guided engine's constants. Each row gives its unit, and what it trades against what."""

# Encoding
CLAUSE_BYTES = 200  # bytes per clause, with what is learnt from it: larger networks, against the memory limit
CELL_BYTES = 40  # bytes per value, cost, load and variable of a table: likewise, before any clause is made
AT_ONCE = 4096  # clauses: fewer calls, against the length of one step
PAIRWISE = 6  # values: up to here a domain excludes each pair, and beyond it has a ladder
MOST_SUM_CLAUSES = 50_000  # clauses at a node of a totalizer: finer weights, against one step's length

# Calls of the SAT solver
CALL = 15_000  # microseconds: fewer restarts from the assumptions, against overrunning a slice
FEWEST_CONFLICTS = 20  # per call: progress on a huge formula, against the same
FIRST_CONFLICTS = 100  # in the first call, before their cost is known: likewise

# Cores
STRATUM = 2  # ratio of weights within a stratum: fewer calls, against cores that split weights
MINIMISING_CONFLICTS = 300  # per literal: smaller cores, against the time to find them
MINIMISING = (10_000, 2)  # microseconds per core, and more per microsecond that finding it took: likewise
EXHAUSTING_CONFLICTS = 1_000  # per attempt to raise a new sum's bound at once: likewise

# How work is counted. More gives this engine shorter slices, and less of a race.
CALL_WORK = 15.0  # microseconds: per call
VARIABLE_WORK = 0.4  # microseconds: per variable
CLAUSE_WORK = 1.0  # microseconds: per clause added
ASSUMPTION_WORK = 0.25  # microseconds: per assumption
PROPAGATION_WORK = 0.12  # microseconds: per literal propagated
CONFLICT_WORK = 12.0  # microseconds: per conflict
MODEL_WORK = 0.06  # microseconds: per variable and per table, to value a model
