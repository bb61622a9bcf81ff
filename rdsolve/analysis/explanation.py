"""Why an answer is what it is."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rdsolve.analysis.conflict import find_conflict
from rdsolve.analysis.variants import Variants, ban, is_proven
from rdsolve.core.errors import ModelError
from rdsolve.core.wording import shown
from rdsolve.model import Model, additive
from rdsolve.model.problem import Problem
from rdsolve.model.tables import TOP
from rdsolve.model.variables import Index
from rdsolve.solver.check import Verdict
from rdsolve.solver.options import DEFAULT_MEMORY
from rdsolve.solver.result import Result, Status

LINES_SHOWN = 20


@dataclass(frozen=True)
class Explanation:
    """What `explain` found. Printing it gives a summary.

    Attributes
    ----------
    result : Result
        The answer explained: with `force` or `forbid`, the best one that obeys them.
    costs : list of (name, valuation)
        What each constraint contributes to that solution, largest first. Those that add nothing are left
        out, and those that share a name are added up.
    conflict : list of str
        If there is no solution: the names of constraints that cannot hold together, though they can once any
        one of them is dropped. Constraints that share a name count as one.
    loss : number or None
        How much worse `force` and `forbid` make the objective. None without them, without a solution on both
        sides, or in a classical or lexicographic problem.
    changes : dict
        ``{name: (before, after)}`` for each variable that `force` and `forbid` move.
    proven : bool
        False if a time limit left `loss` an estimate, or `conflict` larger than it need be.
    """

    result: Result
    costs: list[tuple[str, Any]] = field(default_factory=list)
    conflict: list[str] = field(default_factory=list)
    loss: Any = None
    changes: dict[Hashable, tuple[Hashable, Hashable]] = field(default_factory=dict)
    proven: bool = True

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> list[str]:
        result = self.result
        lines = [
            f"{result.status}"
            + ("" if result.objective is None else f", objective {shown(result.objective)}")
        ]
        if self.loss is not None:
            lines[0] += f", a loss of {self.loss}"
        if not self.proven:
            lines[0] += f" (cut short by {'Ctrl-C' if result.interrupted else 'the time limit'})"
        moves = [f"{name}: {before} -> {after}" for name, (before, after) in self.changes.items()]
        costs = [] if moves else [f"{name}: {shown(cost)}" for name, cost in self.costs]
        if self.conflict:
            lines += ["these cannot hold together:", *[f"  {name}" for name in self.conflict]]
        for title, items in [("changes", moves), ("by constraint", costs)]:
            if items:
                lines += [f"{title}:", *[f"  {item}" for item in items[:LINES_SHOWN]]]
                lines += [f"  and {len(items) - LINES_SHOWN:,} more"] * (len(items) > LINES_SHOWN)
        return lines


def explain(
    answer: Result | Problem,
    *,
    force: Mapping[Any, Hashable] | None = None,
    forbid: Mapping[Any, Hashable] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    memory_limit: int = DEFAULT_MEMORY,
) -> Explanation:
    """Tell where a solution's cost lies, why there is no solution, or what another choice would cost.

    Parameters
    ----------
    answer : Result or Problem
        A problem is solved first.
    force, forbid : mapping, optional
        ``{variable: value}``: solve again with these values imposed, or ruled out, and compare. To ask why a
        request was rejected, forbid its rejection.
    time_limit, threads, memory_limit
        As for `solve`. The time limit covers all the searches together: a problem that must be solved before
        the comparison gets half of it.
    """
    if not isinstance(answer, Result | Problem):
        raise ModelError(f"expected a Result or a Problem, not {answer!r:.200}")
    variants = Variants(time_limit, threads, memory_limit)
    explanation = explained(answer, force, forbid, variants)
    if variants.interrupted:
        raise KeyboardInterrupt
    return explanation


def explained(answer: Result | Problem, force: Any, forbid: Any, variants: Variants) -> Explanation:
    """`explain`, which after Ctrl-C tells what it has."""
    model, compares = _demanding(answer._model, force, forbid), bool(force or forbid)
    # An "infeasible" result may only mean that nothing beats its `ub_init`.
    if isinstance(answer, Result) and answer.status != Status.INFEASIBLE:
        before = result = answer
    else:
        before = result = variants.solve(answer._model, share=0.5 if compares else 1)
    if compares and before.status != Status.INFEASIBLE:
        result = variants.solve(model, insist=True, start=before, stays_near=True)
        if before is not answer and _beats(result, before):
            before = (
                result  # it solves the problem as it was too, so the demands are not known to cost anything
            )
    proven = is_proven(before) and is_proven(result)
    if result.status == Status.INFEASIBLE:
        conflict, minimal = find_conflict(result._model, variants)
        return Explanation(result, conflict=conflict, proven=minimal)
    if result._indices is None:
        return Explanation(result, proven=False)
    if not compares or before._indices is None:
        return Explanation(result, _costs(result), proven=proven)
    changes = {
        model.names[v]: (model.domains[v][before._indices[v]], model.domains[v][result._indices[v]])
        for v in np.flatnonzero(result._indices != before._indices).tolist()
    }
    return Explanation(result, _costs(result), [], _loss(before, result), changes, proven)


def _beats(result: Result, other: Result) -> bool:
    if not (result.has_solution and other.has_solution):
        return False
    return Verdict(other._model, result._indices).key() < Verdict(other._model, other._indices).key()


def _demanding(model: Model, force: Any, forbid: Any) -> Model:
    """A copy with a named constraint for each value that is forced or forbidden."""
    model = model.copy()
    finder = Index(model)
    for what, choices in [("force", force), ("forbid", forbid)]:
        if choices is not None and not isinstance(choices, Mapping):
            raise ModelError(f"{what} must be a mapping from variables to values, not {choices!r:.200}")
        for variable, value in (choices or {}).items():
            number = finder.number(variable)
            index = finder.value(number, value)
            if what == "force":
                table = model.tables.add_sparse([number], [index], [0], TOP)
            else:
                table = ban(model, number, [index])
            model.table_names[table] = f"{what} {model.names[number]} = {value}"
    return model


def _costs(result: Result) -> list[tuple[str, Any]]:
    costs = Verdict(result._model, result._indices).costs()
    signed = result._model.valuation == "additive"
    return sorted(costs, key=lambda named: abs(named[1]) if signed else named[1], reverse=True)


def _loss(before: Result, after: Result) -> Any:
    model = before._model
    if model.valuation in ("classical", "lexicographic"):
        return None
    loss = Verdict(model, after._indices).key()[1] - Verdict(model, before._indices).key()[1]
    return additive.number_of(loss, model.decimals) if model.valuation == "additive" else float(loss)
