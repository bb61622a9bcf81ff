"""The wide engine's constants. Each row gives its unit, and what it trades against what.

A step is about three nanoseconds of work. What a loop adds to the count of steps estimates its own
instructions, so that number stays beside the loop.
"""

# The clock
WIDE_STEPS = 350  # steps a microsecond: more gives this engine longer slices, and more of a race
LARGE_WIDE_STEPS = 116  # steps a microsecond: the same on a large network, whose steps miss the cache
LARGE_NETWORK = 50_000  # variables and tables: from here, steps are slow and costly dolls are not tried

# The shares
FIRST_DIVE = 30  # sizes of the state: a longer dive solves easy problems alone, and delays the other searches
PLAIN_SHARE = 1.0  # share: plain best-first search, while it has a rival, against the others
TREE_SHARE = 1.0  # share: the search of the tree decomposition, against the others
TRAILING_SHARE = 0.125  # ratio: what is left to the weaker of those two; more hedges, and slows the stronger
SHALLOW_TREE = 0.25  # of the variables: a tree with no more on any path is the favourite, whatever it proves
FIRST_ORDER_SHARE = 4.0  # share: an early decomposition or elimination, against the other searches
LATER_ORDER_SHARE = 0.0625  # share: orders with fewer cells to eliminate, against the searches
LNS_SHARE = 0.75  # share: good solutions early, against the proof
LNS_GRACE = 4_000_000  # steps: LNS keeps its whole share for this long after a gain, at the proof's expense
IDLE_LNS_SHARE = 0.05  # ratio: what LNS keeps however long it finds nothing, at the proof's expense
COSTLY_DOLL_SHARE = 0.25  # share: a bound at the time limit, against the proof
COSTLY_DOLLS_AFTER = 200_000_000  # steps: sooner helps short time limits, and slows short proofs

# Memory
TABLE_MEMORY = 0.25  # of the memory: for tables written out; the rest get only forward checking
LEAST_TABLE_MEMORY = 2**19  # bytes: that tables get under any limit, which they may thus pass
GOOD_MEMORY = 0.375  # of the memory: more keeps large separators for longer
OPEN_NODE_MEMORY = 0.125  # of the memory: for each best-first search; more puts off depth-first search
THREAD_MEMORY = 64  # bytes a step of the state: that a thread is taken to need; less allows more threads

# Writing tables out
LARGEST_TABLE = 2**22  # cells: larger tables bound better when written out, and a pass overruns a slice
SPARSE_MEMORY = 0.25  # of the tables' memory: if all sparse binary tables fit, they are written out
SPARSE_GROWTH = 16  # cells a tuple: a sparse table that grows no more is written out; bound against memory
SPARSE_CELLS = 256  # cells: presolve may always make a table this large; more presolve against slower nodes
SOFT_SPARSE_CELLS = 2**15  # cells: the same where the default has a cost, which only a dense table moves
LONGEST_SOFT_CLAUSE = 3  # variables: a longer one gets only forward checking; bound against time a node

# Presolve
PRESOLVE = True  # switch: a smaller network, against a pass over all its tables
PRESOLVE_STEPS = 10_000_000  # steps: that presolve may always take, before the search starts
PRESOLVE_RATIO = 100  # times the loading of the tables: that it may take besides
VISIT_STEPS = 2**23  # steps: of projections at one variable; more finish it at once, and overrun a slice
MERGE_COMPARISONS = 4096  # pairs of tables: tried at one variable; more merges against quadratic time
SUBSTITUTED_CELLS = 2**24  # cells: in a substituted variable's tables; more overruns a slice, and 0 is off
DEE_RIVALS = 2  # values: tried as the dominating one; more removals against a pass each, and 0 is off
BUCKET_CELLS = 2**20  # cells: of a variable with its neighbours; more overruns a slice, and 0 is off
BUCKET_DEGREE = 6  # neighbours: of an eliminated variable; fewer variables against tables that bound worse

# Bucket elimination
ELIMINATION_MEMORY = 0.5  # of the memory: more eliminates wider networks, and 0 is off
FREE_CELLS = 800_000  # cells: an elimination this small starts at once; a sure end against a lucky search
CELLS_PER_STEP = 1.5  # cells: by which each step of search raises that size; the same trade
ORDERS = 64  # orders: min-fill with other ties; fewer cells against the time of the searches
ORDER_STEPS_PER_CELL = 0.3  # steps: for other orders before an elimination; fewer cells against a wait
HOPELESS_CELLS = 1e13  # cells: past this, no other order is tried; a lucky order against time
BUCKET_BLOCK = 512  # cells: summed in one go; fewer offsets to compute, against sums that leave the cache

# Soft arc consistency
EDAC = True  # switch: a stronger bound than forward checking with hard arc consistency, at dearer nodes
EDAC_ARITY = 16  # variables, at most 30: no cost is extended into a longer table; bound against time a node
LEAST_MOVES = 32  # existential moves: allowed at any node; each raises the bound, perhaps by very little
MOVES_PER_VARIABLE = 2  # existential moves: allowed besides, for each variable not fixed
ROOT_MOVES_PER_VARIABLE = 8  # existential moves: allowed besides at the root, whose bound every node inherits
VECTOR_LANES = 8  # cells: the widest vectors that are used, if the processor has them; 1 is plain loops
LONG_ROW = 64  # values: a longer row of unary costs is saved cell by cell at first; copying against entries
VECTOR_RATIO = 6  # values: a whole row is scanned by vector while more than this, and one in this, are live

# Capacities
PRICING_ROUNDS = 24  # rounds: of the search for the best price; bound against time a node, and 0 is off
LONG_CAPACITY = 256  # variables not fixed: a longer capacity is not priced at every node; bound against time
REPRICING_RATIO = 31 / 32  # of those variables: it is priced again when this few are left

# Branching
LAST_CONFLICT = True  # switch: the variable that failed last goes first, against the most constrained
SPLIT_ABOVE = 10  # values: a larger domain is halved; smaller subtrees against a deeper tree
SPLIT_HARD_ABOVE = 256  # values: the same without costs, where half a domain seldom prunes anything
WINDOWED_ABOVE = 1024  # variables not fixed: from here, a node looks only at a window; choice against time
WINDOW = 64  # variables: in that window, and no more than the row above

# The tree decomposition
SEPARATOR_BITS = 24  # log2 of a separator's assignments: more gives smaller clusters, and goods used less
SEPARATOR_SHRINK = 0.75  # ratio of those bits: after the goods fill their memory; fewer restarts if lower
SMALLEST_SUBTREE = 4  # variables: smaller subtrees give more goods, and constrain the branching order more
MOST_CHILDREN = 64  # subtrees: the largest, that bound a node of their parent; bound against time a node
DOLLS = True  # switch: a bound for each subtree before the whole is searched, against solving each
DOLL_GROWTH = 1.25  # times the largest doll solved inside: smaller dolls are skipped; bound against time
DOLL_STEPS = 10_000  # steps: charged for the Python around a doll; more gives dolls less of the time

# Costly dolls
LARGEST_COSTLY_DOLL = 64  # variables: a higher bound, against dolls that never end
COSTLY_DOLL_GROWTH = 0.125  # of the last doll's size: hard dolls sooner, against frequent proofs
COST_WEIGHT = 8  # ties: that the whole cost of the solution counts for; costly variables against close ones

# Dual ascent
ASCENT_AFTER = 15_000_000  # steps: sooner helps networks with a tight relaxation, and slows short proofs
ASCENT_SHARES = (0.5, 3.0, 0.3, 0.03)  # shares: in its first round, closing the gap, leading, and trailing
ASCENT_HORIZON = 8  # gains of the last round: it is closing a gap no wider; its wins against the others'
ASCENT_LEAD = 0.4  # of the gap that the other searches leave: likewise, however little it gains
ASCENT_MEMORY = 0.25  # of the memory: for its copy of the costs, and for its search; 0 is off
MOST_FORBIDDEN = 0.25  # of the cells: with more, as in a pedigree, its bound leads but seldom ends a search
FIRST_SWEEPS = 16  # sweeps: a fair trial of its bound, against the other searches
STALLED_GAIN = 0.01  # of the gap: after a round that gains less it only searches; bound against search
ASCENT_SEARCH = 0.5  # of a round's steps: its search gets so many besides; an early end against the bound
COPY_STEPS = 10  # sizes of the state: charged for the copy; more gives the other searches a longer start

# Hybrid best-first search
REPLAY_RATIO = 10  # steps of search a step of replay: higher dives longer, and raises the bound less often
REPLAY_MEMORY = 1_280_000  # steps: over which that ratio is measured; steadier against slower to adapt
MOST_BACKTRACKS = 2**14  # backtracks: in one dive; less replay against a bound that stands still
SAVED_AFTER = 10_000_000  # steps: less is lost with a shorter search, against the time to save its nodes

# Large-neighbourhood search
SMALLEST_NEIGHBOURHOOD = 4  # variables: quick rounds against rounds that can gain
SIZE_GROWTH = 1 / 32  # of the size: a round that ends adds it, others take twice; quick against steady
LEAST_BACKTRACKS = 50  # backtracks: of a round; thorough rounds against many
BACKTRACK_GROWTH = 1 / 128  # of the backtracks: gained by a round cut short; thorough against many
RESTART_GROWTH = 0.25  # of the backtracks: gained by a restart with no solution yet; depth against variety
MOST_CANDIDATES = 2**14  # variables: waiting to join a neighbourhood; a fair draw against memory
MOST_SUGGESTED = 4  # variables: that one function makes candidates; more lets long functions decide

# Threads
SOLO_STEPS = 5_000_000  # steps: a search stays on one thread for this long, since each needs a state made
STRIDE = 20_000  # steps: between looks at the other threads; fresher bounds against contention
PATIENCE = 20_000  # looks: at no open node, before a thread naps; a quick start against a busy core
NAP = 1e-4  # seconds: of that nap; the same trade
