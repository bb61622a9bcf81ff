"""Rows that every solution keeps and the relaxation's optimum breaks. The point only chooses among them."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Generator

from rdsolve.engine.linear import tuning
from rdsolve.engine.linear.program import Program, Row

Edge = tuple[int, int, int]


def separate(program: Program, shares: list[float]) -> Generator[float, None, list[Row]]:
    """`shares` says how far each value is taken."""
    cuts = []
    for knapsack in program.knapsacks:
        cuts.append(cut := _lifted_cover(knapsack, shares))
        yield len(knapsack.values) * (0.3 + (2 + cut.limit / 2 if cut else 0))
    neighbours: defaultdict[int, list[tuple[int, float, Edge]]] = defaultdict(list)
    for x, y, both in program.products:
        apart = min(max(shares[x] + shares[y] - 2 * shares[both], 0), 1)
        neighbours[x].append((y, apart, (x, y, both)))
        neighbours[y].append((x, apart, (x, y, both)))
    yield len(program.products)
    for source in neighbours:
        if tuning.INTEGRAL < shares[source] < 1 - tuning.INTEGRAL:
            cut, steps = _odd_cycle(neighbours, source)
            cuts.append(cut)
            yield steps * tuning.CYCLE_WORK
    broken = {cut: _excess(cut, shares) for cut in cuts if cut is not None}
    return [cut for cut, excess in broken.items() if excess > tuning.LEAST_VIOLATION]


def _excess(row: Row, shares: list[float]) -> float:
    return sum([shares[v] * weight for v, weight in zip(row.values, row.weights, strict=True)]) - row.limit


def _row_of(weights: dict[int, int], limit: int) -> Row:
    values = sorted([value for value, weight in weights.items() if weight])
    return Row(tuple(values), tuple([weights[value] for value in values]), limit)


def _lifted_cover(knapsack: Row, shares: list[float]) -> Row | None:
    """Not all of a set that is too heavy, with sequential lifting (Gu, Nemhauser and Savelsbergh, 1998)."""
    loads, room = dict(zip(knapsack.values, knapsack.weights, strict=True)), knapsack.limit
    taken = [value for value in loads if shares[value] > tuning.INTEGRAL]
    cover, load = [], 0
    for value in sorted(taken, key=lambda v: (-round(shares[v], 6), -loads[v])):
        if load <= room:
            cover.append(value)
            load += loads[value]
    if load <= room:
        return None
    for value in cover[::-1]:
        if load - loads[value] > room:
            cover.remove(value)
            load -= loads[value]
    # The values that are wholly taken are first supposed to be, and lifted down after the fractional ones.
    whole = [value for value in cover[:-1] if shares[value] > 1 - tuning.INTEGRAL]
    if len(cover) > tuning.LONGEST_COVER:
        return None
    weights = dict.fromkeys([value for value in cover if value not in whole], 1)
    room, limit = room - sum([loads[value] for value in whole]), len(weights) - 1
    lightest = [0]  # the least load that brings the row's total to each number or more

    def enter(value: int, weight: int) -> None:
        weights[value], old = weight, lightest.copy()
        lightest.extend([knapsack.limit + 1] * weight)
        for total in range(1, len(lightest)):
            lightest[total] = min(lightest[total], old[max(total - weight, 0)] + loads[value])
        while lightest[-1] > knapsack.limit:
            lightest.pop()

    def most(space: int) -> int:
        return sum([least <= space for least in lightest]) - 1

    for value in list(weights):
        enter(value, 1)
    rest = sorted([value for value in loads if value not in cover], key=lambda v: -shares[v])
    early = [value for value in rest if shares[value] > tuning.INTEGRAL and loads[value] <= room]
    for value in [*early, *whole, *[value for value in rest if value not in early]]:
        if value in whole:
            room += loads[value]
            weight = max(most(room) - limit, 0)
            limit += weight
        else:
            weight = limit - most(room - loads[value])
        if limit > tuning.LONGEST_COVER:
            return None
        if weight > 0:
            enter(value, weight)
    return _row_of(weights, limit)


def _odd_cycle(neighbours: dict[int, list[tuple[int, float, Edge]]], source: int) -> tuple[Row | None, int]:
    """Around a cycle of Booleans, an even number of neighbours differ (Barahona and Mahjoub, 1986).

    So of an odd set of its edges, some agree, or some other edge differs. The cheapest such cycle through
    `source` is two shortest paths to one variable, one with an even number of edges in the set and one odd.
    """
    reached: dict[tuple[int, int], tuple[int, int, Edge]] = {}
    queue, steps = [(0.0, source, 0, (source, 0, (0, 0, 0)))], 5
    while queue and len(reached) < tuning.CYCLE_REACH:
        distance, x, parity, origin = heapq.heappop(queue)
        if (x, parity) in reached:
            continue
        reached[x, parity] = origin
        if (x, 1 - parity) in reached:
            weights, limit = Counter[int](), -1
            for end in (x, 0), (x, 1):
                while end != (source, 0):
                    before, side, (first, second, both) = reached[end]
                    sign = 1 if side != end[1] else -1
                    weights.update({first: sign, second: sign, both: -2 * sign})
                    limit, end = limit + (sign > 0), (before, side)
            # Each variable is met an even number of times, and the limit is even.
            return _row_of({value: weight // 2 for value, weight in weights.items()}, limit // 2), steps + 30
        for y, apart, edge in neighbours[x]:
            steps += 1
            for length, side in (apart, parity), (1 - apart, 1 - parity):
                if distance + length <= 0.5 and (y, side) not in reached:
                    heapq.heappush(
                        queue, (distance + length + tuning.EDGE_LENGTH, y, side, (x, parity, edge))
                    )
    return None, steps
