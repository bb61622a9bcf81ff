"""CP-SAT, with a Boolean per variable and value, at-most-one constraints and clauses."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from bench import instances
from bench.problems import Selection
from bench.runs import Run, clock

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel


def solve(file: Path, cap: float, workers: int) -> Run:
    """Time the solve call."""
    return solve_model(*_model(file), cap, workers)


def solve_model(model: CpModel, unit: float, cap: float, workers: int) -> Run:
    from ortools.sat.python.cp_model import CpSolver

    solver = CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = cap
    now = clock(workers)
    start = now()
    code = solver.solve(model)
    seconds = now() - start
    status = solver.status_name(code).lower()
    if status == "model_invalid":
        raise ValueError(model.validate())
    if status in ("unknown", "infeasible"):
        return Run(status, seconds)
    objective, bound = round(solver.objective_value), round(solver.best_objective_bound)
    return Run(status, seconds, objective * unit, bound * unit, solver.num_branches)


@cache
def _model(file: Path) -> tuple[CpModel, float]:
    """The model of a file, and what one unit of its objective is worth in the file."""
    if file.suffix == ".spot":
        return selection_model(Selection.read_spot(file)), 1
    if file.stem in instances.CLIQUES | instances.AUCTIONS:  # whose groups the file lists as pairs
        return selection_model(instances.CATALOGUE[file.stem](), as_costs=True), 1

    import rdsolve
    from bench.solvers.cpsat_tables import Translation

    source = rdsolve.read(file)._model
    return Translation(source).model, (-1 if source.maximize else 1) * 10**-source.decimals


def selection_model(problem: Selection, as_costs: bool = False) -> CpModel:
    from ortools.sat.python.cp_model import CpModel, LinearExpr

    model = CpModel()
    taken = [{way: model.new_bool_var("") for way in request.loads} for request in problem.requests]
    for ways in taken:
        model.add_at_most_one(ways.values())
    for group in problem.groups:
        model.add_at_most_one(literal for x in group for literal in taken[x].values())
    for scope, forbidden in problem.conflicts:
        for row in forbidden:
            model.add_bool_or(~taken[x][way] for x, way in zip(scope, row, strict=True))
    literals = [literal for ways in taken for literal in ways.values()]
    gain = LinearExpr.weighted_sum(literals, [weight for weight, loads in problem.requests for _ in loads])
    if problem.capacity is not None:
        loads = [load for request in problem.requests for load in request.loads.values()]
        model.add(LinearExpr.weighted_sum(literals, loads) <= problem.capacity)
    if as_costs:
        model.minimize(problem.total_weight - gain)
    else:
        model.maximize(gain)
    return model
