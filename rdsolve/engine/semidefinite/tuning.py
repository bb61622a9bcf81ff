"""The semidefinite engine's constants. Each row gives its unit, and what it trades against what.

A step is about a nanosecond and a half. A *unit* of energy is the root mean square of the weights' rows. The
rows on mixing stand close to where it begins to oscillate, which spoils bounds but never makes them wrong.
"""

# The clock
STEPS_PER_MICROSECOND = 700  # steps: more gives this engine longer slices, and more of a race
CALL = 4  # microseconds: charged for the Python around a step
LONGEST_CALL = 2_000_000  # steps: fewer calls, against overrunning a slice

# Size
MOST_SPINS = 640  # spins: larger problems, against a rank that is too low for them and cubic certificates
CUTS_PER_SPIN = 30  # cuts: a tighter bound, against memory
LANES = 8  # floats: the widest vectors that are used, if the processor has them; 1 is plain loops

# Mixing
HARD_PAIR = 4  # times the greatest other cost: what a forbidden pair is charged; bound against convergence
PENALTY = 0.35  # units: of the augmented Lagrangian; cuts that are met sooner, against stiffer vectors
BRISK = (0.32, 0.3)  # momentum, and the multipliers' rate: between separations; speed against oscillation
CALM = (0.45, 0.36)  # the same: while the cuts stay as they are
INERTIA = 0.6  # of the force on a vector: shortens its step; steadiness against speed
DAMPING = 0.28  # of the multipliers of its cuts: likewise
CROWDING = 0.082  # of the penalty, for each of its cuts: likewise
OVERSHOOT = 1.7  # times the best step: where there are no cuts; speed against oscillation
FIRST_SWEEPS = 20  # sweeps: from random vectors; cuts that matter, against a later start

# Cuts
TRIANGLES_PER_SPIN = 5  # cuts, at most 8: added by a separation; a bound sooner, against stiffer vectors
EXTENSIONS = 1.9  # per spin: tries at a longer cut in a separation; a tighter bound, against time
LEAST_VIOLATION = 0.018  # of a cut: more cuts, against dearer sweeps
LEAST_MULTIPLIER = 0.004  # units: a cut with less is dropped; cheaper sweeps, against finding it again
SWEEPS = 3  # sweeps: after a separation; truer violations, against fewer separations
SEPARATIONS = 4  # in a stage: fewer estimates, against cutting for too long
LAST_SWEEPS = 9  # sweeps: at the end of a stage; a truer estimate, against time
COLD_STAGES = 3  # stages: more at the root, whose cuts every node inherits, against time
MOST_STAGES = 50  # stages: a node closed by cuts, against branching
HORIZON = 4  # stages: it goes on if so many like the last would close the node; cuts against branching

# Solutions
ANNEALING = 500  # sweeps: better solutions, against time a node
HEAT = 0.8  # units: at the start of annealing; a wider search, against forgetting the relaxation
ROUNDING_ERROR = 0.01  # units: a state that seems so much too dear is still valued; sureness against time

# Certificates
NEAR = 0.3  # units: an estimate that falls short by more is not polished; listing against branching
POLISHES = (50, 250, 250)  # sweeps: that multipliers are averaged over; a truer bound, against time
CLEAR = 0.3  # units: the first polish is tried only on an estimate with so much to spare; luck against time
SETTLING = 80  # sweeps: under the fixed multipliers; a smaller margin, against time
MARGIN = 0.0008  # units per spin: given up so that the factorisation succeeds; a bound against more attempts
MARGIN_GROWTH = 2.5  # times: after a failure; the same trade
MARGINS = 14  # attempts: a weak bound, against none
LISTED_GAP = 0.6  # units: no listing follows a bound that is shorter; listing against branching
LISTING = 10  # microseconds per spin: likewise

# Branching
WEIGHT_POWER = 0.75  # exponent: of the weights at a spin; spins that matter, against those in doubt
SPREAD_POWER = 0.75  # exponent: of how far the others follow it; the same trade
