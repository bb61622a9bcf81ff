"""Variables and constraints, as the user stated them."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from rdsolve.core.arrays import Int64s, realigned
from rdsolve.core.errors import ModelError
from rdsolve.model import Model, additive, arguments, edit
from rdsolve.model.constraints import AllDifferent, Clause, Linear
from rdsolve.model.tables import TOP
from rdsolve.model.valuation import FORBIDDEN, Palette


@dataclass(frozen=True)
class Variable:
    """A variable of a problem. Wherever one is expected, its name will do as well."""

    name: Hashable
    values: Sequence[Hashable] = field(hash=False)


Scope = Iterable[Variable | Hashable] | Variable


class Problem:
    """A valued constraint problem. A call that raises leaves it unchanged.

    Parameters
    ----------
    valuation : {"additive", "classical", "possibilistic", "probabilistic", "lexicographic"}
        What the valuations of constraints mean, and how they combine.
    maximize : bool
        Seek the greatest sum rather than the least. Additive problems only. Every valuation is then a gain,
        that of a violated constraint too, so a penalty is negative.
    precision : int, optional
        Round costs to this many decimals. By default none is ever rounded. Additive problems only.
    """

    def __init__(self, valuation: str = "additive", *, maximize: bool = False, precision: int | None = None):
        if not isinstance(maximize, bool | np.bool_):
            raise ModelError(f"maximize must be True or False, not {maximize!r}")
        if precision is not None and (
            type(precision) is not int or not 0 <= precision <= additive.MOST_DIGITS
        ):
            raise ModelError(f"precision must be a number of decimals, from 0 up, not {precision!r}")
        model = Model(valuation, bool(maximize))
        if valuation != "additive" and (maximize or precision is not None):
            raise ModelError(f"maximize and precision are for additive problems, not {valuation} ones")
        model.precision = precision
        self._adopt(model)

    @classmethod
    def _from_model(cls, model: Model) -> Problem:
        problem = cls.__new__(cls)
        problem._adopt(model)
        return problem

    def _adopt(self, model: Model) -> None:
        self._model = model
        self._numbers: dict[Hashable, int] = {}  # filled on demand: solving a file needs no names
        self._positions = arguments.Positions()

    @property
    def valuation(self) -> str:
        return self._model.valuation

    @property
    def maximize(self) -> bool:
        return self._model.maximize

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables, in order of declaration."""
        return tuple(map(Variable, self._model.names, self._model.domains))

    def __getitem__(self, name: Hashable) -> Variable:
        number = self._find(name)
        if number is None:
            raise KeyError(name)
        return Variable(self._model.names[number], self._model.domains[number])

    def __contains__(self, variable: object) -> bool:
        return self._find(variable) is not None

    __iter__ = None  # or Python would iterate by looking up the names 0, 1, 2...

    def add_variable(self, name: Hashable, values: Iterable[Hashable] | int) -> Variable:
        """Add a variable with these values or, given a size, with the values ``range(size)``."""
        try:
            hash(name)
        except TypeError:
            raise ModelError(f"the name of a variable must be hashable, not {name!r}") from None
        if isinstance(name, Variable):
            raise ModelError(f"expected a name for the new variable, not {name!r}")
        if name in self:
            raise ModelError(f"there is already a variable named {name!r}")
        domain = arguments.domain_of(name, values)
        self._numbers[name] = len(self._model.names)
        self._model.add_variables([name], [domain])
        return Variable(name, domain)

    def add_table(self, scope: Scope, costs: Any, *, default: Any = None, name: str | None = None) -> None:
        """Give a valuation to each tuple of values of the variables in `scope`.

        Parameters
        ----------
        costs : array_like, mapping or callable
            An array with one axis per variable, ``{tuple of values: cost}``, or a function of the values.
            `FORBIDDEN` rules a tuple out.
        default : optional
            The cost of the tuples that a mapping leaves out. By default they cost nothing.
        name : str, optional
            For reports, and for `remove`.
        """
        model, variables, name = self._model, self._scope(scope), arguments.name_of(name)
        if isinstance(costs, Mapping):
            rows = [self._positions.row(model, variables, values) for values in costs]
            if len(set(rows)) < len(rows):
                raise ModelError(f"a tuple on {arguments.described(model, variables)} is given two costs")
            cells = dict(sorted(zip(rows, costs.values(), strict=True)))
            stored = self._encode([*cells.values(), 0 if default is None else default], variables)
            self._add_sparse(variables, list(cells), stored[:-1], int(stored[-1]), name)
        elif default is not None:
            raise ModelError("default is for costs given as a mapping; an array has a cost for every tuple")
        else:
            stored = self._encode(arguments.cells_of(model, variables, costs), variables)
            self._name(model.tables.add_dense(variables, stored), name)

    def add_constraint(
        self,
        scope: Scope,
        *,
        allowed: Iterable[Any] | None = None,
        forbidden: Iterable[Any] | None = None,
        predicate: Callable[..., object] | None = None,
        valuation: Any = FORBIDDEN,
        name: str | None = None,
    ) -> None:
        """Add a constraint whose violation has one `valuation`; by default it is hard.

        Give exactly one of the `allowed` tuples, the `forbidden` tuples, or a `predicate` that takes a value
        for each variable and is true when the constraint is satisfied. If maximising, a penalty is negative.
        """
        model, variables, name = self._model, self._scope(scope), arguments.name_of(name)
        if (allowed is None) + (forbidden is None) + (predicate is None) != 2:
            raise ModelError("give exactly one of allowed, forbidden and predicate")
        if predicate is not None:
            if not callable(predicate):
                raise ModelError(f"predicate must be a function, not {predicate!r}")
            holds = list(map(bool, arguments.evaluated(model, variables, predicate)))
            stored = np.where(holds, np.int64(0), np.int64(self._penalty(valuation, variables)))
            self._name(model.tables.add_dense(variables, stored), name)
            return
        tuples = arguments.items_of(forbidden if allowed is None else allowed, "the tuples")
        # Sorted, because a set's order changes from run to run and a checkpoint must know its problem again.
        rows = sorted({self._positions.row(model, variables, values) for values in tuples})
        cost = self._penalty(valuation, variables)
        listed, default = (cost, 0) if allowed is None else (0, cost)
        self._add_sparse(variables, rows, [listed] * len(rows), default, name)

    def add_linear(
        self,
        scope: Scope,
        weights: Any,
        *,
        at_least: Any = None,
        at_most: Any = None,
        name: str | None = None,
    ) -> None:
        """Require ``at_least <= sum of the weights of the values taken <= at_most``.

        `weights` has one item per variable: a number that multiplies its value, a list with a weight for
        each value, or ``{value: weight}``, where the values left out weigh nothing.
        """
        model, variables, name = self._model, self._scope(scope), arguments.name_of(name)
        if at_least is None and at_most is None:
            raise ModelError("a linear constraint needs at_least, at_most or both")
        limits = (
            arguments.limit_of(at_least, -math.inf, "at_least"),
            arguments.limit_of(at_most, math.inf, "at_most"),
        )
        flat = arguments.weights_of(model, variables, weights, self._positions)
        model.globals.append(arguments.linear_of(model, variables, flat, limits, name))

    def add_all_different(
        self,
        scope: Scope,
        *,
        valuation: Any = FORBIDDEN,
        per: Literal["pairs", "variables"] = "pairs",
        ignore: Iterable[Hashable] = (),
        name: str | None = None,
    ) -> None:
        """Require that no two variables take equal values, but for those in `ignore`.

        A `valuation` makes it soft: it counts once `per` equal pair, or per variable that must change.
        """
        model, variables, name = self._model, self._scope(scope), arguments.name_of(name)
        if per not in ("pairs", "variables"):
            raise ModelError(f'per must be "pairs" or "variables", not {per!r}')
        if per == "variables" and model.valuation == "additive":
            trial = Model(maximize=model.maximize)
            trial.precision = model.precision
            if additive.encode(trial, [valuation])[0] < 0:
                raise ModelError(
                    f'with per="variables" the valuation must be a penalty; {valuation} is a reward'
                )
        ignored = arguments.items_of(ignore, "ignore")
        known: dict[object, int] = {}
        keys = [
            known.setdefault(object() if value in ignored else value, len(known))
            for variable in variables
            for value in model.domains[variable]
        ]
        cost = self._penalty(valuation, variables)
        model.globals.append(
            AllDifferent(np.array(variables, np.int32), np.array(keys, np.int32), cost, per, name)
        )

    def add_clause(
        self, literals: Mapping[Any, Any], *, valuation: Any = FORBIDDEN, name: str | None = None
    ) -> None:
        """Require that at least one variable takes its value in ``{variable: value}``.

        A list or a set in place of a value stands for any of its values.
        """
        if not isinstance(literals, Mapping):
            raise ModelError(f"a clause is a mapping from variables to values, not {literals!r}")
        model, variables, name = self._model, self._scope(list(literals)), arguments.name_of(name)
        rows = []
        for variable, values in zip(variables, literals.values(), strict=True):
            rows.append([0] * len(model.domains[variable]))
            for value in arguments.alternatives_of(values):
                rows[-1][self._positions.of(model, variable, value)] = 1
        cost = self._penalty(valuation, variables)
        if all(row.count(0) == 1 for row in rows):
            self._add_sparse(variables, [[row.index(0) for row in rows]], [cost], 0, name)
        else:
            accepted = np.array([mark for row in rows for mark in row], np.int32)
            model.globals.append(Clause(np.array(variables, np.int32), accepted, cost, name))

    def fix(self, variable: Variable | Hashable, value: Hashable) -> None:
        """Require a variable to take a value, in place of any to which it was fixed before."""
        number = self._number(variable)
        index = self._positions.of(self._model, number, value)
        self.unfix(variable)
        self._add_sparse([number], [[index]], [0], TOP, edit.fix_name(self._model, number))

    def unfix(self, variable: Variable | Hashable) -> None:
        """Undo `fix`, if the variable is fixed."""
        self._model = edit.without(self._model, edit.fixes_of(self._model, self._number(variable)))

    def replace_table(
        self, scope: Scope, costs: Any, *, default: Any = None, name: str | None = None
    ) -> None:
        """As `add_table`, in place of all the tables on exactly these variables. A `fix` stays."""
        variables = self._scope(scope)
        old = edit.tables_on(self._model, variables)
        self.add_table(
            [self._model.names[variable] for variable in variables], costs, default=default, name=name
        )
        self._model = edit.last_in_place_of(self._model, old)

    def extend_linear(self, name: str, scope: Scope, weights: Any) -> None:
        """Add variables, weighted as in `add_linear`, to the linear constraint of this name."""
        model, variables = self._model, self._scope(scope)
        found = [(g, c) for g, c in enumerate(model.globals) if isinstance(c, Linear) and c.name == name]
        if len(found) != 1:
            raise ModelError(f"expected one linear constraint named {name!r}, found {len(found)}")
        number, old = found[0]
        whole = self._scope([model.names[variable] for variable in [*old.scope.tolist(), *variables]])
        unit = Fraction(1, 10**old.decimals)
        flat = [weight * unit for weight in old.weights.tolist()]
        flat += arguments.weights_of(model, variables, weights, self._positions)
        limits = [None if limit is None else limit * unit for limit in (old.at_least, old.at_most)]
        model.globals[number] = arguments.linear_of(model, whole, flat, limits, name)

    def remove(self, item: Variable | Hashable) -> None:
        """Remove a variable, or all the constraints of a name.

        A variable takes its tables and clauses with it; linear constraints and all-differents stay.
        """
        model, variable = self._model, self._find(item)
        named = edit.constraints_named(model, item) if isinstance(item, str) else []
        if variable is not None and named:
            raise ModelError(
                f"{item!r} names both a variable and a constraint; pass problem[{item!r}] for the variable"
            )
        if named:
            self._model = edit.without(model, named)
        elif variable is not None or isinstance(item, Variable):
            self._adopt(edit.without_variable(model, self._number(item)))
        else:
            raise ModelError(f"there is no variable or constraint named {item!r}")

    def copy(self) -> Problem:
        """An equal problem that can be changed on its own. It is quick, whatever the size of the tables."""
        return Problem._from_model(self._model.copy())

    __copy__ = copy

    def __eq__(self, other: object) -> bool:
        from rdsolve.model.equality import same_content

        return same_content(self._model, other._model) if isinstance(other, Problem) else NotImplemented

    def __getstate__(self) -> Model:
        return self._model

    def __setstate__(self, model: Model) -> None:
        model.globals = realigned(model.globals)
        self._adopt(model)

    def __repr__(self) -> str:
        model = self._model
        kind = model.valuation + ", maximised" * model.maximize
        constraints = len(model.tables) + len(model.globals)
        return f"<Problem: {kind}, {len(model.names):,} variables, {constraints:,} constraints>"

    def _find(self, variable: Any) -> int | None:
        names = self._model.names
        if len(self._numbers) != len(names):
            self._numbers = {name: number for number, name in enumerate(names)}
        try:
            return self._numbers.get(variable.name if isinstance(variable, Variable) else variable)
        except TypeError:
            return None

    def _number(self, variable: Any) -> int:
        number = self._find(variable)
        if number is None:
            name = variable.name if isinstance(variable, Variable) else variable
            raise ModelError(f"the problem has no variable named {name!r}")
        if isinstance(variable, Variable):
            domain = self._model.domains[number]
            if variable.values is not domain and list(variable.values) != list(domain):
                raise ModelError(f"this variable {variable.name!r} is another problem's: its values differ")
        return number

    def _scope(self, scope: Any) -> list[int]:
        if isinstance(scope, Variable | str):
            return [self._number(scope)]
        numbers = [self._number(variable) for variable in arguments.items_of(scope, "the scope")]
        if len(set(numbers)) < len(numbers):
            name = self._model.names[arguments.first_repeat(numbers)]
            raise ModelError(f"the variable {name!r} appears twice in one scope")
        return numbers

    def _encode(self, costs: Any, scope: list[int]) -> Int64s:
        """Store valuations. It may change the model, so it comes after every other check."""
        model = self._model
        try:
            if model.valuation == "additive":
                return additive.encode(model, costs)
            cells = costs if isinstance(costs, np.ndarray) else np.fromiter(costs, object, len(costs))
            Palette(model.valuation).encode_array(cells)  # a refusal must leave nothing in the real palette
            return model.palette.encode_array(cells)
        except ModelError as error:
            raise ModelError(f"on {arguments.described(model, scope):.200}: {error}") from None

    def _penalty(self, valuation: Any, scope: list[int]) -> int:
        return TOP if valuation is FORBIDDEN else int(self._encode([valuation], scope)[0])

    def _add_sparse(
        self, scope: list[int], rows: Sequence[Sequence[int]], costs: Any, default: int, name: str | None
    ) -> None:
        tuples = [index for row in rows for index in row]
        self._name(self._model.tables.add_sparse(scope, tuples, costs, default), name)

    def _name(self, table: int, name: str | None) -> None:
        if name is not None:
            self._model.table_names[table] = name
