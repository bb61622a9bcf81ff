"""A generated day of an Earth observation satellite, modelled on SPOT5.

The satellite has a front, a middle and a rear camera, which see a target one after the other. A mono
photograph takes one camera, and a stereo one the front and the rear. Between two shots a camera turns its
mirror, and the downlink carries two images at a time.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator
from typing import NamedTuple

from rdsolve.instances.spot5 import FRONT, MIDDLE, REAR, REJECTED, STEREO
from rdsolve.model.problem import Problem

LOOKS_AHEAD = {FRONT: 22.0, MIDDLE: 0.0, REAR: -22.0}
"""How many seconds before the satellite is overhead each camera sees a target."""

SETTLING_SECONDS = 5.0
SLEW_DEGREES_PER_SECOND = 3.0
MAX_ROLL_DEGREES = 27.0
ORBIT_SECONDS = 6084.0
REQUESTS_PER_ORBIT = 110
SECONDS_PER_REQUEST = 5.0

WEIGHTS = {1000: 0.08, 50: 0.17, 5: 0.3, 1: 0.45}
"""The weight of each priority, from urgent to routine, and its share of the requests."""


class Request(NamedTuple):
    """A photograph asked for. The satellite is over its target `overhead` seconds into the day."""

    name: str
    overhead: float
    duration: float
    roll: float
    weight: int
    ways: tuple[int, ...]


class Shot(NamedTuple):
    """The use of one camera, if request number `request` is taken in this `way`."""

    start: float
    end: float
    camera: int
    request: int
    way: int


def draw_requests(count: int, seed: int) -> list[Request]:
    """Requests in chronological order, crowded around a few sought-after regions of each orbit."""
    rng = random.Random(seed)
    orbits = max(1, round(count / REQUESTS_PER_ORBIT))
    daylight = SECONDS_PER_REQUEST * count / orbits
    regions = [
        (orbit * ORBIT_SECONDS + 600, (k + rng.random()) / 4 * daylight, rng.uniform(-15, 15))
        for orbit in range(orbits)
        for k in range(4)
    ]
    targets = []
    for _ in range(count):
        dawn, centre, roll = rng.choice(regions)
        along = rng.gauss(centre, daylight / 12) if rng.random() < 0.6 else rng.uniform(0, daylight)
        targets.append((dawn + along, max(-MAX_ROLL_DEGREES, min(MAX_ROLL_DEGREES, rng.gauss(roll, 12)))))
    kinds = [(FRONT, MIDDLE, REAR), (STEREO,), (MIDDLE,)]
    return [
        Request(
            name=f"P{number:0{len(str(count))}}",
            overhead=overhead,
            duration=9.0 * rng.choice([1, 1, 1, 2, 3]),
            roll=roll,
            weight=rng.choices(list(WEIGHTS), list(WEIGHTS.values()))[0],
            ways=rng.choices(kinds, [0.5, 0.4, 0.1])[0],
        )
        for number, (overhead, roll) in enumerate(sorted(targets), 1)
    ]


def shots_of(requests: list[Request]) -> list[Shot]:
    """Every possible shot, in order of start."""
    return sorted(
        Shot(start := request.overhead - LOOKS_AHEAD[camera], start + request.duration, camera, number, way)
        for number, request in enumerate(requests)
        for way in request.ways
        for camera in ((FRONT, REAR) if way == STEREO else (way,))
    )


def clashes(requests: list[Request]) -> Iterator[tuple[str, tuple[Shot, ...]]]:
    """The pairs and triples of shots that cannot all be taken, each with the reason."""
    longest_turn = SETTLING_SECONDS + 2 * MAX_ROLL_DEGREES / SLEW_DEGREES_PER_SECOND
    recent: list[Shot] = []
    for shot in shots_of(requests):
        recent = [other for other in recent if other.end + longest_turn > shot.start]
        others = [other for other in recent if other.request != shot.request]
        for other in others:
            turn = abs(requests[shot.request].roll - requests[other.request].roll) / SLEW_DEGREES_PER_SECOND
            if other.camera == shot.camera and other.end + SETTLING_SECONDS + turn > shot.start:
                yield "transition", (other, shot)
        running = [other for other in others if other.end > shot.start and other.camera != shot.camera]
        for first, second in itertools.combinations(running, 2):
            if first.camera != second.camera and first.request != second.request:
                yield "data flow", (first, second, shot)
        recent.append(shot)


def satellite_day(requests: list[Request]) -> Problem:
    """The problem of taking the heaviest set of photographs that the satellite can manage."""
    problem = Problem(maximize=True)
    for request in requests:
        problem.add_variable(request.name, (REJECTED, *request.ways))
        problem.add_table([request.name], [0] + [request.weight] * len(request.ways), name=request.name)
    forbidden: dict[tuple[str, tuple[int, ...]], set[tuple[int, ...]]] = {}
    for reason, shots in clashes(requests):
        scope, ways = zip(*sorted((shot.request, shot.way) for shot in shots), strict=True)
        forbidden.setdefault((reason, scope), set()).add(ways)
    for (reason, scope), tuples in forbidden.items():
        names = [requests[number].name for number in scope]
        problem.add_constraint(names, forbidden=sorted(tuples), name=f"{reason} {'/'.join(names)}")
    return problem
