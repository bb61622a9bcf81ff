"""The answer to a problem."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from enum import Enum
from functools import cached_property
from importlib import import_module
from operator import getitem
from typing import Any, NamedTuple

from rdsolve.core.arrays import Int32s, realigned
from rdsolve.core.errors import ModelError
from rdsolve.engine.search import Doll, Record
from rdsolve.model import Model, additive
from rdsolve.model.problem import Problem
from rdsolve.model.variables import Variable

VALUES_SHOWN = 20


class Status(str, Enum):
    """What is proven. Each member equals its name in lower case."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"

    __str__ = str.__str__
    __repr__ = str.__repr__
    __hash__ = str.__hash__


class Moment(NamedTuple):
    """The best objective and the proven bound, so many seconds into a solve."""

    seconds: float
    objective: Any
    bound: Any


class Result:
    """What `solve` found and proved. Later changes to the problem do not affect it.

    Attributes
    ----------
    status : Status
        Equal to "optimal", "feasible" (a solution, not proven best), "infeasible" or "unknown" (neither).
    objective
        The solution's valuation, in the problem's own units and direction; None without a solution.
    bound
        Proven: no solution is better. None if the problem is infeasible.
    seconds : float
    nodes : int
    terminal_nodes : int or None
        For the methods "rds" and "dfbb".
    method : str
        The searches that did the work.
    doll_progress : (int, int)
        How many dolls are solved, and how many there are.
    interrupted : bool
        Whether Ctrl-C ended the search.
    notes : list of str
        The conventions applied to the problem's file, and anything unusual about the solve.
    """

    def __init__(
        self, model: Model, status: Status, indices: Int32s | None, objective: Any, bound: Any
    ) -> None:
        self.status = status
        self.objective = objective
        self.bound = bound
        self.seconds = 0.0
        self.nodes = 0
        self.terminal_nodes: int | None = None
        self.method = ""
        self.doll_progress = (0, 0)
        self.interrupted = False
        self.notes = list(model.notes)
        self._work = 0  # in counted microseconds
        self._model = model
        self._indices = indices
        self._history: Sequence[tuple[float, Any, Any]] = ()
        self._dolls: Iterable[Doll] = ()
        self._dolls_are_totals = False
        self._records: Sequence[Record] = ()

    @property
    def has_solution(self) -> bool:
        """Whether there is an assignment. A result itself is true even when there is none."""
        return self._indices is not None

    @cached_property
    def problem(self) -> Problem:
        """A copy of the problem as it was solved."""
        return Problem._from_model(self._model.copy())

    @cached_property
    def assignment(self) -> dict[Hashable, Hashable] | None:
        """The value of each variable by name, in order of declaration; None without a solution."""
        if self._indices is None:
            return None
        values = map(getitem, self._model.domains, self._indices.tolist())
        return dict(zip(self._model.names, values, strict=True))

    def __getitem__(self, variable: Variable | Hashable) -> Any:
        if self.assignment is None:
            raise KeyError(f"there is no solution to look {variable!r} up in: the status is {self.status}")
        return self.assignment[variable.name if isinstance(variable, Variable) else variable]

    def to_series(self) -> Any:
        """The assignment as a pandas Series, indexed by name. Tuples of one length make a MultiIndex."""
        try:
            pandas = import_module("pandas")
        except ImportError:
            raise ImportError("a Series needs pandas: pip install pandas") from None
        if self.assignment is None:
            raise ModelError(f"there is no solution to make a Series of: the status is {self.status}")
        names, values = list(self.assignment), list(self.assignment.values())

        def dtype(items: list[Hashable]) -> type | None:
            """pandas would make a float of 1 beside 2.5, and NaN of None."""
            return None if len(set(map(type, items))) == 1 else object

        lengths = {len(name) if isinstance(name, tuple) else 0 for name in names}
        if len(lengths) == 1 and 0 not in lengths:
            index = pandas.MultiIndex.from_tuples(names)
        else:
            index = pandas.Index(names, dtype(names), name="variable", tupleize_cols=False)
        return pandas.Series(values, index, dtype(values), name="value")

    __iter__ = None  # or Python would iterate by looking up the names 0, 1, 2...

    @property
    def gap(self) -> float | None:
        """The distance from objective to bound, as a share of the larger in size, if both are numbers."""
        if self.status == Status.OPTIMAL:
            return 0.0
        if self.objective is None or self._model.valuation == "lexicographic":
            return None
        objective, bound = float(self.objective), float(self.bound)
        return abs(objective - bound) / (max(abs(objective), abs(bound)) or 1)

    @cached_property
    def history(self) -> list[Moment]:
        """Each improvement of the objective or the bound."""
        return [Moment(*moment) for moment in self._history if moment[0] <= self.seconds]

    @cached_property
    def dolls(self) -> list[Doll]:
        """The size, optimum and nodes of each solved doll, smallest first, component after component."""
        dolls, model = [], self._model
        for size, optimum, nodes in self._dolls:
            if model.valuation == "additive" and optimum is not None:
                if self._dolls_are_totals:
                    optimum = additive.decode(model, int(optimum))
                else:
                    optimum = additive.number_of(int(optimum), model.decimals)
            dolls.append(Doll(int(size), optimum, int(nodes)))
        return dolls

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "dolls": self.dolls, "_dolls": ()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._indices, self._records = realigned((self._indices, self._records))

    def _facts(self) -> list[tuple[str, str]]:
        facts = [("status", self.status + " (interrupted)" * self.interrupted)]
        if self.objective is not None:
            facts.append(("objective", str(self.objective)))
        if self.status != Status.OPTIMAL and self.bound is not None:
            facts.append(("bound", str(self.bound)))
        if self.gap:
            facts.append(("gap", f"{100 * self.gap:.3g}%"))
        return [*facts, ("nodes", f"{self.nodes:,}"), ("seconds", f"{self.seconds:.3g}")]

    def __repr__(self) -> str:
        (_, status), *facts = self._facts()
        return f"<Result: {', '.join([status, *map(' '.join, facts)])}>"

    def _repr_html_(self) -> str:
        from html import escape

        def table(rows: Iterable[tuple[object, object]]) -> str:
            cells = [
                f"<tr><th>{escape(str(key))}</th><td>{escape(str(value))}</td></tr>" for key, value in rows
            ]
            return f"<table>{''.join(cells)}</table>"

        html = table([*self._facts(), *[("note", note) for note in self.notes]])
        if self.assignment:
            rows: list[tuple[object, object]] = list(self.assignment.items())
            if len(rows) > VALUES_SHOWN:
                rows[VALUES_SHOWN:] = [("...", f"{len(rows) - VALUES_SHOWN:,} more")]
            html += f"<details><summary>assignment</summary>{table(rows)}</details>"
        return html
