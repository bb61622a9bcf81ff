"""The cost functions that .wcsp and CFN files give by keyword."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from rdsolve.formats.linear import weights_of
from rdsolve.formats.toulbar2 import arithmetic, automata, counting
from rdsolve.formats.toulbar2.parameters import Parameters
from rdsolve.model.constraints.all_different import AllDifferent
from rdsolve.model.constraints.linear import Linear
from rdsolve.model.tables import TOP

if TYPE_CHECKING:
    from rdsolve.formats.compiled import Builder

_METRICS: dict[str, Literal["pairs", "variables"]] = {
    "var": "variables",
    "dec": "pairs",
    "decbi": "pairs",
    "hard": "pairs",
}


class Keywords(Parameters):
    """Reads keyword functions into a builder's model."""

    def __init__(
        self,
        builder: Builder,
        bracketed: bool,
        read_variable: Callable[[], int] | None = None,
        read_value: Callable[[int], int] | None = None,
    ) -> None:
        super().__init__(builder, bracketed, read_variable, read_value)
        self.tables: dict[Hashable, int] = {}  # arithmetic tables by their parameters, to be shared
        self.readers: dict[str, Callable[[list[int]], None]] = {
            **dict.fromkeys([*arithmetic.COMPARISONS, "disj", "sdisj"], self._arithmetic),
            "knapsack": self._knapsack,
            "knapsackp": self._knapsack_by_variable,
            "knapsackv": self._knapsack_by_triple,
            "clique": self._clique,
            "alldiff": self._hard_all_different,
            **dict.fromkeys(["salldiff", "salldiffdp", "salldiffkp"], self._soft_all_different),
            **{word: partial(read, self) for word, read in (counting.READERS | automata.READERS).items()},
        }

    def read(self, scope: list[int], name: str | None = None) -> None:
        """Read a keyword and its parameters."""
        self.keyword, self.name = self.tokens.word("a keyword"), name
        if self.keyword not in self.readers:
            self.tokens.fail(f"a cost function that rdsolve supports: {' '.join(self.readers)}")
        if self.bracketed:
            self.tag("params")
            self.tokens.open("'params'")
        self.readers[self.keyword](scope)
        if self.bracketed:
            self.tokens.close("'params'")

    # Arithmetic

    def _arithmetic(self, scope: list[int]) -> None:
        if len(scope) != 2:
            raise self.tokens.error(f"found {self.keyword!r} on {len(scope)} variables, expected two")
        rows, columns = (len(self.model.domains[variable]) for variable in scope)
        if self.keyword in arithmetic.COMPARISONS:
            parameters = [self.integer("a constant"), self._tolerance()]
        else:
            constants = 2 if self.keyword == "disj" else 4
            parameters = [self.integer("a constant") for _ in range(constants)]
            parameters += [self.cost() for _ in range(constants // 2)]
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
            both = TOP if TOP in penalties else self.fitting(sum(penalties))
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
            if self.fitting(int(costs[soft].max(initial=0)) * unit) and self.model.maximize:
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

    # Linear constraints. Weights given twice for one value add up.

    def _knapsack(self, scope: list[int]) -> None:
        capacity = self._capacity()
        self.tag("weights")
        terms = [
            (scope[place], 1, self.integer("a weight")) for place in self.group(len(scope), "the weights")
        ]
        self._add_linear(
            scope, [term for term in terms if len(self.model.domains[term[0]]) > 1], capacity, None
        )

    def _knapsack_by_variable(self, scope: list[int]) -> None:
        capacity = self._capacity()
        self.tag("weights")
        terms = [
            (scope[place], self.read_value(scope[place]), self.integer("a weight"))
            for place in self.group(len(scope), "the variables' weights")
            for _ in self.items("weighted values")
            for _ in self.group(1, "a value and its weight")
        ]
        self._add_linear(scope, terms, capacity, None)

    def _knapsack_by_triple(self, scope: list[int]) -> None:
        capacity, members, terms = self._capacity(), set(scope), []
        self.tag("weightedvalues")
        for _ in self.items("weighted values"):
            for _ in self.group(1, "a variable, a value and its weight"):
                variable = self.member(members)
                terms.append((variable, self.read_value(variable), self.integer("a weight")))
        self._add_linear(scope, terms, capacity, None)

    def _clique(self, scope: list[int]) -> None:
        self.distinct(scope)
        self.tag("rhs")
        most = self.integer("how many variables may take a listed value")
        self.tag("values")
        terms = {
            (scope[place], self.read_value(scope[place]), 1)
            for place in self.group(len(scope), "the variables' values")
            for _ in self.items("values")
        }
        self._add_linear(scope, list(terms), None, most)

    def _capacity(self) -> int:
        self.tag("capacity")
        return self.integer("a capacity")

    def _add_linear(
        self, scope: list[int], terms: list[tuple[int, int, int]], at_least: int | None, at_most: int | None
    ) -> None:
        variables, weights = weights_of(self.builder, terms, scope)
        self.model.globals.append(Linear(variables, weights, at_least, at_most, 0, name=self.name))

    # All different

    def _soft_all_different(self, scope: list[int]) -> None:
        """Values are compared by index."""
        variables = self.distinct(scope)
        metric = self.choice(
            "metric", ["hard", "var"] if self.keyword == "salldiffkp" else ["var", "dec", "decbi"]
        )
        cost = self.penalty()
        if self.keyword == "salldiffkp":
            cost = TOP
        keys = np.concatenate([np.arange(size, dtype=np.int32) for size in [0, *self.sizes(scope)]])
        self.model.globals.append(AllDifferent(variables, keys, cost, _METRICS[metric], name=self.name))

    def _hard_all_different(self, scope: list[int]) -> None:
        """Values are compared by name, as toulbar2 does; an excepted one is an index into all the names."""
        variables = self.distinct(scope)
        self.sizes(scope)
        known: dict[Hashable, int] = {}
        domains = [self.model.domains[variable] for variable in scope]
        rows = {
            domain: np.array(
                [known.setdefault(f"v{v}" if isinstance(v, int) else v, len(known)) for v in domain]
            )
            for domain in dict.fromkeys(domains)
        }
        keys = np.concatenate([np.empty(0, np.int32), *map(rows.__getitem__, domains)]).astype(np.int32)
        self.tag("exceptedvalues")
        excepted = [
            self.tokens.integer("a value's index", 0, len(known) - 1)
            for _ in self.optional_items("excepted values")
        ]
        free = np.flatnonzero(np.isin(keys, excepted))
        keys[free] = len(known) + np.arange(len(free))
        self.refuse_delta_costs()
        self.model.globals.append(AllDifferent(variables, keys, TOP, "pairs", name=self.name))
