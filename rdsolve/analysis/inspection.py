"""What can be told without a search: the worth of an assignment, and the structure of a problem."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rdsolve.core.errors import ModelError
from rdsolve.core.wording import counted, direction, rows
from rdsolve.model.problem import Problem
from rdsolve.plan.rounding import fitted
from rdsolve.solver.check import Verdict
from rdsolve.solver.options import DEFAULT_MEMORY
from rdsolve.solver.result import Result
from rdsolve.solver.solve import model_of

if TYPE_CHECKING:
    from rdsolve.plan.describe import Part

PARTS_SHOWN = 8


@dataclass(frozen=True)
class Check:
    """What `check` found. It is true if the assignment is valid.

    Attributes
    ----------
    valid : bool
    objective
        In the problem's own units and direction; None unless it is valid.
    violations : list of str
        The name of each hard constraint that it violates.
    """

    valid: bool
    objective: Any
    violations: list[str]

    def __bool__(self) -> bool:
        return self.valid


def check(problem: Problem, assignment: Mapping[Any, Hashable] | Result | Sequence[Hashable]) -> Check:
    """Value an assignment from the problem alone, and name each hard constraint that it violates.

    Parameters
    ----------
    assignment : mapping, pandas Series, Result or list
        A value for every variable: by name, or as a list in order of declaration.

    Raises
    ------
    ModelError
        If a variable is missing or unknown, or a value is not in its domain.
    """
    model, given = model_of(problem), _by_name(problem, assignment)
    choices = problem._index.choices(given)
    if len(choices) < len(given):
        raise ModelError("the assignment gives a variable twice")
    if missing := [name for number, name in enumerate(model.names) if number not in choices]:
        others = f", nor for {counted(len(missing) - 1, 'other variable')}" * (len(missing) > 1)
        raise ModelError(f"the assignment has no value for {missing[0]!r}{others}")
    model = fitted(model) if model.is_rounded else model
    verdict = Verdict(model, [choices[number] for number in range(len(choices))])
    return Check(verdict.feasible, verdict.objective, verdict.violations())


def _by_name(problem: Problem, assignment: Any) -> Any:
    if isinstance(assignment, Result):
        if not assignment.has_solution:
            raise ModelError(f"there is no solution to check: the status is {assignment.status}")
        return assignment.assignment
    if hasattr(assignment, "items"):
        return assignment
    names = problem._model.names
    values = assignment.tolist() if isinstance(assignment, np.ndarray) else assignment
    if not isinstance(values, list | tuple | range):
        hint = "; read a file with rdsolve.read_solution" * isinstance(assignment, str | os.PathLike)
        raise ModelError(f"expected a mapping from variables to values, not {assignment!r:.200}{hint}")
    if len(values) != len(names):
        raise ModelError(f"expected {counted(len(names), 'value')}, one for each variable, not {len(values)}")
    return dict(zip(names, values, strict=True))


@dataclass(frozen=True)
class Info:
    """What `info` found. Printing it gives a summary.

    Attributes
    ----------
    format : str or None
        That of the file which the problem was read from.
    valuation : str
    maximize : bool
    variables, largest_domain, constraints, components : int
    largest_components : list
        Up to 8, each with `variables`, `tables`, `given_band`, `band`, `tree_width` and `engine`.
    """

    format: str | None
    valuation: str
    maximize: bool
    variables: int
    largest_domain: int
    constraints: int
    components: int
    largest_components: list[Part]
    _kinds: str

    def __repr__(self) -> str:
        facts = [("format", self.format)] if self.format else []
        facts += [
            ("objective", direction(self.valuation, self.maximize)),
            ("domains", f"at most {counted(self.largest_domain, 'value')}"),
            ("constraints", self._kinds or "none"),
            ("components", f"{self.components:,}"),
        ]
        if parts := self.largest_components:
            table = [["variables", "tables", "band as given", "band", "tree width", "engine"]]
            table += [[str(cell) for cell in part] for part in parts]
            widths = [max(map(len, column)) for column in zip(*table, strict=True)]
            facts += [("", "  ".join([*map(str.rjust, row[:-1], widths), row[-1]])) for row in table]
        if self.components > len(parts):
            facts.append(("", f"and {self.components - len(parts):,} more, none larger"))
        return (
            f"{counted(self.variables, 'variable')}, {counted(self.constraints, 'constraint')}\n{rows(facts)}"
        )


def info(problem: Problem) -> Info:
    """Tell a problem's size and structure, and the engine that would solve each component."""
    from rdsolve.plan.describe import describe

    model = model_of(problem)
    structure = describe(model, DEFAULT_MEMORY, PARTS_SHOWN)
    arities = np.bincount(np.diff(model.tables.view().scope_start), minlength=5).tolist()
    kinds = dict(zip(["constant", "unary", "binary", "ternary"], arities, strict=False))
    kinds["on 4 variables" if len(arities) == 5 else f"on 4 to {len(arities) - 1} variables"] = sum(
        arities[4:]
    )
    listed = [f"{count:,} {kind}" for kind, count in kinds.items() if count]
    listed += [counted(count, kind) for kind, count in Counter(c.noun for c in model.globals).items()]
    sizes = len(model.names), int(model.sizes.view().max(initial=0)), model.constraint_count
    parts = structure.components, structure.largest
    return Info(model.format, model.valuation, model.maximize, *sizes, *parts, ", ".join(listed))
