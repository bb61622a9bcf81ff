"""Fits the plan in force onto a mission that has changed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import ModelError
from rdsolve.core.wording import counted
from rdsolve.satellites.mission import Mission, Observation
from rdsolve.satellites.search.tracks import Origin, Track


class Fitted(NamedTuple):
    """`tracks` begin where the `frozen` observations end. `in_force` has the later ones that are items."""

    tracks: list[Track]
    frozen: list[Observation]
    in_force: list[Int32s]
    notes: list[str]


def fit(
    mission: Mission, tracks: list[Track], plan: Sequence[Observation], until: datetime | None, slot: int
) -> Fitted:
    """Nothing that starts before `until`, which is in `slot` or just before it, may change."""
    numbers = {request.id: number for number, request in enumerate(mission.requests)}
    frozen = sorted((o for o in plan if until is not None and o.start < until), key=lambda o: o.start)
    names = {satellite.name for satellite in mission.satellites}
    for observation in frozen:
        if observation.request not in numbers or observation.satellite not in names:
            raise ModelError(
                f"{_described(observation)} is frozen, so its satellite and its request must stay in the "
                "inputs: what the satellite does next depends on them"
            )
    done = np.zeros(len(numbers), bool)
    done[[numbers[observation.request] for observation in frozen]] = True
    past, later = _by_satellite(frozen), _by_satellite(set(plan) - set(frozen))
    fitted, in_force = [], []
    for satellite, track in zip(mission.satellites, tracks, strict=True):
        track = _after(mission, track, past[satellite.name], numbers)
        windows = track.windows[
            (track.windows[:, 2] >= max(slot, track.origin.slot)) & ~done[track.windows[:, 0]]
        ]
        windows[:, 1] = np.maximum(windows[:, 1], max(slot, track.origin.slot))
        fitted.append(track._replace(windows=windows))
        items = [_item(mission, fitted[-1], observation, numbers) for observation in later[satellite.name]]
        in_force.append(np.array([item for item in items if item is not None], np.int32).reshape(-1, 2))
    lost = len(plan) - len(frozen) - sum(map(len, in_force))
    notes = [f"{counted(lost, 'observation')} of the plan in force can no longer be made"] if lost else []
    return Fitted(fitted, frozen, in_force, notes)


def _by_satellite(observations: Iterable[Observation]) -> dict[str, list[Observation]]:
    groups = defaultdict(list)
    for observation in sorted(observations, key=lambda o: (o.start, o.request)):
        groups[observation.satellite].append(observation)
    return groups


def _after(mission: Mission, track: Track, past: list[Observation], numbers: dict[str, int]) -> Track:
    """The track from the end of these observations."""
    if not past:
        return track
    items = [_item(mission, track, observation, numbers) for observation in past]
    if None in items:
        raise ModelError(
            f"{_described(past[items.index(None)])} is frozen, and breaks a rule of time or sight"
        )
    followed = track.follow(np.array(items, np.int32))
    if not followed.valid:
        raise ModelError(f"the frozen observations of {past[0].satellite} break a rule of slews or resources")
    slot = round((past[-1].end - mission.start).total_seconds() / mission.action_step_s)
    return track._replace(origin=Origin(tuple(followed.levels), slot, numbers[past[-1].request]))


def _item(
    mission: Mission, track: Track, observation: Observation, numbers: dict[str, int]
) -> tuple[int, int] | None:
    request = numbers.get(observation.request)
    slot, rest = divmod((observation.start - mission.start).total_seconds(), mission.action_step_s)
    if (
        request is None
        or rest
        or (observation.end - observation.start).total_seconds() != mission.requests[request].duration_s
    ):
        return None
    for window in range(*np.searchsorted(track.windows[:, 0], [request, request + 1])):
        if track.windows[window, 1] <= slot <= track.windows[window, 2]:
            return window, int(slot)
    return None


def _described(observation: Observation) -> str:
    satellite, request, start, _ = observation
    return f"the observation of {request} by {satellite} at {start:%Y-%m-%dT%H:%M:%SZ}"
