"""The constants of the paper's engine. Each row gives its unit, and what it trades against what.

None of them changes a count of nodes, which is as published.
"""

KERNEL_STEPS_PER_MICROSECOND = 600  # steps: how its work is counted
LEAST_PREPARATION = 1_000_000  # steps: a small layout is prepared at once, however short the first slice
PART_TURN = 10_000  # steps: each independent part gets a solution sooner, against warm caches

# Tables
SMALL_TABLE = 256  # cells: a sparse table so small is made dense, for speed against memory
MOST_EXPANDED = 1 << 22  # cells: in all of those
SHORT_LIST = 16  # tuples: so few are scanned sooner than hashed

# Dives, which give a solution to a user who stops early
DIVE_SHARE = 1 / 32  # share, once there is a solution: better ones, against the proof
DIVE_NODES = (100, 8)  # nodes, and more per variable: past this a dive is no quick way to a solution

# The order that `auto` gives it
MOST_IMPROVED = 5000  # variables: a larger network's order gets no local improvement, to start sooner
