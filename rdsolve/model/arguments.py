"""Checks and converts what users pass to a Problem. Nothing here changes a model."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from numbers import Integral
from typing import Any

import numpy as np

from rdsolve.core.errors import ModelError
from rdsolve.model import Model
from rdsolve.model.additive import Exact, decimals_of, exact
from rdsolve.model.constraints import Linear

MOST_VALUES = 10**7
MOST_CALLS = 10**7
MOST_WEIGHT = 2**61
SHORT_DOMAIN = 8  # searching so few values beats building a dict


def items_of(things: Any, what: str) -> list[Any]:
    if isinstance(things, np.ndarray) and things.ndim:
        return list(things.tolist())
    if isinstance(things, str | bytes | np.ndarray) or not isinstance(things, Iterable):
        raise ModelError(f"{what} must be a list, not {things!r}")
    return list(things)


def name_of(name: Any) -> str | None:
    if name is not None and not isinstance(name, str):
        raise ModelError(f"the name of a constraint must be a string, not {name!r}")
    return name


def domain_of(name: Hashable, values: Any) -> Sequence[Hashable]:
    """The values of a new variable, as a range or a tuple."""
    domain: Sequence[Hashable]
    if isinstance(values, Integral) and not isinstance(values, bool):
        domain = range(int(values))
    elif isinstance(values, range):
        domain = values
    else:
        domain = tuple(items_of(values, f"the values of {name!r}, if not a domain size,"))
        try:
            distinct = len(set(domain))
        except TypeError as error:
            raise ModelError(f"the values of {name!r} must be hashable: {error}") from None
        if distinct < len(domain):
            raise ModelError(f"the value {first_repeat(domain)!r} of {name!r} is listed twice")
    if not domain:
        raise ModelError(f"the variable {name!r} needs at least one value, but was given {values!r}")
    if domain[MOST_VALUES:]:
        raise ModelError(f"the variable {name!r} has more than {MOST_VALUES:,} values")
    return domain


def first_repeat(things: Iterable[Hashable]) -> Any:
    seen = set()
    for thing in things:
        if thing in seen:
            return thing
        seen.add(thing)
    return None


class Positions:
    """Finds the index of a value in a variable's domain."""

    def __init__(self) -> None:
        # By the identity of a domain, which is kept so that the identity stays its own.
        self._known: dict[int, tuple[Sequence[Hashable], dict[Hashable, int]]] = {}

    def find(self, domain: Sequence[Hashable], value: Any) -> int | None:
        try:
            if len(domain) <= SHORT_DOMAIN or (type(domain) is range and type(value) is int):
                hash(value)
                return domain.index(value)
            if id(domain) not in self._known:
                self._known[id(domain)] = domain, {item: index for index, item in enumerate(domain)}
            return self._known[id(domain)][1].get(value)
        except (TypeError, ValueError):
            return None

    def of(self, model: Model, variable: int, value: Any) -> int:
        domain = model.domains[variable]
        index = self.find(domain, value)
        if index is None:
            shown = ", ".join(map(repr, domain[:SHORT_DOMAIN])) + ", ..." * (len(domain) > SHORT_DOMAIN)
            raise ModelError(
                f"{value!r} is not a value of {model.names[variable]!r}, whose values are {shown}"
            )
        return index

    def row(self, model: Model, scope: Sequence[int], values: Any) -> tuple[int, ...]:
        """The value indices of a tuple. On one variable, a bare value will do."""
        if len(scope) == 1:
            index = self.find(model.domains[scope[0]], values)
            if index is not None:
                return (index,)
            if not isinstance(values, tuple | list):
                values = (values,)
        if not isinstance(values, tuple | list) or len(values) != len(scope):
            raise ModelError(
                f"expected a tuple of {len(scope)} values for {described(model, scope)}, not {values!r}"
            )
        return tuple([self.of(model, variable, value) for variable, value in zip(scope, values, strict=True)])


def described(model: Model, scope: Sequence[int]) -> str:
    return f"({', '.join(repr(model.names[variable]) for variable in scope)})"


def cells_of(model: Model, scope: Sequence[int], costs: Any) -> Any:
    """The cells of a dense table, flat, and with the types that the user gave them."""
    shape = tuple([len(model.domains[variable]) for variable in scope])
    if callable(costs):
        return evaluated(model, scope, costs)
    if hasattr(costs, "__array__"):
        costs = np.asarray(costs)
        if costs.shape == shape:
            return costs.ravel()
        raise ModelError(
            f"the costs on {described(model, scope)} must have the shape {shape}, not {costs.shape}"
        )
    cells = [costs]
    for variable, size in zip(scope, shape, strict=True):
        for row in cells:
            is_row = isinstance(row, list | tuple | range) or (isinstance(row, np.ndarray) and row.ndim > 0)
            if not is_row or len(row) != size:
                raise ModelError(
                    f"the costs on {described(model, scope)} must have the shape {shape}: expected {size} "
                    f"items for {model.names[variable]!r}, found {len(row) if is_row else repr(row)}"
                )
        cells = list(itertools.chain.from_iterable(cells))
    return cells


def evaluated(model: Model, scope: Sequence[int], function: Callable[..., Any]) -> list[Any]:
    """A function's result on each tuple of values, in the order of a dense table."""
    domains = [model.domains[variable] for variable in scope]
    if math.prod(map(len, domains)) > MOST_CALLS:
        raise ModelError(
            f"a function on {len(scope)} variables would be called on more than {MOST_CALLS:,} tuples; "
            "list the tuples that matter, or use add_linear, add_all_different or add_clause"
        )
    return list(itertools.starmap(function, itertools.product(*domains)))


def alternatives_of(values: Any) -> list[Any]:
    """One value, or any of a list or set of them. Those are not hashable, so they are never values."""
    return list(values) if isinstance(values, list | Set) and not isinstance(values, Hashable) else [values]


def weights_of(model: Model, scope: Sequence[int], weights: Any, positions: Positions) -> list[Exact]:
    """The weight of each value of each variable."""
    rows = items_of(weights, "the weights")
    if isinstance(weights, Mapping) or len(rows) != len(scope):
        raise ModelError(
            f"expected a list of {len(scope)} weights, one for each variable, not {weights!r:.200}"
        )
    flat: list[Exact] = []
    for variable, row in zip(scope, rows, strict=True):
        name, domain = model.names[variable], model.domains[variable]
        what = f"a weight of {name!r}"
        if isinstance(row, Mapping):
            given = {
                positions.of(model, variable, value): exact(weight, what) for value, weight in row.items()
            }
            flat += [given.get(index, 0) for index in range(len(domain))]
        elif isinstance(row, list | tuple | range | np.ndarray):
            row = items_of(row, f"the weights of {name!r}")
            if len(row) != len(domain):
                raise ModelError(f"{name!r} has {len(domain)} values, but was given {len(row)} weights")
            flat += [exact(weight, what) for weight in row]
        else:
            coefficient, what = exact(row, what), f"to be multiplied by a weight, each value of {name!r}"
            flat += [coefficient * exact(value, what) for value in domain]
    return flat


def limit_of(limit: Any, unlimited: float, what: str) -> Exact | None:
    return None if limit is None or (isinstance(limit, float) and limit == unlimited) else exact(limit, what)


def linear_of(
    model: Model, scope: list[int], weights: list[Exact], limits: Sequence[Exact | None], name: str | None
) -> Linear:
    """A linear constraint in whole numbers."""
    decimals = decimals_of([*weights, *filter(None, limits)], "a weight or limit")
    scale = 10**decimals
    scaled = [int(weight * scale) for weight in weights]
    ends = itertools.accumulate((len(model.domains[variable]) for variable in scope), initial=0)
    if sum(max(map(abs, scaled[start:end])) for start, end in itertools.pairwise(ends)) >= MOST_WEIGHT:
        raise ModelError(
            f"the weights of a linear constraint, written with {decimals} decimals, add up to more than "
            "fits in 61 bits; use smaller or rounder numbers"
        )
    at_least, at_most = (None if limit is None else int(limit * scale) for limit in limits)
    return Linear(np.array(scope, np.int32), np.array(scaled, np.int64), at_least, at_most, decimals, name)
