"""The constants that the engines share. Each row gives its unit, and what it trades against what."""

# The scheduler
SHORTEST_TURN = 1_000  # microseconds: shorter turns follow the shares more closely, and cost more calls
WINDOW = 8  # tasks compared for a turn: more keep the shares among more tasks, and make each choice slower
THREADED_TURN = 2_000  # microseconds: from here, work is worth starting a thread for
LANE_STEP = 3_000  # microseconds: shorter steps end the threads of a slice together, and contend more
SIDE_BY_SIDE = 0.4  # ratio of shares: rivals this close get a thread each, and others all threads in turn

# Set-up
LARGE_NETWORK = 30_000  # variables and tables: from here, a time limit is kept by giving each set-up a slice

# Tables as relations
LONGEST_RELATION = 2**16  # cells: larger tables taken, against the length of one step
WRITTEN_OUT = 4096  # cells: a sparse table up to this is searched for values that it treats alike
RELATIONS_AT_ONCE = 1024  # tables: fewer calls, against the length of one step
KNOWN_RELATIONS = 4096  # tables: equal ones are converted once, against memory
TABLE_WORK = 3.0  # microseconds: how reading a table is counted
MERGING_WORK = 8  # microseconds per variable, and per ten values: how merging its values is counted
