"""The constants of the analyses. Each row gives its unit, and what it trades against what."""

# Solutions that lie apart
FIRST_TURN = 30_000  # microseconds of work: fewer restarts, against a longer wait for the way that suits
TURN_GROWTH = 4  # times: likewise
CHANCE = 2  # uses of a value that chance outweighs: ties unlike each other, against ties far from them all
