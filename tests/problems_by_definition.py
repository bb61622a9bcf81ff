"""Seeded random problems of every structure, with an oracle that knows nothing of how they are stored."""

import itertools
import math
from fractions import Fraction

import rdsolve
from rdsolve import FORBIDDEN

KINDS = ["additive", "maximised", "selection", "classical", "possibilistic", "probabilistic", "lexicographic"]
SOFT = {
    "additive": [0, 1, 2, 5, -3, 0.5],
    "classical": [0],
    "possibilistic": [0, 0, 0.2, 0.5, 0.9],
    "probabilistic": [0, 0, 0.1, 0.25, 0.5],
    "lexicographic": [0, 0, 1, 2, 7],
}


class Case:
    """A problem, and beside it each constraint as a function from an assignment to the valuations it pays."""

    def __init__(self, rng, kind, hard=0.1):
        self.maximize = kind in ("maximised", "selection")
        self.structure = "additive" if self.maximize else kind
        self.problem = rdsolve.Problem(self.structure, maximize=self.maximize)
        self.domains = {f"v{i}": list(range(rng.randint(1, 3))) for i in range(rng.randint(0, 5))}
        self.rules = {}
        for name, values in self.domains.items():
            self.problem.add_variable(name, values)
        if kind == "selection":
            self._selection(rng)
            return
        for number in range(rng.randint(0, 6)):
            add = rng.choice([self._table] * 4 + [self._linear, self._all_different, self._clause])
            most = len(self.domains) if add != self._table else min(3, len(self.domains))
            add(rng, f"c{number}", rng.sample(list(self.domains), rng.randint(min(1, most), most)), hard)

    def _selection(self, rng):
        for name, values in self.domains.items():
            self._add_table(name, [name], {(a,): rng.randint(1, 4) * (a > 0) for a in values})
        for number in range(rng.randint(0, 8) if len(self.domains) > 1 else 0):
            scope = rng.sample(list(self.domains), rng.randint(2, min(3, len(self.domains))))
            costs = {
                cell: FORBIDDEN if all(cell) and rng.random() < 0.6 else 0 for cell in self._cells(scope)
            }
            self._add_table(f"c{number}", scope, costs)

    def _cells(self, scope):
        return itertools.product(*[self.domains[name] for name in scope])

    def _draw(self, rng, hard):
        return FORBIDDEN if rng.random() < hard else rng.choice(SOFT[self.structure])

    def _penalty(self, rng):
        cost = abs(self._draw(rng, 0.5)) or FORBIDDEN
        return -cost if self.maximize and cost != FORBIDDEN else cost

    def _add_table(self, name, scope, costs):
        self.problem.add_table(scope, costs, default=0, name=name)
        self.rules[name] = lambda x: [costs[tuple(x[v] for v in scope)]]

    def _table(self, rng, name, scope, hard):
        self._add_table(name, scope, {cell: self._draw(rng, hard) for cell in self._cells(scope)})

    def _linear(self, rng, name, scope, _):
        weights, most = [rng.randint(-2, 3) for _ in scope], rng.randint(-1, 4)
        self.problem.add_linear(scope, weights, at_most=most, name=name)
        self.rules[name] = lambda x: [FORBIDDEN] * (sum(map(lambda w, v: w * x[v], weights, scope)) > most)

    def _all_different(self, rng, name, scope, _):
        cost = self._penalty(rng)
        self.problem.add_all_different(scope, valuation=cost, name=name)
        self.rules[name] = lambda x: [cost for a, b in itertools.combinations(scope, 2) if x[a] == x[b]]

    def _clause(self, rng, name, scope, _):
        cost, wanted = self._penalty(rng), {v: rng.choice(self.domains[v]) for v in scope}
        self.problem.add_clause(wanted, valuation=cost, name=name)
        self.rules[name] = lambda x: [cost] * all(x[v] != a for v, a in wanted.items())

    def assignments(self):
        return [dict(zip(self.domains, cell, strict=True)) for cell in self._cells(self.domains)]

    def merit(self, assignment, names=None):
        """An exact key, smaller if better, over all the constraints or those named; None if forbidden."""
        paid = [
            cost for name in (self.rules if names is None else names) for cost in self.rules[name](assignment)
        ]
        if FORBIDDEN in paid:
            return None
        paid = [Fraction(str(cost)) for cost in paid if cost]
        if self.structure == "lexicographic":
            return tuple(sorted(paid, reverse=True))
        if self.structure == "probabilistic":
            return 1 - math.prod(1 - p for p in paid)
        if self.structure == "additive":
            return -sum(paid) if self.maximize else sum(paid)
        return max(paid, default=0)

    def merits(self):
        """The key of every solution, best first."""
        return sorted(merit for x in self.assignments() if (merit := self.merit(x)) is not None)

    def objective(self, merit):
        """A key as the library reports it."""
        if self.structure == "classical":
            return True
        return merit if self.structure == "lexicographic" else float(-merit if self.maximize else merit)
