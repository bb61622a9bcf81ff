"""Carries an earlier solution over to a changed problem, by the names of variables and values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.model import Model
from rdsolve.model.problem import Problem
from rdsolve.plan.expand import expand
from rdsolve.plan.repair import guess, repair
from rdsolve.plan.task import Task
from rdsolve.solver.check import Verdict
from rdsolve.solver.result import Result

OPEN = -1


def start_from(task: Task, start: Result | Mapping[Any, Any]) -> list[str]:
    """Offer the search the given solution, completed and repaired if need be. Returns notes for the user."""
    model = task.model
    given = _carried_over(model, start) if isinstance(start, Result) else _as_stated(model, start)
    if given is None:
        return []
    indices = given
    if OPEN in given or not (verdict := Verdict(model, given)).feasible:
        sizes, tables, capacities = expand(model)
        partial = np.concatenate([given, np.full(len(sizes) - len(given), OPEN, np.int32)])
        indices = repair(sizes, tables, capacities, partial)[: len(given)]
        verdict = Verdict(model, indices)
    if verdict.feasible:
        task.suggest(indices, verdict)
    if isinstance(start, Result):
        return []
    if not verdict.feasible:
        return [f"the starting solution was not used: it violates {verdict.violations()[0]}"]
    changed = np.count_nonzero((indices != given) & (given != OPEN))
    return (
        [f"the starting solution was not feasible: {changed} of its values were changed"] if changed else []
    )


def start_greedily(task: Task) -> None:
    """Offer a greedy solution, if there is one, to a search that is slow to find its own."""
    assignment = guess(*expand(task.model))
    if assignment is not None:
        indices = assignment[: len(task.model.names)]
        if (verdict := Verdict(task.model, indices)).feasible:
            task.suggest(indices, verdict)


def _as_stated(model: Model, assignment: Mapping[Any, Any]) -> Int32s:
    problem = Problem._from_model(model)
    indices = np.full(len(model.names), OPEN, np.int32)
    for variable, value in assignment.items():
        number = problem._number(variable)
        indices[number] = problem._positions.of(model, number, value)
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
