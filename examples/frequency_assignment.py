"""Give a channel to each transmitter along a valley, so that they interfere as little as possible.

    python examples/frequency_assignment.py

Transmitters on one mast must be three channels apart. Those on neighbouring masts should be two apart, and
those two masts away should differ; each shortfall has a cost. The network is made up.
"""

import itertools

import numpy as np

import rdsolve

CHANNELS = np.arange(21, 29)
TRANSMITTERS_PER_MAST = [2, 3, 1, 2, 2, 1, 3, 2]
IN_SERVICE = {"mast 0/0": 22, "mast 5/0": 25, "mast 7/1": 27}
COST_OF_RETUNING = 4
RULES = {
    0: (3, rdsolve.FORBIDDEN),
    1: (2, 5),
    2: (1, 2),
}  # by distance in masts: separation, and cost if less


def build():
    problem = rdsolve.Problem()
    masts = {
        f"mast {mast}/{k}": mast for mast, count in enumerate(TRANSMITTERS_PER_MAST) for k in range(count)
    }
    for name in masts:
        problem.add_variable(name, CHANNELS.tolist())
    for name, channel in IN_SERVICE.items():
        problem.add_constraint(
            [name], allowed=[(channel,)], valuation=COST_OF_RETUNING, name=f"retune {name}"
        )

    apart = abs(CHANNELS[:, None] - CHANNELS)
    for first, second in itertools.combinations(masts, 2):
        if (distance := masts[second] - masts[first]) in RULES:
            separation, cost = RULES[distance]
            problem.add_table(
                [first, second], np.where(apart < separation, cost, 0), name=f"{first} with {second}"
            )
    return problem


if __name__ == "__main__":
    result = rdsolve.solve(build(), time_limit=10)
    for name, channel in result.assignment.items():
        print(f"{name:10} channel {channel}")
    print(rdsolve.explain(result))
