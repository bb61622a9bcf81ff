"""CaDiCaL, with its work counted.

It is called through python-sat's extension module. On the main thread the classes of `pysat.solvers` replace
the handler of Ctrl-C with one that jumps out of the solver, and leaves it unfit even to be deleted.
"""

from __future__ import annotations

import math
import weakref
from collections.abc import Generator

from pysolvers import (
    cadical195_acc_stats,
    cadical195_add_cl,
    cadical195_cbudget,
    cadical195_core,
    cadical195_del,
    cadical195_model,
    cadical195_new,
    cadical195_solve_lim,
)

from rdsolve.engine.cores import tuning

TRUE = 1
"""A literal that always holds."""

_LEAVE_SIGNALS_ALONE = 0


class Sat:
    """Literals are as in DIMACS. `spent` is all the work that has been counted."""

    def __init__(self, most_clauses: int) -> None:
        self._solver = cadical195_new()
        weakref.finalize(self, cadical195_del, self._solver, None).atexit = False
        self.variables, self.conflicts, self.spent = TRUE, 0, 0.0
        self._clauses, self._most_clauses = 0, most_clauses
        self._counted_clauses = self._propagations = 0
        self._per_call = tuning.FIRST_CONFLICTS
        self.add([TRUE])

    def fresh(self) -> int:
        self.variables += 1
        return self.variables

    def add(self, clause: list[int]) -> None:
        self._clauses += 1
        cadical195_add_cl(self._solver, clause)

    def add_slices(self, literals: list[int], starts: list[int], ends: list[int]) -> None:
        self._clauses += len(starts)
        for start, end in zip(starts, ends, strict=True):
            cadical195_add_cl(self._solver, literals[start:end])

    def added(self) -> float:
        """The work of the clauses added since this was last asked."""
        if self._clauses > self._most_clauses:
            raise MemoryError("the clauses do not fit in the memory limit")
        new, self._counted_clauses = self._clauses - self._counted_clauses, self._clauses
        return new * tuning.CLAUSE_WORK

    def solve(
        self, assumptions: list[int], conflicts: float = math.inf
    ) -> Generator[float, None, bool | None]:
        """Whether the clauses and assumptions can all hold, or None if so many conflicts do not tell."""
        while conflicts > 0:
            budget = int(min(conflicts, self._per_call))
            cadical195_cbudget(self._solver, budget)
            answer = cadical195_solve_lim(self._solver, assumptions, _LEAVE_SIGNALS_ALONE)
            counts = cadical195_acc_stats(self._solver)
            work = (counts["conflicts"] - self.conflicts) * tuning.CONFLICT_WORK
            work += (counts["propagations"] - self._propagations) * tuning.PROPAGATION_WORK
            self.conflicts, self._propagations = counts["conflicts"], counts["propagations"]
            if not answer:
                fitting = int(budget * tuning.CALL / (work + 1))
                self._per_call = max(min(fitting, 2 * self._per_call), tuning.FEWEST_CONFLICTS)
            work += tuning.CALL_WORK + len(assumptions) * tuning.ASSUMPTION_WORK
            self.spent += work
            yield work + self.added()
            if answer:
                return bool(answer > 0)
            conflicts -= budget
        return None

    def core(self, assumptions: list[int]) -> list[int]:
        """Those of the assumptions just refuted that the refutation used."""
        return cadical195_core(self._solver, assumptions) or []

    def model(self) -> list[int]:
        """The true literal of each variable, up to the last that is in a clause."""
        return cadical195_model(self._solver) or []
