"""The largest mission that is read. Past these, it is refused before any geometry is computed."""

MOST_SATELLITES = 2_000
MOST_ELEMENT_SETS = 200_000  # in a file, which may hold many epochs of a satellite
MOST_REQUESTS = 200_000
MOST_STATIONS = 500
MOST_HOURS = 14 * 24
MOST_SLOTS = 2**25  # action steps in the horizon, times satellites: each takes about 64 bytes
