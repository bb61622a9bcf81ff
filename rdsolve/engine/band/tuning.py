"""The band engine's constants. Each row gives its unit, and what it trades against what.

No optimum depends on them. A step is about a nanosecond of counted work.
"""

# What it takes on
MOST_TERM_CELLS = 1 << 22  # cells, at most 2**30: more admit longer scopes, and take longer to write out
TABLE_BYTES = 1 << 27  # bytes: tables may take this much under any memory limit; less declines more networks
EXPANSION = 16  # times their own size: sparse tables that may grow more decline fewer, and take more memory
AVX2 = True  # switch: plain C takes the same steps, more slowly

# The order
CHEAP_STATES = 100_000  # states a variable: eliminating this many takes no longer than seeking an order
FULL_BAND = 0.78  # edges a separator member: higher seeks an order more often, and more often in vain
WEIGHT_OF_A_BIT = 4  # units of frontier: more tell closer domain sizes apart
SIFTING_PASSES = 8  # passes: more give a narrower order, later
WORTH_SIFTING = 110  # log2 of states: a rough order with more is left so; a later start against a lost band
SIFTED_EDGES = 500_000  # edges over all passes: more narrow a large network better, and delay its start
CLEARLY_FEWER = 0.7  # ratio of states: lower keeps the given order, which saved dolls follow, more often

# The schedule
SHORT_WORK = 6_000  # microseconds: too little for threads, a challenger or an early assignment to pay
SHORTEST_TURN = 100  # microseconds: shorter turns follow the shares more closely, and cost more calls
DOLL_TURN = 2_000  # microseconds: the same, for the dolls, whose share is most of the work
TURN_GROWTH = 0.25  # of a task's work so far: longer turns cost fewer calls, and overshoot its share
FIRST_LOOK = 0.05  # of elimination's work: more lets slow dolls get ahead, and is lost if they do not
DOLL_CELLS_PER_MICROSECOND = 2  # cells: dolls try only if elimination is slower; more lets them try oftener
CHALLENGER_SHARE = 0.12  # of the favourite's work: more mends a wrong choice sooner, and slows a right one
LEAST_CHALLENGER_SHARE = 0.015  # of the favourite's work: the same, for a challenger that looks hopeless
TELLING_BANDS = 2  # bands of dolls: beyond them the challenger's share falls; fewer decide on less evidence
CLEARLY_CHEAPER = 0.75  # ratio of nodes: higher changes the favourite sooner, and more often on noise
FEW_NODES = 200  # nodes added to both sides of that ratio: more ignore the first dolls for longer
ANNEALING_SHARE = 0.05  # of the exact methods' work: more gives better assignments sooner, and proofs later
GREEDY_CELLS_PER_MICROSECOND = 40  # cells: sets annealing's head start; fewer give it longer
LONG_ELIMINATION = 200_000  # microseconds: from here annealing goes on beside elimination, and slows it
ANNEALED_CELLS_PER_MICROSECOND = 5  # cells: it waits longer on a large network, where each pass is slow

# Bucket elimination
MOST_STATES = 1 << 27  # states of a separator, at most 2**27: more leave less to the dolls, and take memory
SMALL_MEMORY = 1 << 26  # bytes of kept tables: more keep the gaps short, and touch more fresh memory
EXPECTED_PADDING = 1.5  # lanes a cell: higher passes the memory limit less often, and declines more often
GOOD_PADDING = 1.34  # lanes a cell: higher wastes more lanes, and transposes less often
WORST_PADDING = 2  # lanes a cell: the same, where less padding would take a long row
LONG_ROW = 2048  # bytes: longer rows pad less, and go stale sooner
SLACK_BYTES = 8192  # bytes of padding: more transpose small tables less often, and waste more lanes
TICKET_BYTES = 1 << 19  # bytes read: smaller tickets share a table more evenly, and contend more
THREADED_STATES = 1 << 16  # states of a separator: below this, threads lose more by waiting than they share
SLAB_BYTES = 1 << 16  # bytes: larger slabs call the allocator less often, and waste more
HUGE_PAGE_BYTES = 1 << 22  # bytes: from here a block asks for huge pages, which fault less and round up more

# Reparametrisation. With other values here, dolls that were saved earlier are solved again.
SHIFT_TEMPERATURES = (4.5, 0.0)  # deviations, of one or two searches: colder shifts more; 0 shifts nothing
BELIEF_ROUNDS = 3  # rounds: more give better shifts, later
WEAKEST_MESSAGE = 0.05  # of the likeliest value: lower trusts one table more, and makes larger shifts
WEAKEST_BELIEF = 1e-9  # of the likeliest value: lower tells unlikely values apart, and nears underflow
SHIFT_RESOLUTION = 5  # units a deviation: finer shifts round better, and need wider lanes
FINEST_SCALE = 64  # units a cost, at most 64: the same, for very small deviations
HEADROOM = 0.125  # of the greatest delta_lb: more lets a value's doll count in full, and needs wider lanes

# Dolls
MARGIN = 0.8  # deviations of a variable's terms: more prices dear values exactly, and lengthens each doll
SKIPPED = 16  # prefixes a node: higher skips more of the last dolls, and leaves the rest a weaker bound
EFFORT_WEIGHT = 0.75  # of the latest doll in the nodes expected of the next: higher follows growth, and noise
RISE_WEIGHT = 0.25  # of the latest doll in the rise expected of the next: the same, for its first budget
PREFIXES_PER_THREAD = 64  # prefixes: more end the threads together, and take one thread longer to list
PREFIX_NODES = 16  # nodes: a round of this many times k**2 gets k prefixes; fewer split finer, at more cost
LEAST_PREFIX_NODES = 256  # nodes expected of a prefix: fewer split small rounds too, at more cost
STRETCH_STEPS = 40_000  # steps: shorter stretches learn sooner of other threads' bounds, and contend more

# The subproblem cache
MOST_ENTRIES = 1 << 21  # entries at a place: more evict less, and hold up a slice when they are copied
FULL_LOAD = 0.625  # of a table's entries, below 0.875: fuller tables take less memory, and more probes
FRESH_LOAD = 0.375  # of a new table's entries, below FULL_LOAD: more keep more optima, and evict again sooner
EVICTION_VISITS = 1000  # tables: more find room elsewhere more often, and take longer to give up
STALE_BANDS = 4  # bands from a doll's start: beyond them only optima stay; more take memory for rare hits

# Simulated annealing
HOTTEST = 0.5  # deviations of a variable's terms: a hotter start forgets more of the last run
COLDEST = 0.17  # deviations of a variable's terms: a colder end settles deeper, and moves less
RUN_GROWTH = 1.25  # ratio of passes: faster growth reaches long runs sooner, with fewer tries
FIRST_RUN = 2  # passes: fewer give an assignment sooner, and a worse one
ADDED_PASSES = 4  # passes, on top of that growth: the same, for the next few runs
QUENCHES = 2  # passes without noise that end a run: more reach a local minimum more surely, and later
LONGEST_RUN = 2000  # passes: longer runs settle deeper, and restart less often

# Counted work. A count that is too low makes slices long, and takes time from the other searches.
CELLS_PER_MICROSECOND = 150  # cells: of a preparation
TERM_CELLS = 16  # cells: what a term costs a preparation on top of its own
CELL_STEPS = 3  # steps: for one cost, outside the vector kernels
CALL_STEPS = 8  # steps: to start on a term or a block
NODE_STEPS = 130  # steps: for a node, on top of its values and blocks
CACHE_STEPS = 50  # steps: for a look-up or a store
VECTOR_STEPS = 2.4  # steps: to add 64 bytes of lanes
BOUND_STEPS = 4  # steps: to bound 64 bytes of a block
JOB_STEPS = 1700  # steps: to plan an elimination or a transposition
WRITE_VECTORS = 2  # additions: to write 64 bytes of a small table
UNCACHED_WRITE_VECTORS = 6  # additions: the same, in a large one
CACHED_BYTES = 640_000  # bytes: the largest table that counts as small
