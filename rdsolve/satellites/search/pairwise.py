"""The relaxation that keeps the conflicts between pairs of items and drops the reservoirs.

It is a selection problem, which dolls close quickly. If its optimum happens to keep every rule, as it does
unless a reservoir runs out, that is the mission's.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s, Int64s, starts_of
from rdsolve.engine.network import Network
from rdsolve.engine.stepwise import Steps
from rdsolve.model.tables import DENSE, TOP, Tables
from rdsolve.satellites.search import tuning
from rdsolve.satellites.search.kernel import Lane
from rdsolve.satellites.search.tracks import Constellation, packed


class Pairwise(NamedTuple):
    """A variable per request, whose value 0 leaves it out. `items` has a row of a schedule for each value."""

    items: Int32s
    sizes: Int32s
    pairs: Int32s
    possible: np.typing.NDArray[np.bool_]

    def network(self, costs: Int64s) -> Network:
        """With these costs of the values."""
        count, first = len(self.sizes), starts_of(self.sizes)
        variables = np.repeat(np.arange(count, dtype=np.int32), self.sizes)[self.pairs]
        begins = np.flatnonzero(
            np.diff(variables[:, 0].astype(np.int64) * count + variables[:, 1], prepend=-1)
        )
        listed = np.diff(begins, append=len(variables))
        tables = Tables(
            starts_of(np.repeat([1, 2], [count, len(begins)])),
            np.concatenate([np.arange(count, dtype=np.int32), variables[begins].ravel()]),
            np.concatenate([np.full(count, DENSE, np.int64), listed]),
            np.zeros(count + len(begins), np.int64),
            np.concatenate([first[:-1], np.full(len(begins), first[-1])]),
            np.concatenate([np.zeros(count, np.int64), 2 * begins]),
            np.concatenate([np.where(self.possible, costs, TOP), np.full(listed.max(initial=0), TOP)]),
            (self.pairs - first.astype(np.int32)[variables]).ravel(),
        )
        return Network(self.sizes, tables, (), int(np.maximum.reduceat(costs, first[:-1]).sum()) + 1)

    def costs(self, weights: Int64s) -> Int64s:
        costs = np.zeros(len(self.items), np.int64)
        costs[starts_of(self.sizes)[:-1]] = weights
        return costs

    def changes(self, in_force: list[Int32s]) -> Int64s:
        """For each value, 1 if it drops an observation of this plan."""
        kept = {*map(tuple, packed(in_force).reshape(-1, 3).tolist())}
        stays = np.array([item in kept for item in map(tuple, self.items.tolist())], np.int64)
        has_one: Int64s = np.maximum.reduceat(stays, starts_of(self.sizes)[:-1])
        return np.repeat(has_one, self.sizes) - stays

    def schedule(self, assignment: Int32s) -> Int32s:
        rows: Int32s = self.items[(starts_of(self.sizes)[:-1] + assignment)[assignment > 0]]
        return rows[np.lexsort((rows[:, 2], rows[:, 0]))].ravel()


def relax(problem: Constellation, spans: list[Int32s]) -> Steps[Pairwise | None]:
    """Of these spans of each track; None if they have too many items or conflicts."""
    if sum(int((rows[:, 2] - rows[:, 1] + 1).sum()) for rows in spans) > tuning.MOST_PAIRWISE_ITEMS:
        return None
    count = len(problem.weights)
    sequences, requests, conflicts = [], [np.arange(count, dtype=np.int32)], []
    placed, room = count, tuning.MOST_CONFLICTS
    for track, rows in zip(problem.tracks, spans, strict=True):
        lane = Lane(track, rows, np.zeros(len(rows), np.int64))
        sequences.append(lane.all_items())
        requests.append(track.requests_of(sequences[-1]))
        conflicts.append(lane.conflicts(room) + np.int32(placed))
        placed, room = placed + len(lane), room - len(conflicts[-1])
        if room <= 0:
            return None
        yield tuning.CALL + len(conflicts[-1]) // tuning.CONFLICTS_PER_MICROSECOND
    owners = np.concatenate(requests)
    order = np.argsort(owners, kind="stable")
    value = np.empty(placed, np.int32)
    value[order] = np.arange(placed)
    first, second = value[np.concatenate(conflicts)].T
    possible = np.ones(placed, bool)
    possible[first[first == second]] = False
    first, second = np.minimum(first, second)[first != second], np.maximum(first, second)[first != second]
    owners = owners[order].astype(np.int64)
    yield len(first) // tuning.CONFLICTS_PER_MICROSECOND
    by_table = np.argsort(owners[first] * count + owners[second], kind="stable")
    yield len(first) // tuning.CONFLICTS_PER_MICROSECOND
    items = np.concatenate([np.full((count, 3), -1, np.int32), packed(sequences).reshape(-1, 3)])[order]
    sizes = np.bincount(owners, minlength=count).astype(np.int32)
    return Pairwise(items, sizes, np.column_stack([first[by_table], second[by_table]]), possible)
