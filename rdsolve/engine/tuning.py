"""The constants that the engines share. Each row gives its unit, and what it trades against what."""

# The scheduler
SHORTEST_TURN = 1_000  # microseconds: shorter turns follow the shares more closely, and cost more calls
WINDOW = 8  # tasks compared for a turn: more keep the shares among more tasks, and make each choice slower
THREADED_TURN = 2_000  # microseconds: from here, work is worth starting a thread for
LANE_STEP = 3_000  # microseconds: shorter steps end the threads of a slice together, and contend more
SIDE_BY_SIDE = 0.4  # ratio of shares: rivals this close get a thread each, and others all threads in turn

# Set-up
LARGE_NETWORK = 30_000  # variables and tables: from here, a time limit is kept by giving each set-up a slice
