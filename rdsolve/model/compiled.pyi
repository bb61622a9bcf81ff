from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from rdsolve.core.arrays import Column, Int64s
from rdsolve.model.tables import TableStore

class Scaled(tuple[int, int]): ...

class Decimals:
    needed: int
    most: int
    float_digits: int
    def __init__(self, costs: Any, negate: bool, precision: int | None) -> None: ...
    def at(self, decimals: int) -> Int64s: ...

def plain_domain(values: Any) -> Sequence[Hashable] | None: ...
def numbers_of(
    items: Iterable[Any],
    numbers: dict[Hashable, int],
    domains: list[Sequence[Hashable]],
    variable_class: type,
) -> list[int] | None: ...
def indices_of(
    values: Any, scope: list[int], domains: list[Sequence[Hashable]]
) -> tuple[int, ...] | None: ...
def flattened(costs: Any, scope: list[int], domains: list[Sequence[Hashable]]) -> list[Any] | None: ...
def append(column: Column, value: int) -> None: ...
def append_table(
    store: TableStore,
    scope: Any,
    listed: int,
    default: int,
    costs: Any,
    tuples: Any,
    cost_start: int = 0,
    tuple_start: int = 0,
) -> int: ...
