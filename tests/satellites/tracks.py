"""Small random constellations that fly straight over flat ground, and their optimum by the rules."""

import itertools
import math

import numpy as np

from rdsolve.satellites.search.tracks import Constellation, Origin, Reservoir, Targets, Track, least_cosines

STEP, SLOTS, GROUND, HEIGHT = 5, 60, 6000.0, 500.0


def random_constellation(seed, satellites=2, requests=7, reservoirs=1, slots=SLOTS):
    """Some satellites slew more slowly than they track, so that passing through a third target saves time."""
    rng = np.random.default_rng(seed)
    abeam = rng.integers(0, slots - 8, requests)
    position = np.column_stack([35.0 * abeam, rng.normal(0, 40, requests), np.full(requests, GROUND)])
    duration = rng.integers(1, 6, requests).astype(np.int32)
    targets = Targets(position, None, None, None, None, duration)
    tracks = [_random_track(rng, targets, abeam, reservoirs, slots) for _ in range(satellites)]
    weights = rng.integers(0, 9, requests)
    weights[~np.isin(np.arange(requests), np.concatenate([track.windows[:, 0] for track in tracks]))] = 0
    mandatory = (weights > 0) & (rng.random(requests) < 0.1)
    top = int(weights[~mandatory].sum()) + 1
    return Constellation(tracks, np.where(mandatory, top, weights), top, 4.0, 2**20)


def _random_track(rng, targets, abeam, reservoirs, slots):
    windows = []
    for request, slot in enumerate(abeam):
        first = max(slot - rng.integers(0, 6), 0)
        for _ in range(rng.choice(3, p=[0.2, 0.65, 0.15])):
            last = min(first + rng.integers(0, 3), slots - targets.duration[request])
            windows += [(request, first, last)] * int(first <= last)
            first = last + rng.integers(2, 6)
    position = np.tile([0, rng.normal(0, 50), GROUND + HEIGHT], (slots + 1, 1))
    position[:, 0] = 35.0 * np.arange(slots + 1)
    agility = math.radians(rng.choice([0.15, 0.4, 1.5])), math.radians(0.4), rng.choice([0, 2.5])
    stores = tuple(_random_reservoir(rng, slots) for _ in range(reservoirs))
    track = Track(
        targets,
        np.array(windows, np.int32).reshape(-1, 3),
        position,
        np.tile(np.eye(3), (slots + 1, 1, 1)),
        agility,
        least_cosines(*agility, STEP, slots),
        STEP,
        slots * STEP + 3.0,
        stores,
        Origin(tuple(store.capacity * rng.uniform(0.5, 1) for store in stores)),
    )
    return track if keeps_rules(track, []) else _random_track(rng, targets, abeam, reservoirs, slots)


def _random_reservoir(rng, slots):
    switches = np.append(np.sort(rng.uniform(-20, slots * STEP, rng.integers(0, slots // 10))), np.inf)
    rates = rng.uniform(0, [1, 0.05, 2, 1.5])
    return Reservoir(rng.uniform(20, 90), *rates, rng.choice([5, 10, 30]), switches)


def _slews(track, sequence):
    def sight(window, slot):
        return track.targets.position[track.windows[window, 0]] - track.position[slot]

    speed, acceleration, settling = track.agility
    last, free = None, 0
    for window, start in sequence:
        one, other = -track.position[start] if last is None else last, sight(window, start)
        angle = math.acos(min(one @ other / math.sqrt((one @ one) * (other @ other)), 1))
        if angle <= speed**2 / acceleration:
            slew = settling + 2 * math.sqrt(angle / acceleration)
        else:
            slew = settling + angle / speed + speed / acceleration
        end = start + track.targets.duration[track.windows[window, 0]]
        yield free * STEP, start * STEP - slew, start * STEP, end * STEP
        last, free = sight(window, end), end


def keeps_rules(track, sequence, to_the_end=True):
    times = list(_slews(track, sequence))
    if any(turning < free - 1e-6 for free, turning, _, _ in times):
        return False
    until = track.horizon if to_the_end else times[-1][3]
    for store, level in zip(track.reservoirs, track.origin.levels, strict=True):
        cuts = np.unique([*np.arange(0, until, store.sample), until, *[t for row in times for t in row[1:]]])
        middles = (cuts[1:] + cuts[:-1]) / 2
        rates = store.supply * (np.searchsorted(store.switches, middles, "right") % 2) - store.idle
        for _, turning, start, end in times:
            rates -= store.slewing * ((turning < middles) & (middles < start))
            rates -= store.imaging * ((start < middles) & (middles < end))
        for change in (rates * np.diff(cuts)).tolist():
            level = min(level + change, store.capacity)
            if level < -1e-9:
                return False
    return True


def sequences_of(track, so_far=()):
    """Every one that keeps the rules, those that observe a request twice included."""
    if keeps_rules(track, so_far):
        yield so_far
    free = so_far[-1][1] + track.targets.duration[track.windows[so_far[-1][0], 0]] if so_far else 0
    for window, (_, first, last) in enumerate(track.windows.tolist()):
        for start in range(max(first, free), last + 1):
            if keeps_rules(track, (*so_far, (window, start)), to_the_end=False):
                yield from sequences_of(track, (*so_far, (window, start)))


def brute_force(problem):
    """The least cost."""
    covers = [
        {frozenset(track.windows[window, 0] for window, _ in sequence) for sequence in sequences_of(track)}
        for track in problem.tracks
    ]
    unions = {frozenset().union(*choice) for choice in itertools.product(*covers)}
    return int(problem.weights.sum()) - max(sum(problem.weights[list(union)].tolist()) for union in unions)
