"""The cost functions that .wcsp and CFN files give by keyword.

The two formats list the same parameters. A .wcsp puts a count before each list; CFN puts brackets around it,
and may put a tag before each parameter.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from typing import TYPE_CHECKING, Literal

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.formats.linear import weights_of
from rdsolve.formats.toulbar2 import arithmetic
from rdsolve.model.constraints.all_different import AllDifferent
from rdsolve.model.constraints.linear import Linear
from rdsolve.model.tables import TOP

if TYPE_CHECKING:
    from rdsolve.formats.compiled import Builder

_LARGEST_CONSTANT = 2**61
_METRICS: dict[str, Literal["pairs", "variables"]] = {"var": "variables", "dec": "pairs", "decbi": "pairs"}


class Keywords:
    """Reads keyword functions into a builder's model. CFN passes its own readers, which know names."""

    def __init__(
        self,
        builder: Builder,
        bracketed: bool,
        read_variable: Callable[[], int] | None = None,
        read_value: Callable[[int], int] | None = None,
    ) -> None:
        self.builder = builder
        self.tokens = builder.tokens
        self.model = builder.model
        self.bracketed = bracketed
        self.read_variable = read_variable or self._variable_index
        self.read_value = read_value or self._value_index
        self.tables: dict[Hashable, int] = {}  # arithmetic tables by their parameters, to be shared
        self.keyword = ""
        self.name: str | None = None
        self.readers: dict[str, Callable[[list[int]], None]] = {
            **dict.fromkeys([*arithmetic.COMPARISONS, "disj", "sdisj"], self._arithmetic),
            "knapsack": self._knapsack,
            "knapsackp": self._knapsack_by_variable,
            "knapsackv": self._knapsack_by_triple,
            "clique": self._clique,
            "alldiff": self._hard_all_different,
            "salldiff": self._soft_all_different,
        }

    def read(self, scope: list[int], name: str | None = None) -> None:
        """Read a keyword and its parameters."""
        self.keyword, self.name = self.tokens.word("a keyword"), name
        if self.keyword not in self.readers:
            self.tokens.fail(f"a cost function that rdsolve supports: {' '.join(self.readers)}")
        if self.bracketed:
            self._tag("params")
            self.tokens.open("'params'")
        self.readers[self.keyword](scope)
        if self.bracketed:
            self.tokens.close("'params'")

    def _variable_index(self) -> int:
        return self.tokens.integer("a variable's index", 0, len(self.model.names) - 1)

    def _value_index(self, variable: int) -> int:
        return self.tokens.integer("a value", 0, len(self.model.domains[variable]) - 1)

    def _tag(self, tag: str) -> None:
        if self.bracketed:
            self.tokens.accept(tag.encode())

    def _items(self, what: str) -> Iterator[None]:
        """Step through a list of any length."""
        if self.bracketed:
            self.tokens.open(f"the {what}")
            while not self.tokens.closes():
                yield
        else:
            for _ in range(self.tokens.count(f"the number of {what}")):
                yield

    def _optional_items(self, what: str) -> Iterator[None]:
        """A list that may be left out, at the end of the parameters in CFN and of the line in a .wcsp."""
        self.tokens.within_line = not self.bracketed
        present = self.tokens.peek() not in b"\0]}"
        self.tokens.within_line = False
        return self._items(what) if present else iter(())

    def _group(self, count: int, what: str) -> Iterator[int]:
        """Step through a list of known length."""
        if self.bracketed:
            self.tokens.open(what)
        yield from range(count)
        if self.bracketed:
            self.tokens.close(what)

    def _integer(self, what: str) -> int:
        number = self.tokens.integer(what, -TOP, TOP)
        if abs(number) >= _LARGEST_CONSTANT:
            self.tokens.fail(f"{what} below 2^61 in magnitude, so that sums fit in 64 bits")
        return number

    def _cost(self) -> int:
        return TOP if self.tokens.accept(b"UB") else self.tokens.cost()

    def _distinct(self, scope: list[int]) -> Int32s:
        for variable in scope:
            self.builder.add_to_scope(variable)
        self.builder.drop_scope()
        return np.array(scope, np.int32)

    def _sizes(self, scope: list[int]) -> list[int]:
        """The domain sizes of a constraint that stores a number per value."""
        sizes = [len(self.model.domains[variable]) for variable in scope]
        self.builder.claim_cells(sum(sizes))
        return sizes

    # Arithmetic

    def _arithmetic(self, scope: list[int]) -> None:
        if len(scope) != 2:
            raise self.tokens.error(f"found {self.keyword!r} on {len(scope)} variables, expected two")
        rows, columns = (len(self.model.domains[variable]) for variable in scope)
        if self.keyword in arithmetic.COMPARISONS:
            parameters = [self._integer("a constant"), self._tolerance()]
        else:
            constants = 2 if self.keyword == "disj" else 4
            parameters = [self._integer("a constant") for _ in range(constants)]
            parameters += [self._cost() for _ in range(constants // 2)]
        for variable in scope:
            self.builder.add_to_scope(variable)
        key = (self.keyword, rows, columns, *parameters)
        if key in self.tables:
            table = self.builder.end_shared(self.tables[key])
        else:
            table = self.tables[key] = self._tabulate(rows, columns, parameters)
        if self.name is not None:
            self.model.table_names[table] = self.name

    def _tolerance(self) -> int:
        if self.tokens.accept(b"UB") or self.tokens.accept(b"inf"):
            return TOP
        return self.tokens.integer("the greatest violation allowed", -TOP, TOP)

    def _tabulate(self, rows: int, columns: int, parameters: list[int]) -> int:
        if self.keyword == "sdisj":
            self.builder.claim_cells(rows * columns)
            penalties = parameters[4:]
            both = TOP if TOP in penalties else self._fitting(sum(penalties))
            costs = arithmetic.optional_disjunction(
                rows, columns, parameters[:2], parameters[2:4], [*penalties, both]
            )
            return self.builder.end_arrays(costs)
        self.builder.claim_cells(rows + columns)
        if self.keyword == "disj":
            diagonals = arithmetic.disjunction(rows, columns, *parameters)
        else:
            costs = arithmetic.violations(self.keyword, rows, columns, *parameters)
            soft, unit = costs != TOP, 10**self.model.decimals
            if self._fitting(int(costs[soft].max(initial=0)) * unit) and self.model.maximize:
                raise self.tokens.error(
                    f"found a soft {self.keyword!r} in a maximisation, expected a hard one"
                )
            costs[soft] *= unit
            diagonals = arithmetic.Diagonals(rows, columns, costs)
        default = min(0, TOP, key=diagonals.listed)
        listed = diagonals.listed(default)
        self.builder.claim_cells(min(2 * listed, rows * columns))
        if 2 * listed < rows * columns:
            return self.builder.end_arrays(*diagonals.sparse(default), default)
        return self.builder.end_arrays(diagonals.dense())

    def _fitting(self, cost: int) -> int:
        if abs(cost) >= TOP:
            raise self.tokens.error(
                f"found {self.keyword!r} with a cost of {cost}, expected one that fits in 64 bits"
            )
        return cost

    # Linear constraints. Weights given twice for one value add up.

    def _knapsack(self, scope: list[int]) -> None:
        capacity = self._capacity()
        self._tag("weights")
        terms = [
            (scope[place], 1, self._integer("a weight")) for place in self._group(len(scope), "the weights")
        ]
        self._add_linear(
            scope, [term for term in terms if len(self.model.domains[term[0]]) > 1], capacity, None
        )

    def _knapsack_by_variable(self, scope: list[int]) -> None:
        capacity = self._capacity()
        self._tag("weights")
        terms = [
            (scope[place], self.read_value(scope[place]), self._integer("a weight"))
            for place in self._group(len(scope), "the variables' weights")
            for _ in self._items("weighted values")
            for _ in self._group(1, "a value and its weight")
        ]
        self._add_linear(scope, terms, capacity, None)

    def _knapsack_by_triple(self, scope: list[int]) -> None:
        capacity, members, terms = self._capacity(), set(scope), []
        self._tag("weightedvalues")
        for _ in self._items("weighted values"):
            for _ in self._group(1, "a variable, a value and its weight"):
                variable = self.read_variable()
                if variable not in members:
                    self.tokens.fail("a variable of the scope")
                terms.append((variable, self.read_value(variable), self._integer("a weight")))
        self._add_linear(scope, terms, capacity, None)

    def _clique(self, scope: list[int]) -> None:
        self._distinct(scope)
        self._tag("rhs")
        most = self._integer("how many variables may take a listed value")
        self._tag("values")
        terms = {
            (scope[place], self.read_value(scope[place]), 1)
            for place in self._group(len(scope), "the variables' values")
            for _ in self._items("values")
        }
        self._add_linear(scope, list(terms), None, most)

    def _capacity(self) -> int:
        self._tag("capacity")
        return self._integer("a capacity")

    def _add_linear(
        self, scope: list[int], terms: list[tuple[int, int, int]], at_least: int | None, at_most: int | None
    ) -> None:
        variables, weights = weights_of(self.builder, terms, scope)
        self.model.globals.append(Linear(variables, weights, at_least, at_most, 0, name=self.name))

    # All different

    def _soft_all_different(self, scope: list[int]) -> None:
        """Values are compared by index."""
        variables = self._distinct(scope)
        self._tag("metric")
        metric = self.tokens.word("a metric")
        if metric not in _METRICS:
            self.tokens.fail("'var', 'dec' or 'decbi'")
        self._tag("cost")
        cost = self._cost()
        if cost < 0:
            self.tokens.fail("a cost that penalises equal values")
        keys = np.concatenate([np.arange(size, dtype=np.int32) for size in [0, *self._sizes(scope)]])
        self.model.globals.append(AllDifferent(variables, keys, cost, _METRICS[metric], name=self.name))

    def _hard_all_different(self, scope: list[int]) -> None:
        """Values are compared by name, as toulbar2 does; an excepted one is an index into all the names."""
        variables = self._distinct(scope)
        self._sizes(scope)
        known: dict[Hashable, int] = {}
        domains = [self.model.domains[variable] for variable in scope]
        rows = {
            domain: np.array(
                [known.setdefault(f"v{v}" if isinstance(v, int) else v, len(known)) for v in domain]
            )
            for domain in dict.fromkeys(domains)
        }
        keys = np.concatenate([np.empty(0, np.int32), *map(rows.__getitem__, domains)]).astype(np.int32)
        self._tag("exceptedvalues")
        excepted = [
            self.tokens.integer("a value's index", 0, len(known) - 1)
            for _ in self._optional_items("excepted values")
        ]
        free = np.flatnonzero(np.isin(keys, excepted))
        keys[free] = len(known) + np.arange(len(free))
        self._tag("deltacosts")
        for _ in self._optional_items("delta costs"):
            raise self.tokens.error(
                "found 'alldiff' with delta costs, expected none: save it before propagation"
            )
        self.model.globals.append(AllDifferent(variables, keys, TOP, "pairs", name=self.name))
