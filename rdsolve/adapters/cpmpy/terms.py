"""Integer expressions as tables, with an auxiliary variable wherever one table would be too large.

A solver of cost functions bounds best when it sees the tables themselves, so nothing is flattened that fits.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rdsolve.adapters import tuning
from rdsolve.core.errors import ModelError
from rdsolve.model.problem import Problem
from rdsolve.model.valuation import FORBIDDEN
from rdsolve.model.variables import MOST_VALUES

COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
}
# The integers that compare so with zero lie between these.
_LIMITS = {"==": (0, 0), "<=": (None, 0), "<": (None, -1), ">=": (0, None), ">": (1, None)}


class Term(NamedTuple):
    """A value for each tuple of some variables, with an axis each. They are Python's, so none overflows."""

    scope: tuple[Hashable, ...]
    values: Any

    def map(self, function: Callable[[Any], Any]) -> Term:
        return term_of(self.scope, function(self.values))

    def times(self, weight: Any) -> Term:
        return self if weight == 1 else self.map(lambda values: weight * values)

    def negated(self) -> Term:
        return self.map(lambda values: 1 - values)


def term_of(scope: Iterable[Hashable], values: Any) -> Term:
    values = np.asarray(values, object if isinstance(values, int) and not isinstance(values, bool) else None)
    return Term(tuple(scope), (values.astype(np.int8) if values.dtype == bool else values).astype(object))


def _sizes(terms: Iterable[Term]) -> dict[Hashable, int]:
    return {name: size for term in terms for name, size in zip(term.scope, term.values.shape, strict=True)}


def _require_few(cases: int) -> None:
    if cases > MOST_VALUES:
        raise ModelError(f"an expression has {cases:,} cases, too many to list; narrow its variables' ranges")


def fit(terms: Sequence[Term]) -> bool:
    """Whether one table may hold a function of these terms."""
    sizes = _sizes(terms).values()
    if all(len(term.scope) < len(sizes) for term in terms) and sizes:
        most = tuning.BINARY_CELLS if len(sizes) == 2 else tuning.WIDER_CELLS
        return len(sizes) <= tuning.WIDER_ARITY and math.prod(sizes) <= most
    return True  # it is no larger than one of them


def tabulate(function: Callable[..., Any], terms: Sequence[Term]) -> Term:
    """A function of some terms, which gets their values as flat arrays of one length."""
    sizes = _sizes(terms)
    shape, columns = tuple(sizes.values()), []
    _require_few(math.prod(shape))
    for scope, values in terms:
        turned = values.transpose([scope.index(name) for name in sizes if name in scope])
        spread = turned.reshape([size if name in scope else 1 for name, size in sizes.items()])
        columns.append(np.broadcast_to(spread, shape).ravel())
    return term_of(sizes, np.reshape(function(*columns), shape))


def _total(*columns: Any) -> Any:
    return sum(columns, np.zeros(1, object))


def merged(terms: Iterable[Term]) -> list[Term]:
    """The same sum, with one term on each set of variables."""
    groups: dict[frozenset[Hashable], list[Term]] = {}
    for term in terms:
        groups.setdefault(frozenset(term.scope), []).append(term)
    return [group[0] if len(group) == 1 else tabulate(_total, group) for group in groups.values()]


def _span(terms: Sequence[Term]) -> tuple[int, int]:
    return sum(term.values.min() for term in terms), sum(term.values.max() for term in terms)


class Encoder:
    """Builds a problem from terms. Auxiliary variables are named by numbers, and follow from the others."""

    def __init__(self) -> None:
        self.problem = Problem()
        self._numbers = itertools.count()
        self._defined: dict[tuple[Any, ...], Term] = {}
        self._equations: dict[tuple[Hashable, ...], list[Term]] = {}  # sums of zero, by their widest variable

    def term_for(self, name: Hashable) -> Term:
        return Term((name,), np.array(self.problem[name].values, object))

    def auxiliary(self, values: Sequence[int]) -> Term:
        return self.term_for(self.problem.add_variable(next(self._numbers), values).name)

    def copy_of(self, term: Term) -> Term:
        """A new variable that equals a term."""
        cells = term.values.ravel().tolist()
        copy = self.auxiliary(sorted(set(cells)))
        if len(copy.values) <= 2:  # a truth, whose table is soonest written out whole
            self.require(term_of(term.scope + copy.scope, np.equal.outer(term.values, copy.values)))
            return copy
        tuples = itertools.product(*[self.problem[name].values for name in term.scope])
        rows = [(*row, cell) for row, cell in zip(tuples, cells, strict=True)]
        self.problem.add_constraint(term.scope + copy.scope, allowed=rows)
        return copy

    def unary(self, term: Term) -> Term:
        """An equal term on one variable at most."""
        if len(term.scope) <= 1:
            return term
        key = term.scope, *term.values.flat
        if key not in self._defined:
            self._defined[key] = self.copy_of(term)
        return self._defined[key]

    def narrowed(self, terms: list[Term]) -> list[Term]:
        """Equal terms, which either fit one table or are all unary."""
        return terms if fit(terms) else list(map(self.unary, terms))

    def variables(self, terms: Iterable[Term]) -> list[Hashable]:
        """A distinct variable for each term."""
        names: dict[Hashable, None] = {}
        for term in terms:
            is_new = len(term.scope) == 1 and term.scope[0] not in names
            is_plain = is_new and term.values.tolist() == list(self.problem[term.scope[0]].values)
            names[(term if is_plain else self.copy_of(term)).scope[0]] = None
        return list(names)

    def require(self, truth: Term) -> None:
        if not (holds := truth.values.astype(bool)).all():
            self.problem.add_table(truth.scope, np.where(holds, 0, FORBIDDEN))

    def require_any(self, truths: list[Term]) -> None:
        truths = merged(self.narrowed(truths))
        if any(len(truth.scope) > 1 for truth in truths) or len(_sizes(truths)) <= 1:
            self.require(tabulate(_total, truths))
        elif not any(truth.values.all() for truth in truths):
            self.problem.add_clause(
                {
                    scope[0]: list(itertools.compress(self.problem[scope[0]].values, values))
                    for scope, values in truths
                    if values.any()
                }
            )

    def any(self, truths: list[Term]) -> Term:
        if fit(truths := self.narrowed(truths)):
            return tabulate(lambda *columns: _total(*columns) > 0, truths)
        result = self.auxiliary(range(2))
        self.require_any([result.negated(), *truths])
        for truth in truths:
            self.require_any([result, truth.negated()])
        return result

    def linear(self, terms: list[Term], least: int | None, most: int | None) -> dict[str, Any]:
        """The arguments of `add_linear` that hold a sum between two limits."""
        terms = merged(map(self.unary, merged(terms)))
        constant = sum(term.values.item() for term in terms if not term.scope)
        return {
            "scope": [term.scope[0] for term in terms if term.scope],
            "weights": [term.values.tolist() for term in terms if term.scope],
            "at_least": None if least is None else least - constant,
            "at_most": None if most is None else most - constant,
        }

    def sum(self, terms: list[Term]) -> Term:
        if fit(terms := self.narrowed(merged(terms))):
            return tabulate(_total, terms)
        least, most = _span(terms)
        step = math.gcd(*[value - term.values.flat[0] for term in terms for value in term.values.flat])
        step = step or 1
        _require_few((most - least) // step + 1)
        result = self.auxiliary(range(least, most + 1, step))
        self.problem.add_linear(**self.linear([*terms, result.times(-1)], 0, 0))
        return result

    def require_comparison(self, terms: list[Term], sign: str) -> None:
        """Require that a sum compares so with zero."""
        terms = merged(terms)
        if sign == "!=" or fit(terms):
            self.require(self.comparison(terms, sign))
        else:
            self.problem.add_linear(**self.linear(terms, *_LIMITS[sign]))
        if sign == "==" and (unary := [term for term in terms if len(term.scope) == 1]):
            widest = max(unary, key=lambda term: term.values.max() - term.values.min())
            others = [term for term in terms if term is not widest]
            if len(widest.values) > 2 and widest.scope[0] not in _sizes(others):
                self._equations.setdefault(widest.scope, [widest, *others])

    def spread(self, cost: Term) -> list[Term]:
        """Terms whose sum equals a cost in every solution.

        Given ``z == sum``, a cost on z bounds nothing until all the sum is known, but costs on its terms do.
        """
        if cost.scope in self._equations:
            own, *others = self._equations[cost.scope]
            rise, run = cost.values[-1] - cost.values[0], own.values[-1] - own.values[0]
            if run and type(rise) is int and rise % run == 0:
                return [cost, *[term.times(-rise // run) for term in (own, *others)]]
        return [cost]

    def comparison(self, terms: list[Term], sign: str) -> Term:
        """Whether a sum compares so with zero."""
        if fit(terms := self.narrowed(merged(terms))):
            return tabulate(lambda *columns: COMPARISONS[sign](_total(*columns), 0), terms)
        if sign in ("==", "!="):
            differs = self.any([self.comparison(terms, "<"), self.comparison(terms, ">")])
            return differs if sign == "!=" else differs.negated()
        if sign in (">=", ">"):
            return self.comparison(terms, "<" if sign == ">=" else "<=").negated()
        (least, most), limit, holds = _span(terms), -(sign == "<"), self.auxiliary(range(2))
        # Each of the two is slack, by the span of the sum, when the other one binds.
        self.problem.add_linear(**self.linear([*terms, holds.times(most - limit)], None, most))
        self.problem.add_linear(**self.linear([*terms, holds.times(limit + 1 - least)], limit + 1, None))
        return holds
