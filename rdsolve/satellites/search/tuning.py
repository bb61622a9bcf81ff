"""The constants of the search of a schedule. Each row gives its unit, and what it trades against what."""

STEPS_PER_MICROSECOND = 200  # steps: how the compiled work is counted
CALL = 60  # microseconds: what the Python around one satellite's search costs
PRICED_CALL = 400  # microseconds: and around one with prices
ITEM_IN_PYTHON = 2  # microseconds: and the crossover for each observation
TURN = 16_000  # microseconds: of a search within a search; fewer calls, against later news
LONGEST_CALL = 2_000_000  # steps: fewer calls, against the time limit and Ctrl-C

# The pairwise relaxation
MOST_PAIRWISE_ITEMS = 400_000  # items: a proof for larger missions, against the memory of their conflicts
MOST_CONFLICTS = 8_000_000  # pairs: likewise
CONFLICTS_PER_MICROSECOND = 20  # pairs: how finding them is counted
PAIRWISE_ALONE = 3_000_000  # microseconds: it closes most missions by then, so the other bound waits
SCARCE = 0.5  # of the satellites: with more held back by reservoirs, the other bound does not wait
PAIRWISE_LATER = 0.15  # share: what it keeps after that
TIE_BREAKING = 5_000_000  # microseconds: fewer changes to a plan in force, against the wait after the proof

# Prices of reservoirs
FIRST_PRICE = 0.25  # of the mean prize per observation's worth: a quick start, against overshooting
PRICE_GROWTH = 1.3  # times: a price's step while its sign holds; speed, against overshooting
PRICE_DECAY = 0.5  # times: its step once the sign turns
LEAST_PRICE_STEP = 0.002  # of the price: following the prizes as they move, against settling

# The Lagrangian bound
MEMORY_OF_DIRECTION = 0.9  # share: of the last direction in the next; less zigzag, against slow turns
PRIZE_IF_OBSERVED = 0.1  # of the weight: a prize's first value; a guess that is too high makes long sequences
PRIZE_IF_LEFT_OUT = 0.7  # of the weight: likewise, if the greedy schedule lacks the request
MOST_STEP = 2.0  # of Polyak's step: speed, against diverging
FIRST_STEP = 1.0  # of Polyak's step: speed, against overshooting
STEP_GROWTH = 1.1  # times: after a better bound
STEP_DECAY = 0.7  # times: after PATIENCE iterations with none
PATIENCE = 10  # iterations: a tighter bound, against time
LEAST_STEP = 0.0005  # of Polyak's step: where the root is left for branching
NODE_ITERATIONS = 6  # iterations: a tighter bound at each node, against more nodes
ROOT_ITERATIONS = 1.0  # more iterations per request: likewise, at the root
PROOF_PERIOD = 10  # iterations: between bounds over every item; an earlier bound, against time
FIRST_WIDTH = 16  # labels per item: an exact bound for a satellite, against time
WIDTH_GROWTH = 4  # times: when that is too few; fewer attempts, against memory

# The heuristic
WARM_UP = 25  # iterations of the bound before the first round: better prizes, against an early schedule
LONGEST_WARM_UP = 25_000_000  # microseconds: likewise
MOST_ITEMS = 12_000  # items: a better sequence for a satellite, against the time of each
BEAM_WIDTH = 3  # labels per item: likewise
BEAM_MARGIN = 1.0  # of the mean prize: likewise
FIRST_PENALTY = 0.02  # of the mean weight: a wider search in each round, against its length
FIRST_SWEEPS = 12  # sweeps: of the first round; an early good schedule, against a better one
SWEEP_GROWTH = 1.5  # times: each round is so much longer than the last
MOST_SWEEPS = 200  # sweeps: a better round, against more of them
NOISE = 0.1  # of the penalty: breaks ties, against misleading
LAST_PENALTY = 0.5  # of the mean weight: a firmer end to a round, against sweeps that change nothing
LEARNING = 1.0  # of the penalty: how far a prize moves after a sweep; speed, against swinging
LAST_SWEEPS = 3  # sweeps: at whole weights, to end a round; a little more weight, against time
LOYALTY = 0.7  # chance that a window in use is tried again: keeping gains, against finding others
FIRST_PRICINGS = 6  # pricings: when a reservoir first runs out; a better guide for the beam, against time
