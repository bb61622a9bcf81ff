"""What CPMpy asks of a solver."""

from __future__ import annotations

from collections.abc import Hashable
from importlib import metadata
from typing import Any

from cpmpy.expressions.core import Expression
from cpmpy.expressions.globalfunctions import FloatSum
from cpmpy.expressions.utils import flatlist
from cpmpy.expressions.variables import NegBoolView
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.negation import push_down_negation
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.safening import no_partial_functions, safen_objective

from rdsolve.adapters.cpmpy.expressions import FUNCTIONS, GLOBALS, PARTIAL, Cost, Translator
from rdsolve.core.errors import ModelError
from rdsolve.model.problem import Problem
from rdsolve.solver.result import Result
from rdsolve.solver.solve import solve

_STATUSES = {
    "optimal": ExitStatus.OPTIMAL,
    "feasible": ExitStatus.FEASIBLE,
    "infeasible": ExitStatus.UNSATISFIABLE,
    "unknown": ExitStatus.UNKNOWN,
}


class Solver(SolverInterface):
    """Solves a CPMpy model: ``Solver(model).solve()``, and then ``x.value()`` as with any other solver.

    It has CPMpy's ``+=``, ``minimize``, ``maximize``, ``status``, ``objective_value`` and ``solveAll`` too.
    """

    supported_global_constraints = frozenset({*FUNCTIONS, *GLOBALS})

    def __init__(self, cpm_model: Any = None, subsolver: None = None) -> None:
        self._translator = Translator()
        self._objective: Any = None
        self._costs: list[Cost] = []
        self._hint: dict[Hashable, int] = {}
        super().__init__("rdsolve", cpm_model, subsolver)

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str | None:
        return next((found.version for found in metadata.distributions(name="rdsolve")), None)

    @property
    def native_model(self) -> Problem:
        """The `Problem` that the model has become, as a copy. A maximised objective is negated in it."""
        problem = self._translator.problem.copy()
        for add_cost in self._costs:
            add_cost(problem)
        return problem

    def solver_var(self, cpm_var: Any) -> Any:
        return self._translator.declare(cpm_var)

    def transform(self, cpm_expr: Any) -> Any:
        constraints = push_down_negation(
            no_partial_functions(toplevel_list(cpm_expr), safen_toplevel=PARTIAL)
        )
        constraints = decompose_in_tree(constraints, self.supported_global_constraints, csemap=self._csemap)
        return no_partial_functions(constraints, safen_toplevel=PARTIAL)  # decompositions bring their own

    def add(self, cpm_expr: Any) -> Solver:
        self._note_variables(cpm_expr)
        self._require(cpm_expr)
        return self

    def objective(self, expr: Any, minimize: bool = True) -> None:
        sign = 1 if minimize else -1
        if isinstance(expr, FloatSum):
            self._note_variables(list(expr.vars))
            weighted = list(zip((sign * expr.coeffs).tolist(), expr.vars, strict=True))
        elif isinstance(expr, Expression):
            self._note_variables(expr)
            total, guards = safen_objective(expr)
            total, defining = decompose_objective(
                total, self.supported_global_constraints, csemap=self._csemap
            )
            total, more_guards = safen_objective(total)
            self._require([guards, defining, more_guards])
            weighted = [(sign, total)]
        else:
            raise ModelError(f"the objective must be an expression, not {expr!r:.200}")
        self._costs, self._objective = self._translator.costs(weighted), expr

    def has_objective(self) -> bool:
        return self._objective is not None

    def solution_hint(self, cpm_vars: Any, vals: Any) -> None:
        """Start the search from these values of some variables."""
        self._hint = {}
        for variable, value in zip(flatlist([cpm_vars]), flatlist([vals]), strict=True):
            if isinstance(variable, NegBoolView):
                variable, value = ~variable, not value
            if variable.lb <= value <= variable.ub:
                self._hint[self.solver_var(variable)] = int(value)

    def solve(self, time_limit: float | None = None, display: Any = None, **options: Any) -> bool:
        """Search, and return whether a solution was found. `options` are those of `rdsolve.solve`.

        `display` is an expression or a list of them to print at each better solution, or a function to call.
        """
        if time_limit is not None and time_limit <= 0:
            raise ModelError(f"time_limit must be positive, not {time_limit!r}")
        shown, callback = None, options.pop("callback", None)

        def show(result: Result) -> object:
            nonlocal shown
            if result.objective != shown:
                shown = result.objective
                self._take_values(result)
                self.print_display(display)
            return callback and callback(result)

        options.setdefault("start", self._hint or None)
        watch = callback if display is None else show
        result = solve(self.native_model, time_limit=time_limit, callback=watch, **options)
        self._take_values(result)
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.solve_time = self.cpm_status.runtime = result.seconds
        is_satisfied = result.status == "optimal" and not self.has_objective()
        self.cpm_status.exitstatus = ExitStatus.FEASIBLE if is_satisfied else _STATUSES[result.status]
        return result.assignment is not None

    def _note_variables(self, expressions: Any) -> None:
        for variable in get_variables(expressions):
            self.solver_var(variable)
            self.user_vars.add(variable)

    def _require(self, constraints: Any) -> None:
        for constraint in self.transform(constraints):
            self._translator.require_true(constraint)

    def _take_values(self, result: Result) -> None:
        found = result.assignment is not None
        for variable in self.user_vars:
            variable._value = (bool if variable.is_bool() else int)(result[variable.name]) if found else None
        value = self._objective.value() if found and self.has_objective() else None
        self.objective_value_ = value if value is None or isinstance(value, float) else int(value)
