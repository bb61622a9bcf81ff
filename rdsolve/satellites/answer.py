"""The answer to a mission."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rdsolve.core.wording import counted, percent
from rdsolve.satellites import outputs
from rdsolve.satellites.mission import Mission, Observation
from rdsolve.solver.result import Status

CAUSES = {
    "never in sight": "no satellite that suits it has it in view in its window",
    "displaced": "{satellite} observes {by} instead",
    "battery": "{satellite} has the time for it, but not the charge",
    "memory": "{satellite} has the time for it, but not the memory",
    "no time to turn": "{satellite} cannot turn to it soon enough",
    "past": "its opportunities came before the plan could change",
    "not placed": "{satellite} has room for it, but it has no weight or the search was stopped",
    "cancelled": "it was withdrawn",
}


class Reason(NamedTuple):
    """Why a request is left out.

    `cause` is a key of `CAUSES`, and holds at the opportunity where the least weight is in the way, which is
    one of `satellite`. If it is displaced, `by` has the requests in the way there.
    """

    cause: str
    by: tuple[str, ...] = ()
    satellite: str | None = None

    def __str__(self) -> str:
        return f"{self.cause}: " + CAUSES[self.cause].format(satellite=self.satellite, by=", ".join(self.by))


@dataclass(repr=False)
class Schedule:
    """What `schedule` found and proved.

    Attributes
    ----------
    status : Status
        As in a `Result`. It is "infeasible" if no plan has every mandatory request.
    objective, bound
        The weight observed, and what no plan can pass.
    observations : list of Observation
        Each with its `satellite`, `request`, `start` and `end`, in order of time.
    left_out : dict
        For each other request, by id, the reason.
    figures : dict
        The benchmark's: "WCR", "CR", "TAT" and "PC".
    changes : dict or None
        After re-planning, the ids of the requests that are "kept", "moved", "added" and "dropped".
    seconds, nodes, interrupted, notes
        As in a `Result`.
    """

    mission: Mission
    status: Status
    objective: int | float | None
    bound: int | float | None
    observations: list[Observation] = field(default_factory=list)
    left_out: dict[str, Reason] = field(default_factory=dict)
    seconds: float = 0.0
    nodes: int = 0
    interrupted: bool = False
    notes: list[str] = field(default_factory=list)
    figures: dict[str, float | None] = field(default_factory=dict)
    changes: dict[str, list[str]] | None = None

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return (self.bound - self.objective) / (self.bound or 1)

    def to_dataframe(self, *, left_out: bool = False) -> Any:
        """A pandas DataFrame with a row per observation, or else per request that is left out."""
        import pandas

        columns, rows = (outputs.left_out if left_out else outputs.observations)(self)
        return pandas.DataFrame(rows, columns=columns)

    def write(self, path: str | os.PathLike[str], *, left_out: bool = False) -> None:
        """Write the plan, or else the requests left out, to a .csv or .json file."""
        outputs.write(self, path, left_out)

    def __repr__(self) -> str:
        facts = [self.status + " (interrupted)" * self.interrupted]
        if self.objective is not None:
            facts += [f"objective {self.objective}", counted(len(self.observations), "observation")]
        if self.status in (Status.FEASIBLE, Status.UNKNOWN):
            facts.append(f"bound {self.bound}" + (f" (gap {percent(self.gap)})" if self.gap else ""))
        return f"<Schedule: {', '.join(facts)}, seconds {self.seconds:.3g}>"
