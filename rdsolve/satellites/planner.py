"""From a mission to a checked schedule, in slices."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from functools import partial
from time import perf_counter

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import CheckpointError, InternalError, ModelError
from rdsolve.engine.portfolio import together
from rdsolve.satellites import replan
from rdsolve.satellites.answer import Reason, Schedule
from rdsolve.satellites.check import check
from rdsolve.satellites.mission import Mission, Observation
from rdsolve.satellites.opportunities import Survey
from rdsolve.satellites.reasons import reasons
from rdsolve.satellites.search.crossover import without_repeats
from rdsolve.satellites.search.scheduling import Scheduling
from rdsolve.satellites.search.tracks import NOTHING, Track
from rdsolve.satellites.weights import Weights, number
from rdsolve.solver.checkpoint import Checkpoint, Progress
from rdsolve.solver.options import Options
from rdsolve.solver.result import Status
from rdsolve.solver.slices import Slices

MOST_WINDOWS = 20_000_000

Watch = Callable[[str, Schedule], object]
"""Hears of every slice: the phase in words, and the standing with no observations. True stops the search."""


def plan(
    mission: Mission,
    options: Options,
    in_force: Sequence[Observation] | None = None,
    frozen_until: datetime | None = None,
    watch: Watch | None = None,
    began: float | None = None,
) -> Schedule:
    """The best schedule. Of `options`, it reads the time limit, threads, memory limit and checkpoint.

    The time limit counts from `began`, by `perf_counter`.
    """
    options.validate()
    if frozen_until is not None and in_force is None:
        raise ModelError("a time before which nothing may change needs the plan in force")
    return Planner(mission, options, in_force, frozen_until, watch, began or perf_counter()).solve()


class Planner:
    def __init__(
        self,
        mission: Mission,
        options: Options,
        in_force: Sequence[Observation] | None,
        frozen_until: datetime | None,
        watch: Watch | None,
        began: float,
    ) -> None:
        self.mission, self.options, self.watch, self.began = mission, options, watch, began
        self.in_force, self.frozen_until = in_force, frozen_until
        deadline = math.inf if options.time_limit is None else began + float(options.time_limit)
        self.slices = Slices(deadline, options.threads)
        self.notes = list(mission.notes)
        self.survey: Survey | None = None
        self.tracks: list[Track] = []
        self.frozen: list[Observation] = []
        self.impossible = False
        self.search: Scheduling | None = None
        self.checkpoint: Checkpoint | None = None

    def solve(self) -> Schedule:
        whole = self.slices.run(self._slice, lambda: self.search is not None and self.search.has_schedule)
        self.notes += self.slices.notes
        schedule = self._standing()
        if schedule.status == Status.INFEASIBLE and not self.impossible:
            self.notes.append("no plan has all the mandatory requests")
        if self.search is not None and self.search.best is not None:
            if self.watch is not None:
                self.watch("checking", schedule)
            self.slices.finish(partial(self._fill, schedule, self.search))
            schedule.interrupted = self.slices.interrupted
        if whole and self.search is not None and self.checkpoint is not None:
            self._save(self.search, self.checkpoint)
        schedule.seconds = perf_counter() - self.began
        return schedule

    def _slice(self, work: int, threads: int) -> bool:
        satellites, search = self.mission.satellites, self.search
        if self.survey is None:
            self.survey = Survey(self.mission)
        elif len(self.tracks) < len(satellites):
            self._survey(self.survey, threads)
        elif search is None:
            self._begin(self.survey)
        else:
            search.advance(work, threads)
            if self.checkpoint is not None and self.checkpoint.is_due():
                self._save(search, self.checkpoint)
        phase = f"opportunities {len(self.tracks):,}/{len(satellites):,}" if search is None else "searching"
        if self.watch is not None and self.watch(phase, self._standing()):
            return False
        return not self.impossible and not (search is not None and search.done)

    def _survey(self, survey: Survey, threads: int) -> None:
        """A satellite on each thread."""
        satellites = self.mission.satellites[len(self.tracks) :][:threads]
        tracks: dict[int, Track] = {}

        def make(k: int) -> None:
            tracks[k] = survey.track(satellites[k])

        together([partial(make, k) for k in range(len(satellites))])
        self.tracks += [tracks[k] for k in range(len(satellites))]
        if sum(len(track.windows) for track in self.tracks) > MOST_WINDOWS:
            raise ModelError(
                f"the first {len(self.tracks):,} satellites pass over requests more than the limit of "
                f"{MOST_WINDOWS:,} times; shorten the horizon or the requests' windows"
            )

    def _begin(self, survey: Survey) -> None:
        mission, tracks, in_force = self.mission, self.tracks, None
        self.in_sight = _with_windows(tracks, len(mission.requests))
        if self.in_force is not None:
            slot = survey.slot_from(self.frozen_until or mission.start)
            tracks, self.frozen, in_force, notes = replan.fit(
                mission, tracks, self.in_force, self.frozen_until, slot
            )
            self.notes += notes
        done = {observation.request for observation in self.frozen}
        self.done_weight = sum(
            (request.weight for request in mission.requests if request.id in done), Fraction(0)
        )
        possible = _with_windows(tracks, len(mission.requests))
        causes = [
            f"{satellite.name} runs its battery down even if it observes nothing"
            for satellite, track in zip(mission.satellites, tracks, strict=True)
            if _is_doomed(satellite.name, track)
        ] + [
            f"the mandatory request {request.id} has no opportunity"
            for request, can in zip(mission.requests, possible, strict=True)
            if request.mandatory and not can and request.id not in done
        ]
        if causes:
            self.impossible = True
            self.notes += causes
            return
        self.weights = Weights(mission.requests, possible)
        self.notes += self.weights.notes
        search = Scheduling(self.weights.constellation(tracks), self.options.memory, in_force)
        if self.options.checkpoint is not None:
            self._resume(search, Checkpoint(self.options.checkpoint, self._fingerprint(tracks)))
        self.search = search

    def _fingerprint(self, tracks: list[Track]) -> str:
        """Of what decides the optimum, and of the windows by which a schedule is stored."""
        satellites = tuple(satellite._replace(path=None, line=None) for satellite in self.mission.satellites)
        facts = self.mission._replace(satellites=satellites, notes=()), self.frozen
        digest = hashlib.sha256(repr(facts).encode())
        for track in tracks:
            digest.update(track.windows.astype("<i4").tobytes())
        return digest.hexdigest()

    def _resume(self, search: Scheduling, checkpoint: Checkpoint) -> None:
        self.checkpoint, saved = checkpoint, checkpoint.read()
        if saved is None:
            return
        self.notes.append(f"resumed from {checkpoint.path}")
        search.restore(saved.records)
        if saved.best is not None:
            if not search.problem.allows(saved.best):
                raise CheckpointError("the checkpoint's schedule breaks a rule", str(checkpoint.path))
            search.offer(saved.best, search.problem.cost_of(search.problem.unpacked(saved.best)))
        search.prove(saved.bound or 0)

    def _save(self, search: Scheduling, checkpoint: Checkpoint) -> None:
        checkpoint.write(Progress(search.best, search.lower, search.save()))

    def _standing(self) -> Schedule:
        search, objective = self.search, None
        if self.impossible or (search is not None and search.lower >= search.top):
            status, bound = Status.INFEASIBLE, None
        elif search is None:
            status, bound = (
                Status.UNKNOWN,
                number(sum((r.weight for r in self.mission.requests), Fraction(0))),
            )
        else:
            bound = number(self.done_weight + self.weights.observed(search.lower))
            if search.best is None:
                status = Status.UNKNOWN
            else:
                status = Status.OPTIMAL if search.lower == search.upper else Status.FEASIBLE
                objective = number(self.done_weight + self.weights.observed(search.upper))
        schedule = Schedule(self.mission, status, objective, bound, notes=self.notes)
        schedule.seconds, schedule.interrupted = perf_counter() - self.began, self.slices.interrupted
        schedule.nodes = 0 if search is None else search.nodes
        return schedule

    def _fill(self, schedule: Schedule, search: Scheduling) -> None:
        """Give it its observations, once the checker has passed them, and the reasons for the rest."""
        mission, sequences = self.mission, without_repeats(search.problem, search.incumbent.sequences)
        observations = sorted(
            self.frozen + self._observations(search, sequences), key=lambda o: (o.start, o.satellite)
        )
        verdict = check(mission, observations)
        if not verdict.valid:
            raise InternalError(f"the search's schedule breaks a rule: {verdict.violations[0]}")
        if verdict.objective != schedule.objective and not self.weights.notes:
            raise InternalError(
                f"the search's schedule is worth {verdict.objective}, not {schedule.objective}"
            )
        schedule.observations, schedule.objective = observations, verdict.objective
        schedule.figures = verdict.figures
        if schedule.status == Status.OPTIMAL:
            schedule.bound = verdict.objective
        found, observed = reasons(mission, search.problem, sequences), {o.request for o in observations}
        for k, request in enumerate(mission.requests):
            if request.id not in observed:
                schedule.left_out[request.id] = found.get(k) or Reason(
                    "past" if self.in_sight[k] else "never in sight"
                )

    def _observations(self, search: Scheduling, sequences: list[Int32s]) -> list[Observation]:
        mission, observations = self.mission, []
        for satellite, track, sequence in zip(
            mission.satellites, search.problem.tracks, sequences, strict=True
        ):
            for k, slot in zip(track.requests_of(sequence).tolist(), sequence[:, 1].tolist(), strict=True):
                request, start = (
                    mission.requests[k],
                    mission.start + timedelta(seconds=slot * mission.action_step_s),
                )
                end = start + timedelta(seconds=request.duration_s)
                observations.append(Observation(satellite.name, request.id, start, end))
        return observations


def _with_windows(tracks: list[Track], count: int) -> np.typing.NDArray[np.bool_]:
    seen = np.zeros(count, bool)
    for track in tracks:
        seen[track.windows[:, 0]] = True
    return seen


def _is_doomed(name: str, track: Track) -> bool:
    """Whether idling drains the battery, by more than the cuts of any schedule could add to its sunlight."""
    if track.follow(NOTHING).valid:
        return False
    battery = track.reservoirs[0]
    slack = battery.supply * battery.sample * len(battery.switches)
    levels = (track.origin.levels[0] + slack,)
    roomier = (battery._replace(capacity=battery.capacity + slack),)
    if track._replace(reservoirs=roomier, origin=track.origin._replace(levels=levels)).follow(NOTHING).valid:
        raise ModelError(f"{name} just runs its battery down if it observes nothing; give it more charge")
    return True
