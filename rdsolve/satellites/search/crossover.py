"""The best of two schedules, by partition crossover (Whitley, Hains and Howe, 2009).

Where two schedules differ, their observations fall into groups that share no request and no conflict with
another. Each group can be taken from either schedule, if the reservoirs allow.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.stepwise import Steps
from rdsolve.plan.passes import label
from rdsolve.satellites.search import tuning
from rdsolve.satellites.search.pairwise import relax
from rdsolve.satellites.search.tracks import Constellation, packed


def crossover(
    problem: Constellation, base: list[Int32s], other: list[Int32s], ties: bool
) -> Steps[list[Int32s]]:
    """`base`, with each group of `other` that gains more, or with `ties` as much. `other` may break rules."""
    held = [set(map(tuple, rows.tolist())) for rows in base]
    wanted = [set(map(tuple, rows.tolist())) for rows in other]
    spans = [np.ascontiguousarray(_sequence(a | b)[:, [0, 1, 1]]) for a, b in zip(held, wanted, strict=True)]
    pool = yield from relax(problem, spans)
    if pool is None:
        return base
    labels = label(pool.network(pool.costs(problem.weights)))[0].tolist()
    requests = np.repeat(np.arange(len(pool.sizes)), pool.sizes).tolist()
    groups = defaultdict(list)
    for request, (k, window, start) in zip(requests, pool.items.tolist(), strict=True):
        if k >= 0:
            groups[labels[request]].append((request, k, (window, start)))
    yield len(requests) * tuning.ITEM_IN_PYTHON
    sequences, weights = list(base), problem.weights.tolist()
    for group in groups.values():
        ours, theirs = ({r for r, k, item in group if item in side[k]} for side in (held, wanted))
        if sum(weights[r] for r in theirs) + ties <= sum(weights[r] for r in ours):
            continue
        changes = defaultdict(set)
        for _, k, item in group:
            if (item in held[k]) != (item in wanted[k]):
                changes[k].add(item)
        changed = {k: _sequence(held[k] ^ items) for k, items in changes.items()}
        if all(problem.tracks[k].follow(sequence).valid for k, sequence in changed.items()):
            for k, sequence in changed.items():
                sequences[k], held[k] = sequence, held[k] ^ changes[k]
        yield len(group) * tuning.ITEM_IN_PYTHON + len(changed) * tuning.PRICED_CALL
    return sequences


def _sequence(items: set[tuple[int, ...]]) -> Int32s:
    rows = np.array(sorted(items), np.int32).reshape(-1, 2)
    return rows[np.argsort(rows[:, 1], kind="stable")]


def without_repeats(problem: Constellation, sequences: list[Int32s]) -> list[Int32s]:
    """A second observation of a request stays only if the sequence needs to pass through it."""
    cover, sequences = problem.cover(sequences), list(sequences)
    for k, track in enumerate(problem.tracks):
        requests = track.requests_of(sequences[k])
        for place in np.flatnonzero(cover[requests] > 1)[::-1].tolist():
            shorter = np.delete(sequences[k], place, axis=0)
            if cover[requests[place]] > 1 and track.follow(shorter).valid:
                sequences[k] = shorter
                cover[requests[place]] -= 1
    return sequences


def in_common(one: list[Int32s], other: list[Int32s]) -> int:
    """The number of observations that both schedules have."""
    first, second = ({*map(tuple, packed(side).reshape(-1, 3).tolist())} for side in (one, other))
    return len(first & second)
