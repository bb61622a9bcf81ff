"""The paper's parameters and results."""

from typing import NamedTuple

N, D = 20, 5

FIGURE_2_TIGHTNESS = (0.1, 0.3, 0.5, 0.7, 0.9)
FIGURE_2 = {  # (connectivity, bandwidth): the tightness from which rds is the faster
    (0.1, 4): 0.9,
    (0.1, 10): None,
    (0.1, 16): None,
    (0.3, 4): 0.5,
    (0.3, 10): 0.9,
    (0.3, 16): 0.9,
    (0.5, 10): 0.7,
    (0.5, 16): 0.7,
    (0.7, 10): 0.5,
    (0.7, 16): 0.5,
    (0.9, 16): 0.5,
}

POINTS = {  # figure: its (connectivity, tightness, bandwidth) points
    2: [(c, t, b) for c, b in FIGURE_2 for t in FIGURE_2_TIGHTNESS],
    3: [(0.7, t / 10, 10) for t in range(1, 10)],
    4: [(0.5, 0.5, b) for b in range(6, 19, 2)],
}


class Day(NamedTuple):
    file: str
    n: int
    e: int
    b: int
    bb: int
    rds: int
    seconds: float


FIGURE_5 = {
    404: Day("404.spot", 100, 610, 33, 48, 49, 0.5),
    408: Day("408.spot", 199, 2032, 62, 3076, 3082, 14),
    412: Day("412.spot", 300, 4048, 77, 15078, 16102, 29),
    414: Day("11.spot", 364, 9744, 150, 21096, 22120, 86),
    503: Day("503.spot", 105, 403, 30, 8095, 9096, 2.5),
    505: Day("505.spot", 240, 2002, 59, 12088, 13100, 15),
    507: Day("507.spot", 311, 5421, 103, 12110, 15137, 55),
    509: Day("509.spot", 348, 8276, 134, 19104, 19125, 106),
}
