"""The answer to a mission."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from rdsolve.satellites.mission import Mission, Observation
from rdsolve.solver.result import Status


class Reason(NamedTuple):
    """Why a request is left out.

    `cause` is "never in sight", "displaced", "battery", "memory", "no time to turn" (at the start), "past"
    (its chances came before the plan was frozen) or "not placed" (it has no weight, or the search was
    stopped). If it is displaced, `by` has the requests in the way at the opportunity where they weigh least,
    which is one of `satellite`.
    """

    cause: str
    by: tuple[str, ...] = ()
    satellite: str | None = None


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

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return (self.bound - self.objective) / (self.bound or 1)
