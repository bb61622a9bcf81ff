"""Carries an earlier solution over to a changed problem, by the names of variables and values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.core.errors import ModelError
from rdsolve.model import Model
from rdsolve.model.variables import Index
from rdsolve.plan.greedy import OPEN
from rdsolve.plan.plan import Plan
from rdsolve.solver.check import Verdict
from rdsolve.solver.result import Result


def suggest(plan: Plan, model: Model, indices: Int32s) -> Verdict:
    """Check an assignment, and offer it to the search if it is feasible."""
    verdict = Verdict(model, indices)
    if verdict.feasible and verdict.total is not None:
        plan.suggest(indices, plan.code_of(verdict.total, verdict.paid))
    return verdict


def indices_of(model: Model, start: Result | Mapping[Any, Any]) -> Int32s | None:
    """The value index that `start` gives each variable, or OPEN. None if it is a result with no solution."""
    return _carried_over(model, start) if isinstance(start, Result) else _as_stated(model, start)


def start_from(plan: Plan, model: Model, given: Int32s, is_stated: bool) -> list[str]:
    """Offer the search a solution, completed and repaired if need be. A stated one may bring notes."""
    if OPEN not in given and suggest(plan, model, given).feasible:
        return []
    indices = plan.repair(given)
    verdict = suggest(plan, model, indices)
    if not is_stated:
        return []
    if not verdict.feasible:
        return [f"the starting solution was not used: it violates {verdict.violations()[0]}"]
    changed = np.count_nonzero((indices != given) & (given != OPEN))
    return (
        [f"the starting solution was not feasible: {changed} of its values were changed"] if changed else []
    )


def witness_of(model: Model, assignment: Mapping[Any, Any]) -> Int32s:
    indices = _as_stated(model, assignment)
    if OPEN in indices or not Verdict(model, indices).feasible:
        raise ModelError(
            "a witness must be a solution: a value for every variable, with no constraint violated"
        )
    return indices


def _as_stated(model: Model, assignment: Mapping[Any, Any]) -> Int32s:
    indices, choices = np.full(len(model.names), OPEN, np.int32), Index(model).choices(assignment)
    indices[list(choices)] = list(choices.values())
    return indices


def _carried_over(model: Model, earlier: Result) -> Int32s | None:
    old = earlier._model
    if earlier._indices is None or (old.names == model.names and old.domains == model.domains):
        return earlier._indices
    known = dict(zip(old.names, zip(old.domains, earlier._indices.tolist(), strict=True), strict=True))
    indices = []
    for name, domain in zip(model.names, model.domains, strict=True):
        values, index = known.get(name, (domain, OPEN))
        if values is not domain:
            index = domain.index(values[index]) if values[index] in domain else OPEN
        indices.append(index)
    return np.array(indices, np.int32)
