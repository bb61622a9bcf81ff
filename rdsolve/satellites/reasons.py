"""Why each request is left out of a schedule."""

from __future__ import annotations

import numpy as np

from rdsolve.core.arrays import Int32s, starts_of
from rdsolve.satellites.answer import Reason
from rdsolve.satellites.mission import Mission
from rdsolve.satellites.search.kernel import Lane
from rdsolve.satellites.search.tracks import Constellation, Track


def reasons(mission: Mission, problem: Constellation, sequences: list[Int32s]) -> dict[int, Reason]:
    """For each request that has a window and is not observed, from the item that the least weight blocks."""
    missed = problem.cover(sequences) == 0
    least = np.full(len(missed), np.inf)
    chosen = np.zeros((len(missed), 5), np.int32)  # a track, an item, and the observations in its way
    for k, (track, sequence) in enumerate(zip(problem.tracks, sequences, strict=True)):
        spans = track.spans()[missed[track.windows[:, 0]]]
        lane = Lane(track, spans, np.zeros(len(spans), np.int64))
        items, ranges = lane.all_items(), lane.obstacles(track.lane_of(sequence))
        lost = np.diff(starts_of(problem.weights[track.requests_of(sequence)])[ranges]).ravel()
        requests = track.requests_of(items)
        order = np.lexsort((lost, requests))
        order = order[np.diff(requests[order], prepend=-1) != 0]
        order = order[lost[order] < least[requests[order]]]
        least[requests[order]] = lost[order]
        chosen[requests[order]] = np.column_stack([np.full(len(order), k), items[order], ranges[order]])
    found = {}
    for request in np.flatnonzero(np.isfinite(least)).tolist():
        k, window, start, first, end = chosen[request].tolist()
        track, satellite = problem.tracks[k], mission.satellites[k]
        if first < end:
            by = tuple(mission.requests[other].id for other in track.requests_of(sequences[k][first:end]))
            found[request] = Reason("displaced", by, satellite.name)
        else:
            names = [name for name in ("battery", "memory") if getattr(satellite, name) is not None]
            short = _short_of(track, np.insert(sequences[k], first, (window, start), axis=0), names)
            found[request] = Reason(short, (), satellite.name)
    return found


def _short_of(track: Track, sequence: Int32s, names: list[str]) -> str:
    if not track._replace(reservoirs=()).follow(sequence).valid:
        return "no time to turn"
    for name, reservoir, level in zip(names, track.reservoirs, track.origin.levels, strict=True):
        alone = track._replace(reservoirs=(reservoir,), origin=track.origin._replace(levels=(level,)))
        if not alone.follow(sequence).valid:
            return name
    return "not placed"
