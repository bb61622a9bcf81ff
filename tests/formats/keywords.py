"""Random files with one of toulbar2's global cost functions, and its cost written from the definition."""

import itertools
import math
from functools import cache

from tests.formats.cases import Case, words

INF = math.inf
POWERS = {"hard": 0, "lin": 1, "var": 1, "quad": 2}
GAPS = {
    "==": lambda a, b: abs(a - b),
    "!=": lambda a, b: int(a == b),
    "<=": lambda a, b: max(0, a - b),
    "<": lambda a, b: max(0, a - b + 1),
    ">=": lambda a, b: max(0, b - a),
    ">": lambda a, b: max(0, b - a + 1),
}


class Uncounted(list):
    """A list that a .wcsp gives without its length."""


def priced(metric, cost, gaps):
    return sum(cost * gap ** POWERS[metric] for gap in gaps if gap)


def deviation(count, low, high):
    return max(0, low - count, count - high)


# Each function below gives the parameters by tag, and the cost of a tuple of values.


def among(rng, keyword, scope, size, cost):
    values, (low, high) = rng.sample(range(size), 2), sorted(rng.choices(range(len(scope)), k=2))
    if keyword == "wvaramong":
        given = {"metric": "hard", "cost": cost, "values": values}
        return given, lambda x: cost * (sum(v in values for v in x[:-1]) != x[-1])
    metric = rng.choice(["hard", "lin", "quad"]) if keyword == "wamong" else "var"
    given = {"metric": metric, "cost": cost, "values": values, "min": low, "max": high}
    if keyword != "wamong":
        given["values"] = given.pop("values")
    return given, lambda x: priced(metric, cost, [deviation(sum(v in values for v in x), low, high)])


def total(rng, keyword, scope, size, cost):
    metric, sign = rng.choice(["hard", "lin", "quad"]), rng.choice(list(GAPS))
    to = rng.randint(0, 2 if keyword == "woverlap" else 6)
    given = {"metric": metric, "cost": cost, "comparator": sign} | (
        {} if keyword == "wvarsum" else {"to": to}
    )
    sides = {
        "wsum": lambda x: (sum(x), to),
        "wvarsum": lambda x: (sum(x[:-1]), x[-1]),
        "woverlap": lambda x: (sum(0 != a == b for a, b in zip(x[:2], x[2:], strict=True)), to),
    }[keyword]
    return given, lambda x: priced(metric, cost, [GAPS[sign](*sides(x))])


def cardinality(rng, keyword, scope, size, cost):
    metrics = {"sgcc": ["var", "var", "dec", "wdec"], "sgccdp": ["var"], "sgcckp": ["hard"], "gcc": ["hard"]}
    metric = rng.choice(metrics.get(keyword, ["hard", "lin", "quad"]))
    bounds = [(v, *sorted(rng.choices(range(3), k=2))) for v in rng.sample(range(size), rng.randint(1, size))]
    prices = [(rng.randint(1, 4), rng.randint(1, 4)) if metric == "wdec" else (cost, cost) for _ in bounds]
    listed = [row + price * (metric == "wdec") for row, price in zip(bounds, prices, strict=True)]
    given = {"bounds": listed, "deltacosts": []}
    if keyword != "gcc":
        given = {"metric": metric, "cost": 1000 if keyword == "sgcckp" else cost, "bounds": listed}

    def gaps(x):
        return [deviation(x.count(v), low, high) for v, low, high in bounds]

    def meaning(x):
        if keyword in ("gcc", "sgcckp"):
            return INF if any(gaps(x)) else 0
        if keyword == "wsamegcc":
            return priced(metric, cost, gaps(x[:2]) + gaps(x[2:]) + imbalances(x))
        if keyword != "sgcc":
            return priced(metric, cost, gaps(x))
        if metric == "var":
            return cost * nearest(
                x, [y for y in itertools.product(range(size), repeat=4) if not any(gaps(y))]
            )
        rows = zip(bounds, prices, gaps(x), strict=True)
        return sum(gap * price[x.count(row[0]) > row[2]] for row, price, gap in rows)

    return given, meaning


def nearest(x, others):
    return min((sum(a != b for a, b in zip(x, y, strict=True)) for y in others), default=INF)


def imbalances(x):
    return [abs(x[:2].count(v) - x[2:].count(v)) for v in set(x)]


def same(rng, keyword, scope, size, cost):
    if keyword == "ssame":
        given = {"cost": cost, "": (2, 2), "vars1": Uncounted(scope[:2]), "vars2": Uncounted(scope[2:])}
        return given, lambda x: cost * nearest(x[:2], itertools.permutations(x[2:]))
    metric = rng.choice(["hard", "lin", "quad"])
    return {"metric": metric, "cost": cost}, lambda x: priced(metric, cost, imbalances(x))


def different(rng, keyword, scope, size, cost):
    if keyword == "salldiffkp":
        return {"metric": "hard", "cost": 1000}, lambda x: INF if len(set(x)) < len(x) else 0
    metric = "var" if keyword == "salldiffdp" else rng.choice(["hard", "lin", "quad"])
    return {"metric": metric, "cost": cost}, lambda x: priced(metric, cost, [x.count(v) - 1 for v in set(x)])


def diverse(rng, keyword, scope, size, cost):
    distance, values = rng.randint(1, 4), rng.choices(range(size), k=4)
    given = {"distance": distance, "values": Uncounted(values)}
    return given, lambda x: 0 if nearest(x, [values]) >= distance else INF


def maximum(rng, keyword, scope, size, cost):
    costs = {(x, rng.randrange(size)): rng.randint(0, 9) for x in scope * 2}
    given = {"defaultcost": cost, "tuples": [(*pair, each) for pair, each in costs.items()]}
    return given, lambda x: max(costs.get(pair, cost) for pair in zip(scope, x, strict=True))


def regular(rng, keyword, scope, size, cost):
    moves = {(s, v): rng.randrange(3) for s in range(3) for v in range(size) if rng.random() < 0.6}
    weights = {key: rng.randint(0, 4) * (keyword == "wregular") for key in [*moves, 0, 1, 2, "start"]}
    ends = rng.sample(range(3), rng.randint(1, 2))

    def run(word):
        state, paid = 0, weights["start"]
        for value in word:
            state, paid = moves.get((state, value)), paid + weights.get((state, value), INF)
        return paid + weights[state] if state in ends else INF

    if keyword == "wregular":
        listed = [(*key, target, weights[key]) for key, target in moves.items()]
        states = {"starts": [(0, weights["start"])], "ends": [(s, weights[s]) for s in ends]}
        return {"nb_states": 3, **states, "transitions": listed}, run
    metric = rng.choice(["var", "edit"]) if keyword == "sregular" else "var"
    given = {"metric": metric, "cost": cost, "nb_states": 3, "starts": [0], "ends": ends}

    @cache
    def edits(state, rest, spare):
        """The fewest that make `rest` a word from `state`, with at most `spare` insertions."""
        options = [0 if state in ends and not rest else INF]
        for (source, value), target in moves.items():
            if source == state and rest:
                options.append((value != rest[0]) + edits(target, rest[1:], spare))
            if source == state and spare:
                options.append(1 + edits(target, rest, spare - 1))
        return min(options + ([1 + edits(state, rest[1:], spare)] if rest and metric == "edit" else []))

    given["transitions"] = [(*key, target) for key, target in moves.items()]
    return given, lambda x: cost * edits(0, x, 6 * (metric == "edit"))


def grammar(rng, keyword, scope, size, cost):
    weighted = rng.random() < 0.5
    terminals = [(rng.randrange(3), value, rng.randint(0, 3) * weighted) for value in range(size)]
    pairs = [
        (*rule, rng.randint(0, 3) * weighted)
        for rule in rng.sample(list(itertools.product(range(3), repeat=3)), 9)
    ]

    @cache
    def derive(symbol, word):
        if len(word) == 1:
            other = INF if weighted else cost
            return min([w + (0 if v == word[0] else other) for s, v, w in terminals if s == symbol] + [INF])
        cuts = itertools.product([rule for rule in pairs if rule[0] == symbol], range(1, len(word)))
        return min([w + derive(a, word[:k]) + derive(b, word[k:]) for (_, a, b, w), k in cuts] + [INF])

    lists = [[rule if weighted else rule[:-1] for rule in rules] for rules in (terminals, pairs)]
    given = {
        "metric": "weight" if weighted else "var",
        "cost": cost,
        "nb_symbols": 3,
        "nb_values": size,
        "start": 0,
    }
    given[""] = [(kind + 2 * weighted, *rule) for kind, rules in enumerate(lists) for rule in rules]
    return given | {"terminals": lists[0], "non_terminals": lists[1]}, lambda x: derive(0, x)


FAMILIES = {
    among: "samong samongdp wamong wvaramong",
    total: "wsum wvarsum woverlap",
    cardinality: "sgcc sgccdp sgcckp gcc wgcc wsamegcc",
    same: "ssame wsame",
    different: "walldiff salldiffdp salldiffkp",
    diverse: "wdiverse whdiverse wtdiverse",
    maximum: "max smaxdp",
    regular: "wregular sregular sregulardp",
    grammar: "sgrammar sgrammardp",
}
MAKERS = {keyword: maker for maker, keywords in FAMILIES.items() for keyword in keywords.split()}


def bracketed(item):
    return f"[{' '.join(map(bracketed, item))}]" if isinstance(item, list | tuple) else str(item)


def random_global(rng, suffix, keyword=None):
    """Four variables, a table on each, and the function. The tag "" is for what only a .wcsp has."""
    keyword = keyword or rng.choice(list(MAKERS))
    size, scope = 4 if keyword == "salldiffkp" else rng.randint(2, 3), rng.sample(range(4), 4)
    given, meaning = MAKERS[keyword](rng, keyword, scope, size, rng.choice([1, 3, 7]))
    unary = [rng.choices(range(9), k=size) for _ in scope]
    if suffix == ".wcsp":
        items = [item for tag, item in given.items() if "terminals" not in tag]
        lines = [words("random", 4, size, 5, 1000), words([size] * 4)]
        lines += [words(1, x, 0, size, list(enumerate(row))) for x, row in enumerate(unary)]
        lines.append(words(4, scope, -1, keyword, [[len(i), i] if type(i) is list else i for i in items]))
    else:
        parameters = " ".join(f"{tag}: {bracketed(item)}" for tag, item in given.items() if tag)
        lines = [
            f"{{problem: {{name: random mustbe: <1000}} variables: {bracketed([size] * 4)} functions: {{"
        ]
        lines += [f"u{x}: {{scope: [{x}] costs: {bracketed(row)}}}" for x, row in enumerate(unary)]
        lines += [f"g: {{scope: {bracketed(scope)} type: {keyword} params: {{{parameters}}}}}", "}}"]

    def objective(values):
        cost = meaning(tuple(values[x] for x in scope)) + sum(
            row[v] for row, v in zip(unary, values, strict=True)
        )
        return cost if cost < 1000 else None

    return Case(suffix, "\n".join(lines) + "\n", [size] * 4, objective)
