"""Solvers of clauses: UWrMaxSat and EvalMaxSAT from hermax, and CP-SAT. A graph goes as its non-edges."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bench.formulas import Formula, Graph
from bench.runs import Run, end_after
from bench.solvers import cpsat as general

Loaded = Callable[[], int | None]
"""Solves, and gives the optimum if there is one."""


def _as_clauses(file: Path, solve: Callable[[Formula], Run]) -> Run:
    if ".clq" not in file.suffixes:
        return solve(Formula.read(file).with_soft_units())
    graph = Graph.read(file)
    run = solve(graph.as_formula())
    objective, bound = (
        None if out is None else sum(graph.weights) - out for out in (run.objective, run.bound)
    )
    return replace(run, objective=objective, bound=bound)


def _timed(solve: Loaded, cap: float) -> Run:
    with end_after(cap):
        start = time.process_time()
        cost = solve()
        return Run("infeasible" if cost is None else "optimal", time.process_time() - start, cost, cost)


def uwrmaxsat(file: Path, cap: float) -> Run:
    from hermax.incremental import UWrMaxSAT

    def loaded(formula: Formula) -> Loaded:
        solver = UWrMaxSAT()
        for clause in formula.hard:
            solver.add_clause(list(clause))
        for (literal,), weight in formula.soft:
            solver.add_soft_unit(literal, weight)
        return lambda: solver.get_cost() if solver.solve() else None

    return _as_clauses(file, lambda formula: _timed(loaded(formula), cap))


def evalmaxsat(file: Path, cap: float) -> Run:
    # The class in hermax.incremental loads the clauses within its solve call, which would be timed.
    from hermax.core.evalmaxsat_latest import EvalMaxSAT

    def loaded(formula: Formula) -> Loaded:
        solver = EvalMaxSAT()
        for _ in range(formula.variables):
            solver.newVar()
        solver.setNInputVars(formula.variables)
        for clause, weight in [*[(clause, None) for clause in formula.hard], *formula.soft]:
            solver.addClause(list(clause), weight)
        return lambda: solver.getCost() if solver.solve() else None

    return _as_clauses(file, lambda formula: _timed(loaded(formula), cap))


def cpsat(file: Path, cap: float, workers: int) -> Run:
    from ortools.sat.python.cp_model import CpModel, LinearExpr

    def solve(formula: Formula) -> Run:
        model = CpModel()
        literals = {v: model.new_bool_var("") for v in range(1, formula.variables + 1)}
        literals |= {-v: ~literal for v, literal in literals.items()}
        for clause in formula.hard:
            model.add_bool_or([literals[literal] for literal in clause])
        false = [literals[-literal] for (literal,), _ in formula.soft]
        model.minimize(LinearExpr.weighted_sum(false, [weight for _, weight in formula.soft]))
        return general.solve_model(model, 1, cap, workers)

    return _as_clauses(file, solve)
