"""toulbar2's global cost functions that count values or add them up. A value counts as its index."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import NamedTuple

from rdsolve.formats.linear import Term, weights_of
from rdsolve.formats.toulbar2 import automata
from rdsolve.formats.toulbar2.parameters import Parameters
from rdsolve.model.constraints.linear import Linear
from rdsolve.model.tables import TOP

_POWERS = {"hard": 0, "lin": 1, "var": 1, "quad": 2}
_LARGEST_SUM = 2**31


class Price(NamedTuple):
    """Missing a goal by a gap costs ``cost * gap**power``."""

    power: int
    cost: int


class Goal(NamedTuple):
    """Limits on a number, where None is no limit; or, if `negated`, the one value that it must not have."""

    low: int | None
    high: int | None
    negated: bool = False

    def gap(self, number: int) -> int:
        short = 0 if self.low is None else self.low - number
        gap = max(0, short, 0 if self.high is None else number - self.high)
        return int(not gap) if self.negated else gap


_HARD = Price(1, TOP)


def _price(given: Parameters, metrics: Iterable[str] = _POWERS) -> Price:
    metric = given.choice("metric", list(metrics))
    given.tag("cost")
    return Price(_POWERS[metric], given.cost())


def _paid(given: Parameters, price: Price, gap: int) -> int:
    return given.times(price.cost, gap and gap**price.power)


def _comparison(given: Parameters, with_number: bool = True) -> Goal:
    sign, number = given.choice("comparator", ["==", "!=", "<", "<=", ">", ">="]), 0
    if with_number:
        given.tag("to")
        number = given.tokens.integer("the right-hand side", -_LARGEST_SUM, _LARGEST_SUM)
    low, high = number + (sign == ">"), number - (sign == "<")
    return Goal(None if "<" in sign else low, None if ">" in sign else high, sign == "!=")


def _charge(given: Parameters, terms: Iterable[Term], goal: Goal, price: Price) -> None:
    """A linear constraint where one can state it, and otherwise an automaton on the partial sums."""
    scope, weights = weights_of(given.builder, terms)
    crossed = goal.low is not None and goal.high is not None and goal.low > goal.high
    if not goal.negated and (price.cost == TOP or (price.power == 1 and price.cost >= 0 and not crossed)):
        given.model.globals.append(
            Linear(scope, weights, goal.low, goal.high, 0, price.cost, name=given.name)
        )
        return
    flat, starts = weights.tolist(), [0, *itertools.accumulate(map(given.builder.size_of, scope.tolist()))]
    automata.unroll(
        given,
        scope.tolist(),
        0,
        lambda place, total, value: [(total + flat[starts[place] + value], 0)],
        lambda total: _paid(given, price, goal.gap(total)),
    )


def _taking(given: Parameters, scope: list[int], values: Iterable[int], weight: int = 1) -> list[Term]:
    values = set(values)
    given.builder.claim_cells(len(scope) * len(values))
    return [(x, value, weight) for x in scope for value in values if value < given.builder.size_of(x)]


def _indices(given: Parameters, scope: list[int], sign: int = 1) -> list[Term]:
    sizes = zip(scope, given.sizes(scope), strict=True)
    return [(x, value, sign * value) for x, size in sizes for value in range(size)]


def _all_values(given: Parameters, scope: list[int]) -> range:
    return range(max(given.sizes(scope), default=0))


def _values(given: Parameters) -> list[int]:
    given.tag("values")
    return [given.index("a value") for _ in given.items("values")]


def _limits(given: Parameters) -> Goal:
    return Goal(given.index("the least count", "min"), given.index("the greatest count", "max"))


def _halves(given: Parameters, scope: list[int]) -> tuple[list[int], list[int]]:
    if len(scope) % 2:
        raise given.tokens.error(
            f"found {given.keyword!r} on {len(scope)} variables, expected an even number"
        )
    return scope[: len(scope) // 2], scope[len(scope) // 2 :]


def _minus_last(given: Parameters, scope: list[int]) -> list[Term]:
    if not scope:
        raise given.tokens.error(f"found {given.keyword!r} on no variable, expected at least one")
    return _indices(given, scope[-1:], -1)


# Among, sum, overlap and distance


def _among(given: Parameters, scope: list[int]) -> None:
    if given.keyword == "wamong":
        price, values, goal = _price(given), _values(given), _limits(given)
    else:
        price, goal, values = _price(given, ["var"]), _limits(given), _values(given)
    _charge(given, _taking(given, scope, values), goal, price)


def _variable_among(given: Parameters, scope: list[int]) -> None:
    price, values = _price(given, ["hard"]), _values(given)
    _charge(given, _taking(given, scope[:-1], values) + _minus_last(given, scope), Goal(0, 0), price)


def _sum(given: Parameters, scope: list[int]) -> None:
    price, goal = _price(given), _comparison(given)
    _charge(given, _indices(given, scope), goal, price)


def _variable_sum(given: Parameters, scope: list[int]) -> None:
    price, goal = _price(given), _comparison(given, with_number=False)
    _charge(given, _indices(given, scope[:-1]) + _minus_last(given, scope), goal, price)


def _overlap(given: Parameters, scope: list[int]) -> None:
    price, goal = _price(given), _comparison(given)
    in_pairs = list(itertools.chain(*zip(*_halves(given, scope), strict=True)))

    def step(place: int, state: tuple[int, int], value: int) -> list[tuple[tuple[int, int], int]]:
        count, first = state
        return [((count + (0 < value == first), 0) if place % 2 else (count, value), 0)]

    automata.unroll(given, in_pairs, (0, 0), step, lambda state: _paid(given, price, goal.gap(state[0])))


def _diverse(given: Parameters, scope: list[int]) -> None:
    distance = given.index("a distance", "distance")
    given.tag("values")
    terms = [
        (scope[place], given.read_value(scope[place]), 1) for place in given.group(len(scope), "the values")
    ]
    _charge(given, terms, Goal(None, len(scope) - distance), _HARD)


# Cardinalities


def _bounds(given: Parameters, weighted: bool = False) -> dict[int, list[int]]:
    """Per value, its least and its greatest count and, if `weighted`, what one too few and too many cost."""
    bounds: dict[int, list[int]] = {}
    for _ in given.rows("bounds", "bounded values"):
        if (value := given.index("a value")) in bounds:
            given.tokens.fail("a value that has no bounds yet")
        bounds[value] = [given.index("the least count"), given.index("the greatest count")]
        if bounds[value][0] > bounds[value][1]:
            given.tokens.fail(f"the greatest count, at least {bounds[value][0]}")
        bounds[value] += [given.penalty("") for _ in range(2 * weighted)]
    return bounds


def _charge_each(given: Parameters, scope: list[int], bounds: dict[int, list[int]], price: Price) -> None:
    for value, (low, high) in bounds.items():
        _charge(given, _taking(given, scope, [value]), Goal(low, high), price)


def _all_different(given: Parameters, scope: list[int]) -> None:
    price = _price(given)
    _charge_each(given, scope, {value: [0, 1] for value in _all_values(given, scope)}, price)


def _cardinality(given: Parameters, scope: list[int]) -> None:
    price = _price(given, {"wgcc": _POWERS, "sgccdp": ["var"], "sgcckp": ["hard", "var"]}[given.keyword])
    _charge_each(given, scope, _bounds(given), _HARD if given.keyword == "sgcckp" else price)


def _hard_cardinality(given: Parameters, scope: list[int]) -> None:
    domains = sorted({given.model.domains[variable] for variable in scope}, key=len)
    if any(tuple(shorter) != tuple(domains[-1][: len(shorter)]) for shorter in domains[:-1]):
        raise given.tokens.error("found 'gcc' on domains that name their values differently, expected alike")
    _charge_each(given, scope, _bounds(given), _HARD)
    given.refuse_delta_costs()


def _soft_cardinality(given: Parameters, scope: list[int]) -> None:
    metric, cost = given.choice("metric", ["var", "dec", "wdec"]), given.penalty()
    bounds = _bounds(given, metric == "wdec")
    if metric == "dec" or (metric == "var" and cost == TOP):
        _charge_each(given, scope, bounds, Price(1, cost))
        return
    if metric == "var":
        # It costs the greater of the total shortage and the total excess. Often one is never below the other.
        least = sum(low for low, _ in bounds.values())
        most = sum(bounds.get(value, [0, len(scope)])[1] for value in {*_all_values(given, scope), *bounds})
        if not least <= len(scope) <= most:
            _charge(given, [], Goal(1, None), _HARD)
            return
        if least == len(scope) or all(high >= len(scope) for _, high in bounds.values()):
            bounds = {value: [*limits, cost, 0] for value, limits in bounds.items()}
        elif most == len(scope) or not least:
            bounds = {value: [*limits, 0, cost] for value, limits in bounds.items()}
        else:
            _greater_deviation(given, scope, bounds, cost)
            return
    for value, (low, high, shortage, excess) in bounds.items():
        for goal, each in ((Goal(low, None), shortage), (Goal(None, high), excess)):
            if each:
                _charge(given, _taking(given, scope, [value]), goal, Price(1, each))


def _greater_deviation(given: Parameters, scope: list[int], bounds: dict[int, list[int]], cost: int) -> None:
    """A state is the excess so far, and the counts up to their limits."""
    places = {value: place for place, value in enumerate(bounds, 1)}

    def step(_: int, state: tuple[int, ...], value: int) -> list[tuple[tuple[int, ...], int]]:
        if value not in bounds:
            return [(state, 0)]
        given.builder.claim_cells(len(state))
        place = places[value] if state[places[value]] < bounds[value][1] else 0
        return [((*state[:place], state[place] + 1, *state[place + 1 :]), 0)]

    def end(state: tuple[int, ...]) -> int:
        shortage = sum(max(0, low - state[places[value]]) for value, (low, _) in bounds.items())
        return given.times(cost, max(shortage, state[0]))

    automata.unroll(given, scope, (0,) * (1 + len(bounds)), step, end)


# Permutations


def _balance(given: Parameters, left: list[int], right: list[int], goal: Goal, price: Price) -> None:
    for value in _all_values(given, left + right):
        _charge(given, _taking(given, left, [value]) + _taking(given, right, [value], -1), goal, price)


def _same(given: Parameters, scope: list[int]) -> None:
    price, halves = _price(given), _halves(given, scope)
    if given.keyword == "wsamegcc":
        bounds = _bounds(given)
        for half in halves:
            _charge_each(given, half, bounds, price)
    _balance(given, *halves, Goal(0, 0), price)


def _soft_same(given: Parameters, scope: list[int]) -> None:
    cost, members, lists = given.penalty(), set(scope), []
    counts = [] if given.bracketed else [given.index("the length of a list") for _ in range(2)]
    for side, tag in enumerate(["vars1", "vars2"]):
        given.tag(tag)
        lists.append(
            [given.member(members) for _ in (range(counts[side]) if counts else given.items("variables"))]
        )
    if len(lists[0]) != len(lists[1]):
        raise given.tokens.error("found 'ssame' on lists of two lengths, expected them equal")
    _balance(given, lists[0], lists[1], Goal(None, 0), Price(1, cost))


READERS = {
    **dict.fromkeys(["samong", "samongdp", "wamong"], _among),
    "wvaramong": _variable_among,
    "wsum": _sum,
    "wvarsum": _variable_sum,
    "woverlap": _overlap,
    **dict.fromkeys(["wdiverse", "whdiverse", "wtdiverse"], _diverse),
    **dict.fromkeys(["walldiff", "walldifferent"], _all_different),
    **dict.fromkeys(["wgcc", "sgccdp", "sgcckp"], _cardinality),
    "gcc": _hard_cardinality,
    "sgcc": _soft_cardinality,
    **dict.fromkeys(["wsame", "wsamegcc"], _same),
    "ssame": _soft_same,
}
