"""Benchmark problems as plain data, and their files.

Nothing here depends on rdsolve's readers or writers, so that a fault in them cannot reach a peer.
"""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import rdsolve

Values = tuple[int, ...]

# Published SPOT5 results count the recorder in units of about 451, of which it holds 200.
RECORDER_UNIT = 451.15
RECORDER_UNITS = 200


def _line(*parts: Iterable[object]) -> str:
    return " ".join(map(str, itertools.chain(*parts))) + "\n"


class Table(NamedTuple):
    scope: Values
    default: int
    costs: dict[Values, int]


@dataclass
class Costs:
    """Minimise a sum of tables. A total of `top` or more is forbidden."""

    sizes: list[int]
    tables: list[Table]
    top: int
    knapsack: tuple[list[list[int]], int] | None = None  # a load per variable and value, and their limit

    def write_wcsp(self, path: Path) -> None:
        count = len(self.tables) + (self.knapsack is not None)
        with path.open("w") as file:
            file.write(_line(["bench", len(self.sizes), max(self.sizes), count, self.top]))
            file.write(_line(self.sizes))
            for scope, default, costs in self.tables:
                file.write(_line([len(scope)], scope, [default, len(costs)]))
                file.writelines(_line(values, [cost]) for values, cost in costs.items())
            if self.knapsack is not None:
                loads, limit = self.knapsack
                terms = [(x, a, -load) for x, row in enumerate(loads) for a, load in enumerate(row) if load]
                scope = tuple(sorted({x for x, _, _ in terms}))
                file.write(_line([len(scope)], scope, [-1, "knapsackv", -limit, len(terms)], *terms))

    def write_cfn(self, path: Path) -> None:
        """Write dense tables, as protein design tools do."""
        functions = {
            f"f{t}": {
                "scope": scope,
                "costs": [
                    costs.get(values, default)
                    for values in itertools.product(*[range(self.sizes[x]) for x in scope])
                ],
            }
            for t, (scope, default, costs) in enumerate(self.tables)
        }
        content = {
            "problem": {"name": "bench", "mustbe": f"<{self.top}"},
            "variables": {f"x{x}": size for x, size in enumerate(self.sizes)},
            "functions": functions,
        }
        path.write_text(json.dumps(content).replace("}, ", "},\n") + "\n")


class Request(NamedTuple):
    weight: int
    loads: dict[int, int]  # the load of each way to grant it; the value 0 rejects it


class Conflict(NamedTuple):
    scope: Values
    forbidden: list[Values]


@dataclass
class Selection:
    """Maximise the weight of the requests granted: a satellite day, a clique or an auction."""

    requests: list[Request]
    conflicts: list[Conflict]
    capacity: int | None = None
    groups: list[list[int]] = field(default_factory=list)  # at most one request of each is granted

    @property
    def total_weight(self) -> int:
        return sum(request.weight for request in self.requests)

    def all_conflicts(self) -> list[Conflict]:
        """The conflicts, and the pairs that the groups rule out."""
        pairs = {pair for group in self.groups for pair in itertools.combinations(sorted(group), 2)}
        return self.conflicts + [
            Conflict((x, y), list(itertools.product(self.requests[x].loads, self.requests[y].loads)))
            for x, y in sorted(pairs)
        ]

    def worth(self, values: list[int]) -> int | None:
        """The weight that an assignment grants, or None if it breaks a constraint."""
        granted = [(request, way) for request, way in zip(self.requests, values, strict=True) if way]
        load = sum(request.loads[way] for request, way in granted)
        if self.capacity is not None and load > self.capacity:
            return None
        if any(tuple(values[x] for x in scope) in forbidden for scope, forbidden in self.all_conflicts()):
            return None
        return sum(request.weight for request, _ in granted)

    def as_costs(self) -> Costs:
        """The same problem, as the weight of the rejected requests to minimise."""
        top = self.total_weight + 1
        index = [{way: a for a, way in enumerate(request.loads, 1)} for request in self.requests]
        tables = [Table((x,), 0, {(0,): request.weight}) for x, request in enumerate(self.requests)]
        for scope, forbidden in self.all_conflicts():
            rows = [tuple(index[x][way] for x, way in zip(scope, row, strict=True)) for row in forbidden]
            tables.append(Table(scope, 0, dict.fromkeys(rows, top)))
        loads = [[0, *request.loads.values()] for request in self.requests]
        knapsack = None if self.capacity is None else (loads, self.capacity)
        return Costs([len(row) for row in loads], tables, top, knapsack)

    def as_problem(self) -> rdsolve.Problem:
        """The same problem, built through the public API."""
        import rdsolve

        problem = rdsolve.Problem(maximize=True)
        variables = []
        for x, (weight, loads) in enumerate(self.requests):
            variables.append(problem.add_variable(x, [0, *loads]))
            problem.add_table([variables[x]], [0] + [weight] * len(loads), name=f"weight {x}")
        for scope, forbidden in self.all_conflicts():
            problem.add_constraint([variables[x] for x in scope], forbidden=forbidden)
        if self.capacity is not None:
            weights = [[0, *request.loads.values()] for request in self.requests]
            problem.add_linear(variables, weights, at_most=self.capacity)
        return problem

    def write_wcsp(self, path: Path) -> None:
        self.as_costs().write_wcsp(path)

    def write_spot(self, path: Path) -> None:
        if self.capacity not in (None, RECORDER_UNITS):
            raise ValueError(f"a .spot file's recorder holds {RECORDER_UNITS} units, not {self.capacity}")
        conflicts = self.all_conflicts()
        with path.open("w") as file:
            file.write(_line([len(self.requests)]))
            for x, (weight, loads) in enumerate(self.requests):
                ways = [(way, f"{load * RECORDER_UNIT:g}") for way, load in loads.items()]
                file.write(_line([x, weight, len(loads)], *ways))
            file.write(_line([len(conflicts) + (self.capacity is not None)]))
            file.writelines(_line([len(scope)], scope, *forbidden) for scope, forbidden in conflicts)
            if self.capacity is not None:
                file.write("90000\n")

    @classmethod
    def read_spot(cls, path: Path) -> Selection:
        lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
        count = int(lines[0][0])
        requests = []
        for _, weight, ways, *rest in lines[1 : count + 1]:
            loads = {
                int(rest[2 * k]): round(float(rest[2 * k + 1]) / RECORDER_UNIT) for k in range(int(ways))
            }
            requests.append(Request(int(weight), loads))
        day = cls(requests, [])
        for line in lines[count + 2 :]:
            if len(line) == 1:
                day.capacity = RECORDER_UNITS
                continue
            arity, *numbers = map(int, line)
            scope, *forbidden = [tuple(numbers[k : k + arity]) for k in range(0, len(numbers), arity)]
            day.conflicts.append(Conflict(scope, forbidden))
        return day
