"""The planner's constants. Each row gives its unit, and what it trades against what."""

from typing import NamedTuple

# Lowering. A table is bounded more tightly than a capacity or an auxiliary variable, and takes more room.
FEW_TUPLES = 64  # tuples: up to this many are listed in a sparse table
FEW_VARIABLES = 6  # variables: an equation or a range on so few may be a dense table
FEW_CELLS = 4096  # cells: the largest such table
FEW_PAIR_CELLS = 2**17  # cells: the largest table made on two variables
FEW_EXCLUSIVE = 256  # values: an at-most-one of so few becomes conflicts, whose number is quadratic
MOST_EXCLUSIVE_PAIRS = 4_000_000  # conflicts: past this in all, every at-most-one stays a capacity
MOST_SUM_STATES = 128  # states: a soft sum with so few is a chain, which dolls see; with more, a capacity
MOST_WINDOW_STATES = 128  # states: likewise a sequence, which otherwise is a capacity for each window
MOST_LEVELS = 512  # states: likewise a reservoir, which otherwise is a capacity for each run of variables
LONGEST_RUN = 100  # variables: the runs of a longer reservoir, whose size is cubic, are cut into blocks
RUN_BETWEEN_LEVELS = 24  # variables: longer blocks propagate further, and take more room
SLACK_RADIX = 64  # values: fewer digits in a slack, against larger domains
MOST_COUNTED_VIOLATIONS = 4096  # units: where costs cannot be added, each unit of slack takes a table

# The greedy solution
MOST_GUESS_STEPS = 20_000_000  # cells read: a solution for larger problems, against overrunning a time limit
GUESS_STEPS_PER_LOAD = 2_000  # cells read: what a variable of a capacity costs it

# Components
SMALL_BITS = 32  # log2 of assignments: smaller components are batched, as starting a search costs more
BATCH_VARIABLES = 2048  # variables: fewer starts, against fewer batches for threads and for re-planning
HEAVY_CELLS = 100_000  # cells: with more, one large component is not copied; its reuse, against that time
HEAVY_TABLE = 100  # cells a table: likewise
FEW_APART = 0.2  # of the variables: in the small components, at most; likewise
FIRST_TURN = 1_000  # microseconds: every component gets a solution sooner, against more calls
LONGEST_TURN = 64_000  # microseconds: warmer caches, against a bound that rises evenly
LEAST_MEMORY = 2**16  # bytes per component: a cache of some use, against keeping the memory limit
WORK_BEFORE_MORE_MEMORY = 500_000  # microseconds: only so hard a component restarts to get freed memory
MEMORY_GROWTH = 4  # times: and only for so much more, as it loses its cache
MOST_COMPARISONS = 10_000  # of changed components with vanished ones' records: reuse, against the search

# The choice of engine, by the log2 of the most assignments that a separator of the band's order has
TINY_STATES = 13  # bits: dynamic programming is as quick as reading the tables, and needs no rival
FEW_STATES = 22  # bits: it takes milliseconds a variable at most, so the band is the favourite
SOME_STATES = 30  # bits: the cache still holds a good share of them, so the band gets the larger shares
MANY_STATES = 80  # bits: dolls have no chance, and get no turn
DENSE_BAND = 0.35  # of the pairs within the band that share a table: from here dolls beat arc consistency
SMALL_DOMAIN = 32  # values: but not on larger domains than this
HALVED_DOMAIN = 10  # values: nor on larger ones than this, if their costs have plateaus
PLATEAUS = 0.5  # ratio: of how often neighbouring values differ in cost to how often distant ones do
SAMPLED_TABLES = 6  # tables: a truer ratio, against the time to plan

# Rivals insure against a wrong choice, at the favourite's cost. A pair is for SOME_STATES, and for more.
RIVAL_MEMORY = 0.25  # of the memory: a rival's cache, against the favourite's
WIDE_BESIDE_SELECTION = 0.04  # share: recognition is seldom wrong
WIDE_AFTER_SELECTION = 1_000_000  # microseconds: most selection problems are closed by then
SELECTION_RIVAL_MEMORY = 0.125  # of the memory: in keeping with that share
WIDE_BESIDE_DENSE_BAND = (0.02, 0.1)  # shares: it seldom wins on a dense binary band
WIDE_AFTER_DENSE_BAND = 15_000  # microseconds: most such bands are closed by then
WIDE_BESIDE_BAND = (0.2, 0.4)  # shares: on a sparse band, or one of long tables, it often wins
PRESOLVE_FIRST = (1_000, 3)  # microseconds, and more per table: there presolve may settle all in a moment
BAND_BESIDE_WIDE = (0.5, 0.15)  # shares: the band's chances fall with its width
BAND_AFTER_WIDE = 100_000  # microseconds: most wide problems are closed by then
WAIT_PER_TABLE = 10  # microseconds: a late rival waits longer on a large network, where it is slow to start

# Conditioning
MOST_ODD = 40  # tables: more selection problems keep their engine, against a tree that grows with them
ODD_SHARE = 0.05  # of the tables on several variables: likewise
ODD_SAMPLE = 12  # tables: of which at most two may be soft; a quick refusal, against the time to look
LEAST_CONDITIONED = 200  # tables: any engine soon closes fewer; the time to look, against a wrong engine
CONDITIONING_AFTER = 50_000  # microseconds: it waits so long where the selection engine takes the whole
BESIDE_CONDITIONING = (0.3, 20_000)  # share, and the wait for it: the other engines' wins, against speed
CONDITIONED_SPINS = (2, 10_000)  # share, and the wait for it: on a near QUBO; its wins, against the others'

# Challengers
MOSTLY = 0.75  # of the tables: a network with so many of one kind counts as made of them
NEARLY_ALL = 0.95  # of the tables: with so many on pairs of Booleans, a bound may leave the others out
LONG_CLAUSE = 5  # variables: from here a clause is a covering row, for the relaxation as well as for cores
SPARSE_FORMULA = 4  # clauses per variable: soft ones as few as this come from a circuit, and not by chance
SPARSE_CUT = 7  # tables per variable: on Booleans with so few pairs, cycles make the relaxation nearly tight
FEW_HARD = 0.05  # of the pairs: with no more forbidden costs, the semidefinite bound still converges
TIGHT = 0.25  # of the costs: where so many forbid, learning clauses may pay
MOST_INSURED_CELLS = 50_000  # cells: on more, an unsuited challenger takes long even to write them out
CHALLENGE_WAIT_PER_TABLE = 3  # microseconds: a challenger waits longer on a large network
CHALLENGER_MEMORY = 0.25  # of the memory: larger networks taken, against the holder's caches
TRIAL = (50_000, 15)  # microseconds, and more per table: time to get a bound, before it is judged by it
HORIZON = 3  # doublings of its work: it is closing the gap if so many, each as good as the last, would do it


class Terms(NamedTuple):
    """A challenger's wins, against the holder's. The holder's share is 1."""

    after: int  # microseconds: what is closed by then pays nothing for it
    preparation: int  # microseconds: more of a trial, while it has not reached its first node
    trial: float  # share
    closing: float  # share: while it is closing the gap
    level: float  # share: otherwise, while it has the best bound
    behind: float  # share


FAVOURED = Terms(4_000, 0, 4.0, 8.0, 4.0, 0.05)  # terms: where it is the likely winner, and starts at once
INDUSTRIAL = Terms(2_000, 5_000_000, 6.0, 8.0, 2.0, 0.2)  # terms: of cores, on a sparse or a hard formula
SUITED = Terms(10_000, 5_000_000, 2.0, 4.0, 0.6, 0.05)  # terms: where the structure calls for it
PLAUSIBLE = Terms(1_200_000, 300_000, 1.0, 2.0, 1.0, 0.6)  # terms: where it often wins, but late
UNSUITED = Terms(1_000_000, 200_000, 0.12, 1.0, 0.06, 0.015)  # terms: anywhere else, as insurance


# Seeds
SHUFFLE = 0.5  # of the mean span of a table: a seed moves variables further, against widening the band
LEAST_SHUFFLE = 3  # places: likewise, where tables join only near neighbours

# Executors
FIRST_ROUND = 0.5  # seconds: less sending, against sharing solutions and dividing sooner
ROUND_SLICE = 8_000  # microseconds: fewer calls on a worker, against overrunning its round
LAST_DOLL_PATIENCE = 0.1  # seconds: a band's last doll is then divided; fewer jobs, against lost work
SUBTREE_ROUND = 8  # seconds: less work lost with an unfinished round, against a long wait for the last one
ROUNDS_PER_WORKER = 2  # jobs submitted: no idle worker, against starting from an old best cost
SUBTREES_PER_WORKER = 12  # subtrees: the workers end together, against the work that subtrees repeat
MOST_BRANCHES = 6  # values: a larger domain is halved; a variable gone, against work that subtrees repeat
LATE = 0.5  # seconds past a round's end: an earlier search in this process, against doing its work twice
WAY_BACK = 0.05  # seconds before the time limit: the last outcomes arrive, against shorter last rounds
LATELY = 0.2  # of the time so far: a closed subtree holds the rival back so long; it may be the quicker
RIVAL_PERIOD = 12  # slices: it then gets one in so many; a better bound meanwhile, against the workers' time
MOST_FAILURES = 3  # of one job: riding out lost workers, against waiting on a broken executor

# Possibilistic problems
PATIENCE = 50_000  # microseconds: a slow threshold is put off after this, and its work is lost
PATIENCE_PER_TABLE = 10  # microseconds: more of it on a large network

# Lexicographic problems of several words
ELIMINATION_SHARE = 5  # share: it either withdraws early or is sure to finish
BUCKET_ORDER_STEPS = 100_000  # steps of min-fill in one go: fewer calls, against overrunning a slice
BUCKET_ORDER_STEPS_PER_CELL = 20  # steps: how they are counted
MOST_BUCKET_CELLS = 2**20  # cells: wider problems eliminated, against the length of one step
BUCKET_CELLS_PER_MICROSECOND = 15  # cells: how its work is counted
BUCKET_STEP = 10  # microseconds: what a step costs besides its cells
