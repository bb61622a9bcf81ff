"""Seeded random problems stated through the public API, each with an oracle written from the definitions."""

import itertools
from fractions import Fraction

import numpy as np

import rdsolve
from rdsolve import FORBIDDEN


def exact(number):
    return Fraction(str(number))


class Sample:
    """A problem, and beside it each constraint as a function from an assignment to an exact cost or None."""

    def __init__(self, rng, n=5, d=3, constraints=7, costs=None, kinds=None, hard=0.08):
        self.rng, self.d, self.hard = rng, d, hard
        self.maximize = rng.random() < 0.3
        self.problem = rdsolve.Problem(maximize=self.maximize)
        self.domains, self.rules = {}, {}
        self.serial = itertools.count()
        self.costs = costs or rng.choice([range(10), range(-9, 10), [0, 0.1, 0.25, -1.5, 3, 1e-3], [0, 1]])
        self.kinds = kinds or ["dense", "sparse", "constraint", "linear", "different", "clause"]
        for _ in range(rng.randint(0, n)):
            self.add_variable()
        for _ in range(rng.randint(0, constraints)):
            self.add_constraint()

    def add_variable(self):
        name = f"v{next(self.serial)}"
        self.domains[name] = self.rng.sample(range(-1, self.d + 1), self.rng.randint(1, self.d))
        self.problem.add_variable(name, self.domains[name])
        return name

    def cost(self):
        return FORBIDDEN if self.rng.random() < self.hard else self.rng.choice(self.costs)

    def add_constraint(self, kind=None, scope=None):
        kind, name = kind or self.rng.choice(self.kinds), f"c{next(self.serial)}"
        most = 4 if kind in ("dense", "sparse", "constraint") else 8
        if scope is None:
            arity = min(self.rng.choice([1, 2, 2, self.rng.randint(0, most)]), len(self.domains))
            scope = self.rng.sample(list(self.domains), arity)
        self.rules[name] = kind, scope, getattr(self, kind)(scope, name)
        return name

    def tuples(self, scope):
        return list(itertools.product(*[self.domains[v] for v in scope]))

    def dense(self, scope, name, add="add_table"):
        table = {values: self.cost() for values in self.tuples(scope)}
        nested = (
            np.array(list(table.values()), object).reshape([len(self.domains[v]) for v in scope]).tolist()
        )
        short = max(abs(cost) for cost in self.costs) < 10**9
        costs = self.rng.choice(
            [nested, np.array(nested) if short else nested, lambda *values: table[values]]
        )
        getattr(self.problem, add)(scope, costs, name=name)
        return lambda a: table[tuple(a[v] for v in scope)]

    def sparse(self, scope, name):
        table, default = {t: self.cost() for t in self.tuples(scope) if self.rng.random() < 0.6}, self.cost()
        self.problem.add_table(scope, table, default=default, name=name)
        return lambda a: table.get(tuple(a[v] for v in scope), default)

    def constraint(self, scope, name):
        bad, cost = {t for t in self.tuples(scope) if self.rng.random() < 0.3}, self.cost()
        ways = {
            "forbidden": bad,
            "allowed": set(self.tuples(scope)) - bad,
            "predicate": lambda *t: t not in bad,
        }
        way = self.rng.choice(list(ways))
        self.problem.add_constraint(scope, **{way: ways[way]}, valuation=cost, name=name)
        return lambda a: cost if tuple(a[v] for v in scope) in bad else 0

    def linear(self, scope, name):
        rng, weights, given = self.rng, {}, []
        choices = rng.choice([[0, 1], [0, 0, 1, 2, 5], [-2, -0.5, 0, 1, 3]])
        for v in scope:
            row, coefficient = [rng.choice(choices) for _ in self.domains[v]], rng.choice(choices)
            given.append(rng.choice([row, dict(zip(self.domains[v], row, strict=True)), coefficient]))
            row = [coefficient * value for value in self.domains[v]] if given[-1] is coefficient else row
            weights[v] = dict(zip(self.domains[v], row, strict=True))
        some = sum(rng.choice(list(row.values())) for row in weights.values())
        low, high = rng.choice([(None, some), (some, None), (some, some), (some - 1, some + 1.5), (None, 1)])
        self.problem.add_linear(scope, given, at_least=low, at_most=high, name=name)

        def rule(a):
            total = sum(weights[v][a[v]] for v in scope if v in a)
            return 0 if (low is None or low <= total) and (high is None or total <= high) else FORBIDDEN

        return rule

    def different(self, scope, name):
        cost, per, ignore = (
            self.cost(),
            self.rng.choice(["pairs", "variables"]),
            self.rng.choice([(), (), [0]]),
        )
        if per == "variables" and cost != FORBIDDEN:
            cost = -abs(cost) if self.maximize else abs(cost)
        self.problem.add_all_different(scope, valuation=cost, per=per, ignore=ignore, name=name)

        def rule(a):
            values = [a[v] for v in scope if v in a and a[v] not in ignore]
            pairs = sum(x == y for x, y in itertools.combinations(values, 2))
            times = pairs if per == "pairs" else len(values) - len(set(values))
            return times and (cost if cost == FORBIDDEN else exact(cost) * times)

        return rule

    def clause(self, scope, name):
        rng, cost = self.rng, self.rng.choice([self.cost(), self.cost(), FORBIDDEN])
        accepted = {v: rng.sample(self.domains[v], rng.choice([0, 1, 1, 1])) for v in scope}
        literals = {
            v: values[0] if values and rng.random() < 0.5 else values for v, values in accepted.items()
        }
        self.problem.add_clause(literals, valuation=cost, name=name)
        return lambda a: 0 if any(a[v] in accepted[v] for v in scope) else cost

    def value(self, assignment):
        costs = [rule(assignment) for _, _, rule in self.rules.values()]
        if FORBIDDEN in costs:
            return None
        return sum(exact(cost) if isinstance(cost, float) else cost for cost in costs)

    def optimum(self):
        values = [self.value(dict(zip(self.domains, t, strict=True))) for t in self.tuples(self.domains)]
        return (max if self.maximize else min)((v for v in values if v is not None), default=None)

    def assert_answers(self, result):
        optimum = self.optimum()
        if optimum is None:
            assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
            assert result.assignment is None
        else:
            assert result.status == "optimal"
            assert exact(result.objective) == exact(result.bound) == self.value(result.assignment) == optimum
            assert list(result.assignment) == list(self.domains)

    def change(self):
        """Edit the problem in one of the ways that a planner would."""
        rng, problem = self.rng, self.problem
        action = (
            rng.choice(["add", "constrain", "drop", "relax", "fix", "reweigh"]) if self.domains else "add"
        )
        variable = rng.choice(list(self.domains) or [None])
        if action == "add":
            new = self.add_variable()
            self.add_constraint("sparse", [new] if variable is None else [variable, new])
        elif action == "constrain":
            self.add_constraint()
        elif action == "drop":
            problem.remove(variable)
            del self.domains[variable]
            self.forget(lambda kind, scope: variable in scope and kind not in ("linear", "different"))
        elif action == "relax" and self.rules:
            name = rng.choice(list(self.rules))
            problem.remove(name)
            del self.rules[name]
        elif action == "fix":
            value = rng.choice(self.domains[variable])
            problem.fix(variable, value)
            self.rules[f"{variable} is fixed"] = (
                "fix",
                [variable],
                lambda a: 0 if a[variable] == value else FORBIDDEN,
            )
        elif action == "reweigh" and not any(
            k == "clause" and s == [variable] for k, s, _ in self.rules.values()
        ):
            self.forget(lambda kind, scope: scope == [variable] and kind in ("dense", "sparse", "constraint"))
            name = f"c{next(self.serial)}"
            self.rules[name] = "dense", [variable], self.dense([variable], name, "replace_table")

    def forget(self, gone):
        self.rules = {name: rule for name, rule in self.rules.items() if not gone(*rule[:2])}


def joined(*problems):
    """One problem whose components are these, with variables named (number, name)."""
    whole = rdsolve.Problem()
    for number, problem in enumerate(problems):
        model, first = problem._model, len(whole._model.names)
        whole._model.add_variables([(number, name) for name in model.names], model.domains)
        tables = model.tables.view()
        whole._model.tables.extend(tables._replace(scope=tables.scope + first))
    return whole


def banded(seed, n=20, d=5, connectivity=0.5, tightness=0.7, bandwidth=10):
    return rdsolve.generate(
        n=n, d=d, connectivity=connectivity, tightness=tightness, bandwidth=bandwidth, seed=seed
    )


def endless():
    """A problem that no search proves in a test's time."""
    return banded(1, n=70, d=8, connectivity=0.6, tightness=0.6, bandwidth=None)
