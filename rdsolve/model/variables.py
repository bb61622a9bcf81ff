"""Variables and values as the user names them, and their numbers."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from rdsolve.core.errors import ModelError
from rdsolve.model.compiled import append, numbers_of, plain_domain
from rdsolve.model.model import Model

MOST_VALUES = 10**7
SHORT_DOMAIN = 8  # searching so few values beats building a dict


@dataclass(frozen=True, init=False)
class Variable:
    """A variable of a problem. Wherever one is expected, its name will do as well."""

    name: Hashable
    values: Sequence[Hashable] = field(hash=False)

    def __init__(self, name: Hashable, values: Sequence[Hashable]) -> None:
        fields = self.__dict__  # quicker than the way round being frozen that dataclasses take
        fields["name"], fields["values"] = name, values


class Index:
    """Finds the numbers of a model's variables and values. It fills on demand: solving needs no names."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._numbers: dict[Hashable, int] = {}
        # By the identity of a domain, which is kept so that the identity stays its own.
        self._positions: dict[int, tuple[Sequence[Hashable], dict[Hashable, int]]] = {}

    def declare(self, name: Hashable, values: Any) -> Variable:
        """Add a variable to the model."""
        model = self.model
        numbers = self._numbers if len(self._numbers) == len(model.names) else self._known()
        try:
            is_new = name not in numbers and type(name) is not Variable
        except TypeError:
            is_new = False
        if not is_new:
            self._require_new(name)
        domain = plain_domain(values) or domain_of(name, values)
        numbers[name] = len(numbers)
        model.names.append(name)
        model.domains.append(domain)
        append(model.sizes, len(domain))
        return Variable(name, domain)

    def declare_all(self, names: Any, values: Any) -> list[Variable]:
        """Add variables that share their values."""
        names = names.tolist() if hasattr(names, "is_unique") else items_of(names, "the names")
        numbers = self._known()
        try:
            new = dict(zip(names, itertools.count(len(numbers))))
            are_new = numbers.keys().isdisjoint(new) and Variable not in set(map(type, names))
        except TypeError:
            new, are_new = {}, False
        for name in () if are_new else names:
            self._require_new(name)
        if len(new) < len(names):
            raise ModelError(f"the name {first_repeat(names)!r} is listed twice")
        domain = domain_of(names[0] if names else "no variable", values)
        self.model.add_variables(names, [domain] * len(names))
        numbers.update(new)
        return list(map(Variable, names, itertools.repeat(domain)))

    def _require_new(self, name: Hashable) -> None:
        if isinstance(name, Variable):
            raise ModelError(f"expected a name for the new variable, not {name!r}")
        try:
            if name in self._numbers:
                raise ModelError(f"there is already a variable named {name!r}")
        except TypeError:
            raise ModelError(f"the name of a variable must be hashable, not {name!r}") from None

    def _known(self) -> dict[Hashable, int]:
        if len(self._numbers) != len(self.model.names):
            self._numbers = dict(zip(self.model.names, itertools.count()))
        return self._numbers

    def find(self, variable: Any) -> int | None:
        try:
            return self._known().get(variable.name if isinstance(variable, Variable) else variable)
        except TypeError:
            return None

    def numbers(self, variables: Sequence[Any]) -> list[int]:
        try:
            numbers = numbers_of(variables, self._numbers, self.model.domains, Variable)
        except TypeError:
            numbers = None
        if numbers is None and len(self._numbers) != len(self.model.names):
            self._known()
            return self.numbers(variables)
        return list(map(self.number, variables)) if numbers is None else numbers

    def number(self, variable: Any) -> int:
        number = self.find(variable)
        if number is None:
            name = variable.name if isinstance(variable, Variable) else variable
            raise ModelError(f"the problem has no variable named {name!r}")
        if isinstance(variable, Variable):
            domain = self.model.domains[number]
            if variable.values is not domain and list(variable.values) != list(domain):
                raise ModelError(f"this variable {variable.name!r} is another problem's: its values differ")
        return number

    def scope(self, scope: Any) -> list[int]:
        if type(scope) is not list:
            scope = [scope] if isinstance(scope, (Variable, str)) else items_of(scope, "the scope")
        numbers = self.numbers(scope)
        if len(set(numbers)) < len(numbers):
            name = self.model.names[first_repeat(numbers)]
            raise ModelError(f"the variable {name!r} appears twice in one scope")
        return numbers

    def find_value(self, variable: int, value: Any) -> int | None:
        domain = self.model.domains[variable]
        try:
            if len(domain) <= SHORT_DOMAIN or (type(domain) is range and type(value) is int):
                hash(value)
                return domain.index(value)
            if id(domain) not in self._positions:
                self._positions[id(domain)] = domain, {item: index for index, item in enumerate(domain)}
            return self._positions[id(domain)][1].get(value)
        except (TypeError, ValueError):
            return None

    def value(self, variable: int, value: Any) -> int:
        domain = self.model.domains[variable]
        if type(value) is int and type(domain) is range and value in domain:
            return domain.index(value)
        index = self.find_value(variable, value)
        if index is None:
            name = self.model.names[variable]
            raise ModelError(f"{value!r} is not a value of {name!r}, whose values are {some_of(domain)}")
        return index

    def choices(self, assignment: Mapping[Any, Any]) -> dict[int, int]:
        """``{variable: value}``, in numbers."""
        return {(number := self.number(v)): self.value(number, value) for v, value in assignment.items()}


def some_of(domain: Sequence[Hashable]) -> str:
    return ", ".join(map(repr, domain[:SHORT_DOMAIN])) + ", ..." * (len(domain) > SHORT_DOMAIN)


def items_of(things: Any, what: str) -> list[Any]:
    if type(things) is list or type(things) is tuple:
        return list(things)
    if isinstance(things, np.ndarray) and things.ndim:
        return list(things.tolist())
    if hasattr(things, "columns"):
        raise ModelError(f"{what} must be a list, not a table of columns")
    if isinstance(things, str | bytes | np.ndarray) or not isinstance(things, Iterable):
        raise ModelError(f"{what} must be a list, not {things!r}")
    return list(things)


def rows_of(things: Any, what: str) -> list[Any]:
    """As `items_of`, but a DataFrame gives its rows."""
    if hasattr(things, "itertuples"):
        return list(things.itertuples(index=False, name=None))
    return items_of(things, what)


def members_of(given: Any, known: Collection[Hashable], rule: str) -> set[Hashable]:
    """One of the `known` things, or any collection of them."""

    def is_known(thing: Any) -> bool:
        try:
            return thing in known
        except TypeError:
            return False

    is_one = is_known(given) or isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable)
    members = [given] if is_one else items_of(given, "the values")
    for member in members:
        if not is_known(member):
            raise ModelError(f"{rule}, which are {some_of(list(known))}; found {member!r:.200}")
    return set(members)


def alternatives_of(values: Any) -> list[Any]:
    """One value, or any of a list or set of them. Those are not hashable, so they are never values."""
    return list(values) if values.__hash__ is None and isinstance(values, list | Set) else [values]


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
