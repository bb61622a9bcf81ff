"""Seeded random files with oracles written from the formats' definitions, and a mutator, for the readers."""

import io
import itertools
import math
import operator
import random
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

import rdsolve
from rdsolve.solver.check import Verdict

FIXTURES = Path(__file__).parent / "fixtures"
SAMPLES = sorted([*FIXTURES.glob("sample*"), *FIXTURES.glob("*.rdsolve")])
INF = math.inf


class Case(NamedTuple):
    suffix: str
    text: str
    sizes: list
    objective: object  # of a tuple of value indices; None if it is infeasible


def parse(text, format=None, **options):
    return rdsolve.read(
        io.BytesIO(text.encode() if isinstance(text, str) else text), format=format, **options
    )


def assignments(sizes):
    return itertools.product(*map(range, sizes))


def objectives(problem):
    """The objective of every assignment, None where it is infeasible."""
    model = problem._model
    return [Verdict(model, values).objective for values in assignments(model.sizes.view().tolist())]


def words(*parts):
    return " ".join(words(*part) if isinstance(part, list | tuple) else str(part) for part in parts)


# Each function below gives (text in .wcsp, text in CFN, cost of the scope's values).


def _table(rng, shape):
    def cost():
        return rng.choice([0, 0, 1, 2, 3, 5, 8, 13] + [INF] * (rng.random() < 0.3))

    cells = list(assignments(shape))
    default = cost()
    listed = {cell: cost() for cell in rng.sample(cells, rng.randint(0, len(cells) if shape else 0))}
    rows = [[*cell, listed[cell]] for cell in listed]
    sparse = f"defaultcost: {default} costs: [{words(rows)}]"
    dense = f"costs: [{words([listed.get(cell, default) for cell in cells])}]"
    wcsp = words(default, len(rows), rows).replace("inf", "1000")
    return wcsp, rng.choice([sparse, dense]), lambda *values: listed.get(values, default)


def _comparison(rng, shape):
    keyword, constant, delta = rng.choice([">=", ">", "<=", "<", "="]), rng.randint(-2, 2), rng.randint(0, 3)

    def cost(x, y):
        gap = {
            ">=": y + constant - x,
            ">": y + constant + 1 - x,
            "<=": x - constant - y,
            "<": x - constant + 1 - y,
            "=": abs(y + constant - x),
        }[keyword]
        return max(gap, 0) if gap <= delta else INF

    return words(-1, keyword, constant, delta), f'type: "{keyword}" params: [{constant} {delta}]', cost


def _disjunction(rng, shape):
    parameters = cstx, csty, penalty = rng.randint(0, 3), rng.randint(0, 3), rng.randint(1, 9)

    def cost(x, y):
        return 0 if x >= y + csty or y >= x + cstx else penalty

    return words(-1, "disj", parameters), f"type: disj params: [{words(parameters)}]", cost


def _special_disjunction(rng, shape):
    cstx, csty, costx, costy = (rng.randint(1, 3) for _ in range(4))
    xmax, ymax = (max(size - rng.randint(1, 2), 0) for size in shape)
    parameters = cstx, csty, xmax, ymax, costx, costy

    def cost(x, y):
        if x > xmax or y > ymax or (x < xmax and y < ymax and not (x >= y + csty or y >= x + cstx)):
            return INF
        return costx * (x == xmax) + costy * (y == ymax)

    return words(-1, "sdisj", parameters), f"type: sdisj params: [{words(parameters)}]", cost


def _knapsack(rng, shape, scope):
    keyword, capacity = rng.choice(["knapsack", "knapsackp", "knapsackv"]), rng.randint(-5, 3)
    if keyword == "knapsack":
        rows = [{1: rng.randint(-4, 6)} for _ in shape]
        weights = [row[1] for row in rows]
        wcsp, cfn = (
            words(weights),
            f"type: knapsack params: {{capacity: {capacity} weights: [{words(weights)}]}}",
        )
    else:
        rows = [
            {v: rng.randint(-4, 6) for v in rng.sample(range(size), rng.randint(1, size))} for size in shape
        ]
        triples = [
            [variable, *pair] for variable, row in zip(scope, rows, strict=True) for pair in row.items()
        ]
        by_variable = [[len(row), *row.items()] for row in rows]
        wcsp = words(by_variable) if keyword == "knapsackp" else words(len(triples), triples)
        listed = "".join(f"[{words(triple)}]" for triple in triples)
        cfn = f"type: knapsackv params: {{capacity: {capacity} weightedvalues: [{listed}]}}"

    def cost(*values):
        return (
            0 if sum(row.get(value, 0) for row, value in zip(rows, values, strict=True)) >= capacity else INF
        )

    return words(-1, keyword, capacity, wcsp), cfn, cost


def _clique(rng, shape):
    rows = [rng.sample(range(size), rng.randint(1, size - 1)) for size in shape]
    listed = "".join(f"[{words(row)}]" for row in rows)

    def cost(*values):
        return 0 if sum(value in row for row, value in zip(rows, values, strict=True)) <= 1 else INF

    wcsp = words(-1, "clique", 1, [[len(row), row] for row in rows])
    return wcsp, f"type: clique params: {{rhs: 1 values: [{listed}]}}", cost


def _all_different(rng, shape):
    excepted = rng.sample(range(max(shape)), rng.randint(0, 2))

    def cost(*values):
        counted = [value for value in values if value not in excepted]
        return 0 if len(set(counted)) == len(counted) else INF

    cfn = f"type: alldiff params: {{exceptedvalues: [{words(excepted)}] deltacosts: []}}"
    parameters = [len(excepted), *excepted, 0][: rng.choice([None, -1, None if excepted else 0])]
    return words(-1, "alldiff", parameters), cfn, cost


def _soft_all_different(rng, shape):
    metric, price = rng.choice(["var", "dec", "decbi"]), rng.randint(1, 5)

    def cost(*values):
        if metric == "var":
            return price * (len(values) - len(set(values)))
        return price * sum(x == y for x, y in itertools.combinations(values, 2))

    cfn = f"type: salldiff params: {{metric: {metric} cost: {price}}}"
    return words(-1, "salldiff", metric, price), cfn, cost


def random_network(rng, suffix):
    """A .wcsp or a .cfn with tables and keywords."""
    sizes = [rng.randint(2, 4) for _ in range(4)]
    bound, functions = rng.choice([12, 1000, 1000]), []
    makers = [_comparison, _disjunction, _special_disjunction, _knapsack, _clique, _all_different]
    for maker in [_table] * rng.randint(0, 4) + rng.sample([*makers, _soft_all_different], rng.randint(0, 2)):
        arity = rng.randint(0, 4) if maker is _table else 2 if maker in makers[:3] else rng.randint(2, 4)
        scope = rng.sample(range(len(sizes)), arity)
        shape = [sizes[variable] for variable in scope]
        functions.append((scope, *(maker(rng, shape, scope) if maker is _knapsack else maker(rng, shape))))
    if suffix == ".wcsp":
        lines = [words("random", len(sizes), max(sizes), len(functions), bound), words(sizes)]
        text = "\n".join(lines + [words(len(scope), scope, body) for scope, body, _, _ in functions])
    else:
        lines = [f"f{i}: {{scope: [{words(f[0])}] {f[2]}}}" for i, f in enumerate(functions)]
        head = f"{{problem: {{name: random mustbe: <{bound}}}\nvariables: [{words(sizes)}]\nfunctions: {{"
        text = "\n".join([head, *lines, "}}"])

    def objective(values):
        total = sum(cost(*[values[variable] for variable in scope]) for scope, _, _, cost in functions)
        return total if total < bound else None

    return Case(suffix, text + "\n", sizes, objective)


def random_formula(rng, suffix):
    count = rng.randint(1, 5)
    form = rng.choice(["cnf", "bare"] if suffix == ".cnf" else ["soft", "top", "2022"])
    literals = [sign * variable for variable in range(1, count + 1) for sign in (1, -1)]
    weights = (
        [1] if suffix == ".cnf" else [*range(1, 10), *rng.choice([[], [-3, 0, "0.125", "-2.5", "25e-2"]])]
    )
    clauses = [(1, [count, -count])]
    for _ in range(rng.randint(0, 8)):
        weight = INF if form in ("top", "2022") and rng.random() < 0.2 else rng.choice(weights)
        clauses.append((weight, rng.choices(literals, k=rng.choice([0, 1, 2, 2, 3, 3, 6]))))
    limits = [
        ([(rng.choice([1, top]), x) for x in rng.choices(literals, k=3)], rng.choice(["<=", ">="]), top)
        for top in rng.sample([1, 1, 2, 3], rng.choice([0, 0, 2]) * (form != "soft"))
    ]
    hard = [] if suffix == ".cnf" else "h" if form == "2022" else rng.choice([100, 9.5])
    head = words("p", suffix[1:] + "+" * bool(limits), count, len(clauses + limits), [hard] * (form == "top"))
    lines = ["c random", *[head] * (form not in ("2022", "bare"))]
    for weight, clause in clauses:
        lines.append(words([hard if weight == INF else weight] * (suffix != ".cnf"), clause, 0))
    for terms, sign, top in limits:
        listed = [x for _, x in terms] if top == 1 else ["w", *[f"{w}*{x}" for w, x in terms]]
        lines.append(words(hard, listed, sign, top))

    def objective(values):
        true = {x for x in literals if values[abs(x) - 1] == (x > 0)}
        for terms, sign, top in limits:
            if (sum(w for w, x in terms if x in true) - top) * (1 if sign == "<=" else -1) > 0:
                return None
        paid = [weight for weight, clause in clauses if not true.intersection(clause)]
        return None if INF in paid else sum(map(Fraction, paid))

    return Case(suffix, "\n".join(lines) + "\n", [2] * count, objective)


def random_graph(rng, suffix):
    count = rng.randint(1, 6)
    edges = [pair for pair in itertools.combinations(range(1, count + 1), 2) if rng.random() < 0.6]
    listed = edges + [pair[::-1] for pair in edges if rng.random() < 0.3]
    weights = {v: rng.choice(["0", "3", "7", "-2", "2.5"]) for v in range(1, count + 1) if rng.random() < 0.5}
    loops = [(vertex, vertex) for vertex in range(1, count + 1) if rng.random() < 0.1]
    listed += loops
    counts = [edges, listed, edges + loops]
    if listed == edges and len({*itertools.chain(*edges)}) == count:
        counts.append(edges * 2)
    lines = [words("p", rng.choice(["edge", "col"]), count, len(rng.choice(counts)))]
    lines += [words("n", pair) for pair in weights.items()] + [words("e", pair) for pair in listed]

    def objective(values):
        taken = [vertex for vertex, value in enumerate(values, 1) if value]
        if set(itertools.combinations(taken, 2)) <= set(edges):
            return sum(Fraction(weights.get(vertex, 1)) for vertex in taken)

    return Case(suffix, "\n".join(lines) + "\n", [2] * count, objective)


def random_bayes(rng):
    """Domain sizes, and for each variable a scope that it ends and a table with an axis per member."""
    sizes, tables = [rng.randint(2, 3) for _ in range(rng.randint(1, 4))], []
    for child in range(len(sizes)):
        scope = [*rng.sample(range(child), rng.randint(0, child)), child]
        shape = [sizes[variable] for variable in scope]
        table = np.reshape([rng.uniform(0.1, 1) for _ in range(math.prod(shape))], shape)
        tables.append((scope, table / table.sum(-1, keepdims=True)))
    return sizes, tables


def log_probability(tables):
    return lambda x: sum(math.log(table[tuple(x[v] for v in scope)]) for scope, table in tables)


def bayes_text(sizes, tables, dialect):
    lines = ["BAYES", len(sizes), words(sizes), len(tables)]
    lines += [words(len(scope), scope) + f"   # n{scope[-1]}" * (dialect == "pyagrum") for scope, _ in tables]
    for _, table in tables:
        axes = list(range(table.ndim))
        slowest_first = {"standard": axes, "pgmpy": axes[::-1], "pyagrum": axes[:-1][::-1] + axes[-1:]}
        lines.append(words(table.size, table.transpose(slowest_first[dialect]).ravel().tolist()))
    return "\n".join(map(str, lines)) + "\n"


def random_factors(rng, suffix):
    if suffix == ".uai" and rng.random() < 0.4:
        sizes, tables = random_bayes(rng)
        text = bayes_text(sizes, tables, rng.choice(["standard", "pgmpy", "pyagrum"]))
        return Case(suffix, text, sizes, log_probability(tables))
    sizes = [rng.randint(1, 3) for _ in range(rng.randint(1, 4))]
    scopes = [rng.sample(range(len(sizes)), rng.randint(0, len(sizes))) for _ in range(rng.randint(0, 4))]
    tables = [
        {
            cell: rng.choice([0, 1, *[10 ** rng.uniform(-9, 3)] * 8])
            for cell in assignments([sizes[v] for v in scope])
        }
        for scope in scopes
    ]
    written = repr if suffix == ".uai" else lambda entry: repr(math.log(entry)) if entry else "-inf"
    lines = ["MARKOV", len(sizes), words(sizes), len(scopes), *[words(len(scope), scope) for scope in scopes]]
    lines += [words(len(table), *map(written, table.values())) for table in tables]

    def objective(values):
        product = math.prod(
            t[tuple(values[v] for v in scope)] for scope, t in zip(scopes, tables, strict=True)
        )
        return math.log(product) if product else None

    return Case(suffix, "\n".join(map(str, lines)) + "\n", sizes, objective)


def random_day(rng, suffix):
    ids = rng.sample(range(9), rng.randint(1, 4))
    ways = {
        i: {way: rng.choice([0, 1.5, 2, 10.25]) for way in rng.choice([[1, 2, 3], [2], [13]])} for i in ids
    }
    weights = {i: rng.randint(1, 9) for i in ids}
    lines = [len(ids), *[words(i, weights[i], len(ways[i]), *ways[i].items(), 77, 1) for i in ids]]
    scopes = [rng.sample(ids, rng.randint(1, min(3, len(ids)))) for _ in range(rng.randint(0, 4))]
    banned = [
        [[rng.choice(list(ways[i])) for i in scope] for _ in range(rng.randint(1, 3))] for scope in scopes
    ]
    capacity = rng.choice([INF, 3.5, 12])
    lines += [len(scopes) + (capacity < INF), *map(words, map(len, scopes), scopes, banned)]

    def objective(values):
        taken = {i: [0, *ways[i]][value] for i, value in zip(ids, values, strict=True)}
        fits = sum(ways[i].get(taken[i], 0) for i in ids) <= capacity
        if fits and not any(
            [taken[i] for i in scope] in rows for scope, rows in zip(scopes, banned, strict=True)
        ):
            return sum(weights[i] for i in ids if taken[i])

    text = "\n".join(map(str, lines + [capacity] * (capacity < INF))) + "\n"
    return Case(suffix, text, [len(ways[i]) + 1 for i in ids], objective)


def random_pseudo_boolean(rng, suffix):
    """At most four variables, so that no constraint needs an auxiliary one."""
    count, soft = rng.randint(1, 4), suffix == ".wbo"
    signs = {">=": operator.ge, "<=": operator.le, "=": operator.eq, "!=": operator.ne, ">": operator.gt}

    def draw_terms():
        literals = [sign * variable for variable in range(1, count + 1) for sign in (1, 1, -1)]
        degrees = rng.choices(rng.choice([[1], [1], [1, 2, 3]]), k=rng.randint(1, 4))
        return [(rng.choice([1, 1, -1, 0, 2, -3]), rng.choices(literals, k=degree)) for degree in degrees]

    def spelt(terms):
        return words([[f"{w:+}", [f"x{x}" if x > 0 else f"~x{-x}" for x in product]] for w, product in terms])

    def total(terms, values):
        return sum(w for w, product in terms if all(values[abs(x) - 1] == (x > 0) for x in product))

    goal, top = [] if soft else draw_terms(), rng.choice([6, INF]) if soft else INF
    rows = [
        (
            rng.choice([INF, 2, 5] if soft else [INF]),
            draw_terms(),
            rng.choice([">=", *signs]),
            rng.randint(-1, 1),
        )
        for _ in range(rng.randint(0, 3))
    ]
    lines = [f"* #variable= {count} #constraint= {len(rows)}"]
    lines.append(
        f"soft: {top};".replace("inf", "") if soft else f"{rng.choice(['min', 'max'])}: {spelt(goal)} ;"
    )
    lines += [f"[{w}] ".replace("[inf] ", "") + f"{spelt(terms)} {sign} {k};" for w, terms, sign, k in rows]

    def objective(values):
        paid = sum(w for w, terms, sign, k in rows if not signs[sign](total(terms, values), k))
        return total(goal, values) + paid if paid < top else None

    return Case(suffix, "\n".join(lines) + "\n", [2] * count, objective)


def random_quadratic(rng, suffix):
    count, domain = rng.randint(1, 4), rng.choice([(0, 1), (1, -1)])
    pairs = [sorted(rng.choices(range(count), k=2)) for _ in range(rng.randint(1, 6))]
    entries = [(i, j, rng.choice([-7, 3, 0.25, -1.5])) for i, j in pairs]
    lines = [words(-count if -1 in domain else count, rng.choice([1, -1]) * len(entries))]
    lines += [words(i + 1, j + 1, weight) for i, j, weight in entries]

    def objective(x):
        return sum(weight * (1 + (i != j)) * domain[x[i]] * domain[x[j]] for i, j, weight in entries)

    return Case(suffix, "\n".join(lines) + "\n", [2] * count, objective)


def random_interchange(rng, suffix):
    sizes, tables = random_bayes(rng)
    lines = ["network unknown {", "}"]
    for variable, size in enumerate(sizes):
        values = ", ".join(f"s{value}" for value in range(size))
        lines += [f"variable n{variable} {{", f"  type discrete [ {size} ] {{ {values} }};", "}"]
    for (*parents, child), table in rng.sample(tables, len(tables)):
        lines.append(
            f"probability ( n{child} {'| ' * bool(parents)}{', '.join(f'n{p}' for p in parents)} ) {{"
        )
        if not parents or rng.random() < 0.3:
            lines.append(f"  table {words(np.moveaxis(table, -1, 0).ravel().tolist())};")
        else:
            for row in np.ndindex(*table.shape[:-1]):
                lines.append(f"  ({', '.join(f's{v}' for v in row)}) {str(table[row].tolist())[1:-1]};")
        lines.append("}")
    return Case(suffix, "\n".join(lines) + "\n", sizes, log_probability(tables))


GENERATORS = {
    ".wcsp": random_network,
    ".cfn": random_network,
    ".wcnf": random_formula,
    ".cnf": random_formula,
    ".clq": random_graph,
    ".uai": random_factors,
    ".LG": random_factors,
    ".spot": random_day,
    ".opb": random_pseudo_boolean,
    ".wbo": random_pseudo_boolean,
    ".qpbo": random_quadratic,
    ".bif": random_interchange,
}


def random_case(suffix, seed):
    return GENERATORS[suffix](random.Random(f"{suffix} {seed}"), suffix)


def random_problem(rng, valuation, labels, whole=False):
    """A problem built through the API, with every kind of constraint. `whole` costs suit a .wcsp."""
    additive = [0, 1, 7] if whole else [0, 1, -7, 0.125]
    costs = {"additive": additive, "classical": [True], "lexicographic": [0, 1, 2.5, (3, 3)]}
    costs = [*costs.get(valuation, [0, 0.1, Fraction(1, 3)]) * 3, INF]
    problem = rdsolve.Problem(
        valuation, maximize=valuation == "additive" and not whole and rng.random() < 0.5
    )
    domains = [2, 3, 3, range(1, 4), rng.sample(labels, 3)]
    variables = [
        problem.add_variable(name, rng.choice(domains)) for name in rng.sample(labels, rng.randint(0, 4))
    ]
    for number in range(rng.randint(0, 5)):
        scope = rng.sample(variables, rng.randint(0, len(variables)))
        name, kind = rng.choice([None, None, f"c{number}", f"rule #{number}"]), rng.randrange(6)
        if kind == 0 and valuation == "additive":
            shape = [len(variable.values) for variable in scope]
            dense = np.reshape(rng.choices(costs[1:3], k=math.prod(shape)), shape)
            problem.add_table(scope, dense, name=name)
        elif kind < 3:
            cells = list(itertools.product(*[variable.values for variable in scope]))
            listed = {cell: rng.choice(costs) for cell in rng.sample(cells, rng.randint(0, len(cells)))}
            problem.add_table(scope, listed, default=rng.choice(costs), name=name)
        elif kind == 3:
            weights = [[rng.choice([0, 1, -2, 1.5]) for _ in variable.values] for variable in scope]
            problem.add_linear(
                scope, weights, at_least=rng.choice([None, -1]), at_most=rng.randint(0, 3), name=name
            )
        elif kind == 4:
            penalty = rng.choice([INF, costs[1] * (-1 if problem._model.maximize else 1)])
            per, ignore = rng.choice(["pairs", "variables"]), rng.choice([[], [], [1]])
            problem.add_all_different(
                scope,
                valuation=INF if valuation == "classical" else penalty,
                per=per,
                ignore=ignore,
                name=name,
            )
        else:
            literals = {variable: rng.sample(list(variable.values), rng.randint(1, 2)) for variable in scope}
            problem.add_clause(literals, valuation=rng.choice([INF, rng.choice(costs)]), name=name)
    return problem
