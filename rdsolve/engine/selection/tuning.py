"""The selection engine's constants. Each row gives its unit, and what it trades against what.

Work is in counted microseconds. A link is one entry of the conflict graph's lists.
"""

# Recognition
MOST_CELLS = 2**22  # values, or cells written out: more takes larger problems, and more memory to refuse one
MOST_PAIRS = 2**24  # conflicts: likewise
FEW_FORCED = 2  # variables with no rest: more keeps re-planning here, and takes problems that suit others
FORCED_SHARE = 0.25  # of all variables: the same allowance, for large problems

# What a step counts for. Too fast a speed makes slices overrun, and too slow a one makes them short.
DOLL_SPEED = 100  # steps per microsecond: of the dolls and of label setting
DOMINANCE_SPEED = 150  # steps per microsecond: of dominance
LOCAL_SEARCH_SPEED = 300  # steps per microsecond: of the local search
SIMPLEX_SPEED = 1_700  # steps per microsecond: of branch and cut
VOLUME_SPEED = 700  # steps per microsecond: of relax and cut
COLOUR_SPEED = 600  # steps per microsecond: of the colouring search
TABU_SPEED = 800  # steps per microsecond: of the tabu search
LINKS_PER_MICROSECOND = 100  # links: of one pass over a graph
PAIRS_PER_MICROSECOND = 500  # pairs of items: of working out an order for colouring
SUMS_PER_MICROSECOND = 30  # sums: of the knapsack
CALL_WORK = 10  # microseconds: of a few calls of NumPy
PASSES_PER_ORDER = 3  # passes over a graph: of working out an order and its bitsets

# Presolve
DOMINANCE_PASSES = 3  # passes over the items: more remove more, ever more seldom
DOMINANCE_STEPS = 40  # steps per link: more finish the passes on dense graphs, where they remove little
SMALL_COMPONENT = 40  # items: those up to this share one search in the given order, and forgo a better one
SHORT_COMPONENT = 3  # times that size: so do those up to this, if they are banded in that order; likewise
SHORT_BANDED = 3  # sparseness: up to here they count as banded; likewise

# Orders
BANDED = 3.5  # sparseness: up to here the given order goes first, which saves working one out
LOOSELY_BANDED = 4.2  # sparseness of the first order: above it, orders for cliques go next
WIDEST = 0.5  # of all pairs: likewise if more lie within its band
SCRAMBLED = 6  # sparseness: above this the given order is not tried at all
CROWDED = 0.2  # density: from here there may be no band, and items are first ranked by their promise
LIGHT_SMOOTHING = 4  # rounds: more nest the exclusions better, and blur the frontiers
MEDIUM_SMOOTHING = 16  # rounds: likewise
HEAVY_SMOOTHING = 60  # rounds: likewise
MOST_SMOOTHED_LINKS = 40_000_000  # links times rounds: more smooths large graphs fully, and overruns a slice
FRONTIER_SCALE = 200  # weight of an item with no rival: more tells degrees apart more finely

# The portfolio of orders
FIRST_RUNG = 200  # microseconds: sooner comparisons drop a bad order sooner, on less evidence
LINKS_PER_FIRST_RUNG = 25  # links per further microsecond: likewise, for large graphs
RUNG_GROWTH = 1.5  # ratio: closer rungs follow the leader better, and cost more turns
RUNGS_PER_ORDER = 9  # first rungs before the next order joins: more spare easy problems, and delay hard ones
RUNGS_UNDER_MULTIPLIERS = 3  # first rungs: likewise, with a capacity
RUNGS_WITHOUT_BAND = 2  # first rungs: likewise, if the first order sought a band and found none
ENTRY_GROWTH = 2  # ratio of the work between two entries: likewise
LAST_RANK = 4  # rank: an order's share is 1 / rank**2 down to here; more favours the leader over late ones
LAST_ERRATIC_RANK = 2  # rank: the same with a capacity, where a leader often stalls; likewise
ERRATIC_AFTER = 100_000  # microseconds of dolls, before that applies: likewise
CRUISING_DOLLS = 300  # dolls per rung: from here the leader runs alone, at the risk of missing a better order
CRUISING_CACHE = 3 << 19  # bytes: its cache then fits the processor's, and forgets sooner
SHARED_DOLL = 300  # microseconds per doll: from here threads share a doll, and below it take other orders
PACE_MEMORY = 50_000  # microseconds: longer steadies the work per doll, and notices a change later

# Dolls
COVER_DEPTH = 2**30  # items taken: deeper states get no clique cover, so their nodes are cheaper and more
COSTLY_COVER = 24  # steps: a bound that took more is cached even if it pruned, which fills the cache sooner
RELAXED_LOOKUPS = 2  # lookups of a state without some pending nogoods: more prune more, and miss more
TRIAL_LOOKUPS = 20_000  # lookups: more judge the cache's use better, and later
LOOKUPS_PER_HIT = 50  # lookups: with more than this for each hit, the cache costs more than it saves
SHALLOW_CACHE = 4  # items taken: it is then kept only this deep, where a hit saves most
FIRST_INDEX_BITS = 7  # log2 of the buckets: more are rebuilt less often, and cost an easy problem more
MOST_INDEX_BITS = 20  # log2 of the buckets: more forget less, and rebuilding them overruns a slice
LEAST_RULE_MEMORY = 2**22  # bytes: bitsets may take this much whatever the limit, rather than fail

# Branch and cut
MOST_CUT_ITEMS = 4_000  # items: more opens it to larger problems, with tables that are quadratic
MOST_CUT_CAPACITIES = 400  # capacities: likewise
CUT_DELAY = 1_000  # microseconds of dolls before it joins: longer spares days, and delays auctions
CAPACITY_CUT_DELAY = 60_000  # microseconds: the same, beside the Lagrangian relaxation
CUT_DELAY_PER_DOLL = 15  # microseconds more for each doll solved, if the first order has a band: likewise
CUT_AFTER_BAND = 7_000  # microseconds: the most that those add; likewise
LINKS_PER_CUT_DELAY = 3  # links per further microsecond: likewise, for large graphs
AUCTION_DENSITY = 0.35  # density: up to here weights and no band make an auction; higher delays cliques
LINKS_PER_AUCTION_DELAY = 100  # links per further microsecond: the same delay, on an auction
CUT_TURN = 0.125  # of its work so far: longer turns cost fewer calls, and follow its share less closely
CUT_SHARE = 2  # of the dolls' work: more speeds up auctions, and slows the days that it does not solve
CUT_SHARE_STUCK = 0.3  # of the dolls' work: the same, once branching barely lowers its bound
CUT_SHARE_LOSING = 0.1  # of the dolls' work: the same, if its root is weak
CUT_SHARE_LATE = 0.15  # of the dolls' work: the same, if the dolls are nearly done
WEAK_RELAXATION = 1.25  # root bound over best gain: lower gives up on it sooner, rightly or not
ROOT_DOUBLINGS = 1.5  # of its work: it is weak too if so many would not bring it within that; likewise
ROOT_TRIAL = 15_000  # microseconds: on a sparse auction, colouring stands back for so much of its root
NEAR_RELAXATION = 1.04  # root bound over best gain: within it, it is never stuck; higher trusts it further
STUCK_NODES = 30  # nodes before it may count as stuck: likewise
STUCK_GAP = 0.1  # of the root's gap: it is stuck until it has closed this much; higher gives up sooner
PROMISING_RUNGS = 6  # rungs: dolls that would end within these are nearly done; more trusts them further
MOST_ROWS = 1_200  # rows: more tighten the relaxation, whose inverse is dense
ROOT_ROUNDS = 40  # rounds of cuts at the root: more tighten it, and delay branching
NODE_ROUNDS = 1  # rounds of cuts at a node: more save nodes, and slow each
ROW_PATIENCE = 3  # solves that a row may stay slack: more find it again less often, and slow each pivot
LEAST_VIOLATION = 0.03  # of an item: smaller cuts tighten the bound a little, and fill the rows
WEIGHT_BIAS = 1e-3  # of an item: how far weight, rather than value, ranks the items that start a clique
LEAST_PIVOTS = 200  # pivots that a solve may take: more reach the optimum, and cycle for longer
PIVOTS_PER_ROW = 10  # further pivots for each row: likewise
SIMPLEX_TOLERANCE = 1e-7  # of a value or a pivot: smaller gives tighter duals, and less stable bases
NUDGE = 1e-10  # of a weight, up to a thousand times: more breaks ties more firmly, and blurs the bound
NUDGE_IN_UNITS = 2e-5  # units of weight: the most that it may be; likewise
NEGLIGIBLE = 1e-11  # of an entry of the inverse: larger skips more arithmetic, and drifts sooner
MOST_DRIFT = 1e-6  # of a reduced cost: larger restarts from the slack basis less often, with worse duals
MOST_PIVOT_ERROR = 1e-3  # relative error of a pivot: likewise

# Colouring and tabu search
MOST_COLOURED = 6_000  # items: more opens it to larger problems, with tables that are quadratic
COLOURED = 0.008  # density: from here it joins the dolls; lower tries it on more problems that have a band
COLOUR_MEMORY = 1  # bytes for each pair of items and thread: with less to spare, it does not join
COLOUR_DELAY = 1_000  # microseconds of dolls before it joins: longer spares days, and delays cliques
LINKS_PER_COLOUR_DELAY = 25  # links per further microsecond: likewise, for large graphs
COLOUR_AFTER_BAND = 20  # times that delay, if the first order has a band: likewise
COLOUR_AFTER_CUT = 2  # times that delay, on a sparse weighted graph: longer spares auctions
COLOUR_SHARE = 6  # of the dolls' work: more speeds up cliques, and slows what the dolls solve
COLOUR_SHARE_WINNING = 16  # of the dolls' work: the same, once it is nearly done
COLOUR_SHARE_LATE = 1  # of the dolls' work: the same, if they are nearly done or branch and cut is tight
COLOUR_SHARE_LOSING = 0.08  # of the dolls' work: the same, if it is hopeless
NEARLY_COLOURED = 15  # times its work so far: with less left it is nearly done; more trusts its estimate more
COLOURED_SOONER = 1.5  # times all the work so far: with less left it stands back for none; likewise
FEW_DOLLS_LEFT = 0.22  # of the dolls: with fewer left they are nearly done; more trusts them further
HOPELESS = 1e11  # microseconds left: higher keeps it on for a better selection to shrink its tree
LEAST_PROBING = 150  # microseconds for each order in a contest: more judge it better, and later
PROBING_SHARE = 0.01  # of its work so far, more: likewise
WORTH_A_CONTEST = 20  # times the cost of trying an order: with less left none is tried; lower tries more
BETTER_ORDER = 0.6  # of the work left: another order must beat this; higher starts again oftener
CONFIRMATION = 10  # times the probing, for an order that seems better: more err less often, and cost more
CONTEST_WAIT = 4  # times its own work, between two contests: less follows a better selection sooner
ABSORB_PATIENCE = (4, 1)  # failures of unit propagation, without weights and with: fewer nodes, and slower
REFUTATIONS = 3  # that may pay for one item: more absorb heavier items, and cost more where they fail
SYMMETRY_SHARE = 0.1  # of the colouring's work left, at most: more finds more symmetries, or fails for longer
MOST_ORBITS = 0.5  # of the items: with more, symmetries are not sought; higher saves less, and oftener
SYMMETRY_PATIENCE = 8  # items in a row that give no symmetry: more find more, and fail for longer
TABU_SHARE = 0.5  # of the colouring's work, at first: more finds the best sooner, and slows the proof
TABU_FADE = 2_000  # microseconds: that share falls as sqrt(this / work); likewise
TABU_TENURE = 5  # moves, at least, before a dropped item may return: more leave ruts, and miss what is near
TABU_RUN = 10  # moves in the shortest run: longer runs go deeper, and see fewer regions

# Relax and cut
RELAX_DELAY = 1_000_000  # microseconds before it joins dolls: longer spares them, and delays a good bound
RELAX_DELAY_AFTER_CUT = 20_000  # microseconds before it joins branch and cut: likewise
RELAX_DELAY_PER_DOLL = 50  # microseconds more of the first for each doll solved: likewise, along a long band
RELAX_SHARE_LOSING = 0.15  # of the others' work, while it has not the best bound: more slows them
ROUND = 20  # iterations between separations, and at a node: more give better prices, and fewer nodes
ROUNDS_PER_CUT = 4  # rounds between separations, below the root: fewer tighten the nodes, and slow them
LEAST_PROGRESS = 0.005  # of the gap: a round at the root that closes less has stalled; lower goes on longer
NODE_PROGRESS = 0.2  # of the gap: the same, at a node of the tree
STALLS = 5  # rounds in a row, before the root is left: more tighten its bound, and delay the dive
ROOT_STRIDE = 0.1  # of the step that would close the gap: longer moves sooner, and overshoots
NODE_STRIDE = 0.1  # the same, at a node: likewise
STRIDE_GROWTH = 1.1  # ratio, after a good step: likewise
STRIDE_SHRINKAGE = 0.66  # ratio, after bad ones: likewise
STRIDE_PATIENCE = 10  # bad steps in a row before that: likewise
BLEND = 0.1  # of the mean, at most, for the last selection: more follows the prices sooner, and is noisier
FIRST_WIDTH = 32  # labels in a front: more tighten the first bounds, and slow them
MOST_LABELS = 30_000_000  # steps of an iteration: fronts widen up to this; more tighten, and overrun a slice
DIVE_BATCH = 0.05  # of the items still to take, at each node of the dive: more are quicker, and worse
SPARE_ROWS = 1_000  # inequalities, beyond one for each item: more tighten small problems, and slow them
TERMS_PER_ROW = 30  # terms: the pool's room for each of those; likewise

# Large neighbourhoods, and the dolls beside several resources
NEIGHBOURHOOD_SHARE = 3  # of relax and cut's work: more gives better selections, and later proofs
NEIGHBOURHOOD_PATIENCE = 50_000  # microseconds with no success, before that share falls: likewise
NEIGHBOURHOOD_WORK = 500  # microseconds: of choosing one, and of a step of its search
FIRST_RELEASED = 30  # items: more find deeper changes, and fewer of them
RELEASED_GROWTH = 1.05  # ratio, after a search that only matched the old: more adapts sooner, and swings
LEAST_PIECES = 4  # stretches of resources in a neighbourhood: more mix more resources, and less of each
FREE_DOLLS_SHARE = 0.1  # of relax and cut's work: more proves loose problems sooner, and tight ones later

# Lagrangian relaxation
LINKS_PER_GUESS = 20  # links per microsecond of the first guesses: fewer save multipliers, and cost time
LINKS_WORTH_A_GUESS = 4_000  # links: a smaller graph has no guesses, and is solved at more multipliers
LONGEST_GUESS = 20_000  # microseconds: likewise, for large graphs
QUICK_RATIO = 3  # of the quickest part's work: parts within it go together; more solves slow ones oftener
QUICK_WORK = 300  # microseconds more: likewise
NEAREST_POINTS = 3  # selections in a partial front: more reach the bound oftener, and slow the knapsack
SLACK_GROWTH = 1.5  # ratio between rounds: faster takes fewer rounds, and overshoots into larger fronts
EASY_SLACK_GROWTH = 4  # ratio: the same, after an easy round
EASY_ROUND = 1.3  # ratio to the work of the round before: below it a round is easy; higher overshoots more
MERGE_WAIT = 3  # times its own work, between two knapsacks: less notices sooner that the bound is reached
SUMS_AT_A_TIME = 100_000  # sums: more cost fewer calls, and more memory
LEAST_LABEL_MEMORY = 2**24  # bytes: labels may take this much whatever the limit, rather than fail

# What a user who stops early gets
LOCAL_SEARCH_DELAY = 20_000  # microseconds: longer spares easy proofs, and leaves early selections poorer
LOCAL_SEARCH_FADE = 4_000  # microseconds: its share is sqrt(this / work); more keeps it up, and slows proofs
LOCAL_SEARCH_SHARE = 0.125  # of the proof's work, at most: more gives better selections, and later proofs
BESIDE_TABU = 0.1  # of that share, while each open component has a tabu search: likewise
COMPLETION_SHARE = 0.02  # of the work so far, on completing a part's last doll at an update: likewise
LONGEST_COMPLETION = 5_000  # microseconds: likewise, in long searches
MOST_CHANGES = 256  # flips in one move: more follow longer chains of swaps, in fewer moves
SAMPLES = 6  # items drawn to find one to drop or add: more choose better, and cost more
LOSS_ODDS = 16  # moves: one in this many small losses is kept; fewer leave ruts sooner, and wander more
REVIEW_GROWTH = 0.5  # of the work so far, between updates of the bounds: less keeps them fresh, at a cost
LONGEST_REVIEW_WAIT = 200_000  # microseconds: likewise, in long searches
PASSES_PER_REVIEW = 25  # passes over the graph, at least: likewise, for large graphs
REVIEW_AFTER_OFFER = 10_000  # microseconds with no update after being given a solution: likewise
OVERRUN = 10_000  # microseconds: a slice that is this late skips its update, to keep a time limit

# Checkpoints and re-planning
MOST_RECORDS_TRIED = 8  # records for a component, and changed components: more reuse more, and cost set-ups
RECORD_RESIZE = 0.25  # of the items: a record further off in size is not tried; more tries more in vain
LEAST_ADOPTED = 0.05  # of the dolls: a record that gives fewer is dropped, to let a better order go first
