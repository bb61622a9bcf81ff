"""The driver's constants. Each row gives its unit, and what it trades against what."""

# Slices double from the first to the longest.
FIRST_SLICE = 2_000  # microseconds of work: a longer one saves calls, and overruns a time limit of 0 by more
LONGEST_SLICE = 32_000  # microseconds of work: fewer calls, against a later answer to Ctrl-C
LONGEST_SECONDS = 0.06  # seconds: where the clock may be read, slices are cut to this if work is miscounted
SECONDS_ALONE = 0.003  # seconds: threads cost more than they give to a shorter solve
PROMISED_WORK = 20_000  # microseconds of work: with no early answers to prepare, against one after Ctrl-C
AMPLE_SECONDS = 0.5  # seconds: a shorter time limit, or a callback, gets them from the start

# A solution at any price
WORK_BEFORE_GUESSING = 30_000  # microseconds of work: an early greedy solution, against its cost on easy ones
GUESS_WAIT_PER_TABLE = 1  # microseconds: it waits longer on a large network, where it costs more
SECONDS_OF_GRACE = 0.05  # seconds past the time limit: a first solution, against keeping the limit

# The check
SLOW_CHECK = 0.002  # seconds: a check that takes longer is not made for every better solution
CHECKING_SHARE = 0.1  # of the time: fresher solutions in the callback, against the search

# Checkpoints
LEAST_PERIOD = 0.5  # seconds: less lost to a crash, against more writing
WRITING_SHARE = 0.05  # of the time: likewise, once a file is slow to write

# Progress
SECONDS_SILENT = 0.5  # seconds: earlier news, against a flicker on short solves
SECONDS_PER_FRAME = 0.125  # seconds: a smoother display, against the time that drawing takes

# The choice among equal solutions when re-planning
LEAST_TIE_WORK = 20_000  # microseconds of work: fewer changes to the earlier solution, against a later answer
TIE_SHARE = 0.5  # of the work that the optimum took: likewise, after a longer search
CHECK_WORK = 15  # microseconds: how a check is counted, and as much again for each constraint but a table
TABLES_PER_MICROSECOND = 100  # tables: how the rest of it is counted

# Computed costs
SECONDS_FOR_EXACTNESS = 2.0  # seconds: an exact optimum just within 64 bits, against the rounded one in hand
