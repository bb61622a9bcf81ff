"""CPMpy's expressions as terms, once its transformations have made them total and removed rare globals."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Callable, Hashable, Iterable, Iterator
from numbers import Integral
from typing import Any

import numpy as np
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import BoolVal, Expression
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl

from rdsolve.adapters.cpmpy.terms import COMPARISONS, Encoder, Term, fit, merged, tabulate, term_of
from rdsolve.model.problem import Problem

Cost = Callable[[Problem], None]  # adds a part of the objective


def _quotient(x: Any, y: Any) -> Any:
    """Rounded towards zero, as in CPMpy."""
    return abs(x) // abs(y) * np.where((x < 0) == (y < 0), 1, -1)


def _element(index: Any, *items: Any) -> Any:
    return np.stack(items)[index.astype(int), np.arange(len(index))]


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "div": _quotient,
    "max": lambda *columns: functools.reduce(np.maximum, columns),
    "min": lambda *columns: functools.reduce(np.minimum, columns),
    "mod": lambda x, y: x - y * _quotient(x, y),
    "mul": operator.mul,
    "pow": operator.pow,
}
FUNCTIONS = {*_OPERATIONS, "element", "nd_element"}
PARTIAL = {"div", "mod", "element", "nd_element"}
GLOBALS = {"alldifferent", "alldifferent_except_n", "indomain", "table", "negative_table", "regular"}


def _kind(expr: Any) -> str:
    """An expression's name, which for a variable is the user's and means nothing."""
    if isinstance(expr, _NumVarImpl):
        return "variable"
    return expr.name if isinstance(expr, Expression) and not isinstance(expr, BoolVal) else "constant"


def _integer(number: Any) -> int:
    if isinstance(number, Integral | np.bool_ | BoolVal) or (isinstance(number, float) and number % 1 == 0):
        return int(number)
    raise NotSupportedError(f"expected an integer or an expression, not {number!r:.200}")


def _summands(weight: Any, expr: Any) -> Iterator[tuple[Any, Any]]:
    """The weighted parts of an expression that are no sums themselves."""
    kind = _kind(expr)
    parts: Iterable[tuple[Any, Any]]
    if kind == "wsum":
        parts = zip(*expr.args, strict=True)
    elif kind in ("sum", "sub", "-"):
        parts = zip({"sum": itertools.repeat(1), "sub": [1, -1], "-": [-1]}[kind], expr.args, strict=False)
    elif kind == "mul" and _kind(expr.args[0]) == "constant":
        parts = [expr.args]
    else:
        yield weight, expr
        return
    for factor, part in parts:
        yield from _summands(weight * _integer(factor), part)


class Translator(Encoder):
    def __init__(self) -> None:
        super().__init__()
        # By the identity of an expression, which is kept so that the identity stays its own.
        self._terms: dict[int, tuple[Any, Term]] = {}

    def declare(self, variable: Any) -> Hashable:
        if variable.name not in self.problem:
            self.problem.add_variable(variable.name, range(int(variable.lb), int(variable.ub) + 1))
        name: Hashable = variable.name
        return name

    def require_true(self, expr: Any) -> None:
        kind = _kind(expr)
        if kind == "and":
            for part in expr.args:
                self.require_true(part)
        elif kind in ("or", "->"):
            self.require_any(self._disjuncts(expr))
        elif kind in COMPARISONS:
            self.require_comparison(self._difference(expr), kind)
        elif kind == "indomain":
            members = set(map(_integer, expr.args[1]))
            self.require(tabulate(lambda cells: [c in members for c in cells], [self._term(expr.args[0])]))
        elif kind in ("alldifferent", "alldifferent_except_n"):
            items, ignored = (expr.args, []) if kind == "alldifferent" else expr.args
            scope = self.variables(map(self._term, items))
            self.problem.add_all_different(scope, ignore=self._held(scope) & set(map(_integer, ignored)))
        elif kind in ("table", "negative_table"):
            scope = self.variables(map(self._term, expr.args[0]))
            domains = [set(self.problem[name].values) for name in scope]
            rows = [row for row in expr.args[1].tolist() if all(map(operator.contains, domains, row))]
            given: dict[str, Any] = {"allowed" if kind == "table" else "forbidden": rows}
            self.problem.add_constraint(scope, **given)
        elif kind == "regular":
            self._require_regular(*expr.args)
        else:
            self.require(self._term(expr))

    def costs(self, weighted: Iterable[tuple[Any, Any]]) -> list[Cost]:
        """What to add to a problem so that it minimises a weighted sum of expressions."""
        costs: list[Cost] = []
        terms = []
        for weight, part in itertools.chain.from_iterable(itertools.starmap(_summands, weighted)):
            if weight > 0 and (limit := self._soft_limit(part)):
                costs.append(functools.partial(Problem.add_linear, **limit, penalty=weight))
            else:
                terms += self.spread(self._term(part).times(weight))
        for scope, values in merged(terms):
            costs.append(functools.partial(Problem.add_table, scope=scope, costs=np.array(values.tolist())))
        return costs

    def _soft_limit(self, expr: Any) -> dict[str, Any] | None:
        """The linear constraint whose violation is ``abs(sum)`` or ``max(0, sum)``, if the sum is long."""
        kind = _kind(expr)
        if kind not in ("abs", "max"):
            return None
        inner = [arg for arg in expr.args if _kind(arg) != "constant" or _integer(arg)]
        if len(inner) != 1 or (kind == "max" and len(expr.args) == 1) or fit(terms := self._sum(1, inner[0])):
            return None
        return self.linear(terms, 0 if kind == "abs" else None, 0)

    def _held(self, scope: list[Hashable]) -> set[Hashable]:
        return {value for name in scope for value in self.problem[name].values}

    def _require_regular(self, items: Any, transitions: Any, start: Any, accepting: Any) -> None:
        scope = self.variables(map(self._term, items))
        held = self._held(scope)
        moves = [(source, int(value), target) for source, value, target in transitions if value in held]
        states = {state for source, _, target in moves for state in (source, target)}
        if start in states and states.intersection(accepting):
            self.problem.add_regular(scope, moves, start=[start], accept=list(states.intersection(accepting)))
        else:
            self.require(term_of((), not scope and start in accepting))

    def _sum(self, weight: int, expr: Any) -> list[Term]:
        return [self._term(part).times(factor) for factor, part in _summands(weight, expr)]

    def _difference(self, comparison: Any) -> list[Term]:
        return self._sum(1, comparison.args[0]) + self._sum(-1, comparison.args[1])

    def _disjuncts(self, expr: Any) -> list[Term]:
        if _kind(expr) == "->":
            premise, conclusion = expr.args
            premises = premise.args if _kind(premise) == "and" else [premise]
            return [self._term(part).negated() for part in premises] + self._disjuncts(conclusion)
        if _kind(expr) == "or":
            return [term for part in expr.args for term in self._disjuncts(part)]
        return [self._term(expr)]

    def _term(self, expr: Any) -> Term:
        if _kind(expr) == "constant":
            return term_of((), _integer(expr))
        if id(expr) not in self._terms:
            self._terms[id(expr)] = expr, self._new_term(expr)
        return self._terms[id(expr)][1]

    def _new_term(self, expr: Any) -> Term:
        kind = _kind(expr)
        if isinstance(expr, NegBoolView):
            return self._term(~expr).negated()
        if kind == "variable":
            return self.term_for(self.declare(expr))
        if kind == "not":
            return self._term(expr.args[0]).negated()
        if kind in ("or", "->"):
            return self.any(self._disjuncts(expr))
        if kind == "and":
            return self.any([self._term(part).negated() for part in expr.args]).negated()
        if kind in COMPARISONS:
            return self.comparison(self._difference(expr), kind)
        if kind in ("sum", "wsum", "sub", "-"):
            return self.sum(self._sum(1, expr))
        if kind not in FUNCTIONS:
            raise NotSupportedError(f"rdsolve has no translation of {expr!r:.200}")
        operation, arguments = (_OPERATIONS[kind], expr.args) if kind in _OPERATIONS else _lookup(*expr.args)
        terms = self.narrowed(list(map(self._term, arguments)))
        if fit(terms) or kind in ("mul", "div", "mod"):  # whose decompositions are larger than their tables
            return tabulate(operation, terms)
        value, defining = expr.decompose()
        for constraint in defining:
            self.require_true(constraint)
        return self._term(value)


def _lookup(array: Any, *indices: Any) -> tuple[Callable[..., Any], list[Any]]:
    """An array's element as a function, and that function's arguments."""
    shape, items = (array.shape, list(array.flat)) if isinstance(array, np.ndarray) else ([len(array)], array)

    def position(columns: Any) -> Any:
        return np.ravel_multi_index([column.astype(int) for column in columns[: len(indices)]], shape)

    if any(isinstance(item, Expression) for item in items):
        return lambda *columns: _element(position(columns), *columns[len(indices) :]), [*indices, *items]
    constants = np.array([item if type(item) is int else _integer(item) for item in items], object)
    return lambda *columns: constants[position(columns)], list(indices)
