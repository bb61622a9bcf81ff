"""A minimal set of constraints that cannot hold together."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rdsolve.analysis.variants import Variants
from rdsolve.core.arrays import Int64s
from rdsolve.model import Model, additive
from rdsolve.model.tables import DENSE, TOP, Tables
from rdsolve.solver.result import Status


def find_conflict(model: Model, variants: Variants) -> tuple[list[str], bool]:
    """The names of constraints that make an infeasible model so, and whether each is proven necessary.

    If the hard constraints can all be met, the model's bound on the total is to blame: it is named last,
    after the constraints that keep every solution from it.
    """
    hard = model.hard_part()
    total_matters = model.cutoff is not None and variants.solve(hard).status != Status.INFEASIBLE
    leaders = _leaders(model)
    if total_matters:
        kept, minimal = _shrink(model, leaders, np.unique(leaders), variants)
    else:
        kept, minimal = _shrink(hard, leaders, np.unique(leaders[_can_forbid(model)]), variants)
    names = [model.describe(number) for number in kept.tolist()]
    if total_matters and model.cutoff is not None:
        side = "above" if model.maximize else "below"
        names.append(f"the total must be {side} {additive.decode(model, model.cutoff)}")
    return names, minimal


def _leaders(model: Model) -> Int64s:
    """For each constraint, one of the same name. Namesakes stand or fall together, as they do in `remove`."""
    leaders = np.arange(model.constraint_count)
    first: dict[str, int] = {}
    for number, name in model.constraint_names().items():
        leaders[number] = first.setdefault(name, number)
    return leaders


def _shrink(model: Model, leaders: Int64s, kept: Int64s, variants: Variants) -> tuple[Int64s, bool]:
    """Drop constraints by halves, so that a conflict of k among n takes about 2k log(n/k) solves.

    What is kept is infeasible at all times, so it is still an answer if time runs out. A dropped constraint
    keeps its greatest gain, if it has one: otherwise dropping it could make the total harder to reach.
    """
    gains = None if model.cutoff is None else _gains(model)
    groups = [kept]
    while groups:
        group = groups.pop()
        trial = np.setdiff1d(kept, group, assume_unique=True)
        present = np.isin(leaders, trial)
        relaxed = model.keeping(present)
        if gains is not None and relaxed.cutoff is not None:
            relaxed.cutoff -= sum(gains[~present].tolist())
        result = variants.solve(relaxed, callback=lambda result: result.has_solution)
        if result.status == Status.INFEASIBLE:
            kept = trial
        elif result.status == Status.UNKNOWN:
            return kept, False
        elif len(group) > 1:
            groups += np.array_split(group, 2)
    return kept, True


def _can_forbid(model: Model) -> NDArray[np.bool_]:
    tables = model.tables.view()
    before = np.concatenate([[0], np.cumsum(tables.costs == TOP)])
    listed = before[tables.cost_start + _lengths(model, tables)] > before[tables.cost_start]
    by_default = (tables.listed != DENSE) & (tables.default == TOP)
    others = np.array([constraint.can_forbid() for constraint in model.globals], bool)
    return np.concatenate([listed | by_default, others])


def _gains(model: Model) -> NDArray[np.object_]:
    """For each constraint, a stored cost that it never goes below, and that is not above 0."""
    tables = model.tables.view()
    gains = np.where(tables.listed == DENSE, 0, np.minimum(tables.default, 0)).tolist()
    if (tables.costs < 0).any():
        for table, (start, length) in enumerate(zip(tables.cost_start, _lengths(model, tables), strict=True)):
            gains[table] = int(tables.costs[start : start + length].min(initial=gains[table]))
    return np.array(gains + [constraint.cost_range()[0] for constraint in model.globals], object)


def _lengths(model: Model, tables: Tables) -> Int64s:
    """How many costs each table stores."""
    sizes = np.append(model.sizes.view()[tables.scope].astype(np.int64), 1)
    cells = np.multiply.reduceat(sizes, tables.scope_start)[:-1]
    cells[np.diff(tables.scope_start) == 0] = 1
    return np.where(tables.listed == DENSE, cells, tables.listed)
