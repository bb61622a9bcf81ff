"""Variables and constraints, as the user stated them."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Literal

import numpy as np

from rdsolve.core.errors import ModelError
from rdsolve.model import additive, bulk, edit
from rdsolve.model.constraints import (
    all_different,
    clause,
    count,
    implication,
    linear,
    regular,
    reservoir,
    sequence,
    table,
)
from rdsolve.model.equality import same_content
from rdsolve.model.model import Model
from rdsolve.model.statement import Statement
from rdsolve.model.tables import TOP
from rdsolve.model.valuation import FORBIDDEN
from rdsolve.model.variables import Index, Variable, some_of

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
        Round costs to this many decimals. By default they are exact, unless they are floats that do not
        fit in 64 bits: then a result's `notes` say how far they were rounded. Additive problems only.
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
        self._index = Index(model)

    @classmethod
    def _from_model(cls, model: Model) -> Problem:
        problem = cls.__new__(cls)
        problem._index = Index(model)
        return problem

    @property
    def _model(self) -> Model:
        return self._index.model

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
        number = self._index.find(name)
        if number is None:
            raise KeyError(name)
        return Variable(self._model.names[number], self._model.domains[number])

    def __contains__(self, variable: object) -> bool:
        return self._index.find(variable) is not None

    __iter__ = None  # or Python would iterate by looking up the names 0, 1, 2...

    def add_variable(self, name: Hashable, values: Iterable[Hashable] | int) -> Variable:
        """Add a variable with these values or, given a size, with the values ``range(size)``."""
        return self._index.declare(name, values)

    def add_variables(self, names: Iterable[Hashable], values: Iterable[Hashable] | int) -> list[Variable]:
        """Add a variable of each name, all with the same values, and return them."""
        return self._index.declare_all(names, values)

    def add_table(self, scope: Scope, costs: Any, *, default: Any = None, name: str | None = None) -> None:
        """Give a valuation to each tuple of values of the variables in `scope`.

        Parameters
        ----------
        costs : array_like, mapping or callable
            An array with one axis per variable, ``{tuple of values: cost}``, or a function of the values.
            A Series or DataFrame is matched to the values by its labels. `FORBIDDEN` rules a tuple out.
        default : optional
            The cost of the tuples that a mapping or a Series leaves out. In a mapping, it is 0 by default.
        name : str, optional
            For reports, and for `remove`.
        """
        table.add(Statement(self._index, scope, name), costs, default)

    def add_tables(self, scopes: Any, costs: Any, *, name: str | None = None) -> None:
        """Add many tables of one shape at once.

        Parameters
        ----------
        scopes : array_like
            Names or variables, in the shape ``(m, arity)``, or ``(m,)`` for tables on one variable.
        costs : array_like
            In the shape ``(m, d1, ..., dk)``, or one table that they all share. A DataFrame may have a row
            for each scope, and a column for each value or tuple of values.
        """
        bulk.add_tables(self._index, scopes, costs, name)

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
        table.add_relation(Statement(self._index, scope, name), allowed, forbidden, predicate, valuation)

    def add_linear(
        self,
        scope: Scope,
        weights: Any,
        *,
        at_least: Any = None,
        at_most: Any = None,
        penalty: Any = None,
        name: str | None = None,
    ) -> None:
        """Require ``at_least <= sum of the weights of the values taken <= at_most``.

        `weights` has one item per variable: a number that multiplies its value, a list with a weight for
        each value, or ``{value: weight}``, where the values left out weigh nothing. A Series or DataFrame
        is matched to the variables by its index, and to the values by its columns.

        A `penalty` makes it soft: that much is lost per unit by which the sum misses a limit. It is never
        negative, even when maximising.
        """
        linear.add(Statement(self._index, scope, name), weights, at_least, at_most, penalty)

    def add_count(
        self,
        scope: Scope,
        value: Any,
        *,
        at_least: Any = None,
        at_most: Any = None,
        penalty: Any = None,
        name: str | None = None,
    ) -> None:
        """Limit how many variables take `value`, or any of a list or set of values.

        A `penalty` is lost for each one too few or too many.
        """
        count.add(Statement(self._index, scope, name), value, at_least, at_most, penalty)

    def add_sequence(
        self,
        scope: Scope,
        value: Any,
        *,
        window: int,
        at_least: Any = None,
        at_most: Any = None,
        penalty: Any = None,
        name: str | None = None,
    ) -> None:
        """As `add_count`, on each run of `window` consecutive variables of `scope`."""
        sequence.add(Statement(self._index, scope, name), value, window, at_least, at_most, penalty)

    def add_regular(
        self, scope: Scope, transitions: Any, *, start: Any, accept: Any = None, name: str | None = None
    ) -> None:
        """Require that an automaton accepts the values, read in the order of `scope`.

        Parameters
        ----------
        transitions : iterable
            Each is ``(state, value, next state)``, or has a fourth item: its cost, or its gain if maximising.
            If a state has several for one value, the best run counts.
        start, accept
            A state, or a list or set of them. By default every state accepts.
        """
        regular.add(Statement(self._index, scope, name), transitions, start, accept)

    def add_reservoir(
        self, scope: Scope, changes: Any, *, initial: Any = 0, capacity: Any = None, name: str | None = None
    ) -> None:
        """Require that a level never falls below 0, as the variables change it in the order of `scope`.

        `changes` is like the weights of `add_linear`. The level starts at `initial`, and after each change
        what passes `capacity` is lost.
        """
        reservoir.add(Statement(self._index, scope, name), changes, initial, capacity)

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
        all_different.add(Statement(self._index, scope, name), valuation, per, ignore)

    def add_clause(
        self, literals: Mapping[Any, Any], *, valuation: Any = FORBIDDEN, name: str | None = None
    ) -> None:
        """Require that at least one variable takes its value in ``{variable: value}``.

        A list or a set in place of a value stands for any of its values.
        """
        if not isinstance(literals, (dict, Mapping)):
            raise ModelError(f"a clause is a mapping from variables to values, not {literals!r}")
        clause.add(Statement(self._index, list(literals), name), literals.values(), valuation)

    def add_implication(
        self,
        premise: Mapping[Any, Any],
        conclusion: Mapping[Any, Any],
        *,
        valuation: Any = FORBIDDEN,
        name: str | None = None,
    ) -> None:
        """Require that if all of ``{variable: value}`` in `premise` holds, then all of `conclusion` does.

        A list or a set in place of a value stands for any of its values.
        """
        implication.add(self._index, premise, conclusion, valuation, name)

    def fix(self, variable: Variable | Hashable, value: Hashable) -> None:
        """Require a variable to take a value, in place of any to which it was fixed before."""
        number = self._index.number(variable)
        index = self._index.value(number, value)
        self.unfix(variable)
        Statement(self._index, [variable], edit.fix_name(self._model, number)).add_sparse([[index]], [0], TOP)

    def unfix(self, variable: Variable | Hashable) -> None:
        """Undo `fix`, if the variable is fixed."""
        self._index.model = edit.without(
            self._model, edit.fixes_of(self._model, self._index.number(variable))
        )

    def replace_table(
        self,
        scope: Scope,
        costs: Any,
        *,
        default: Any = None,
        name: str | None = None,
        keep_hard: bool = False,
    ) -> None:
        """As `add_table`, in place of all the tables on exactly these variables. A `fix` stays.

        Constraints given as tuples or predicates are tables too, and deleting a named hard one warns.
        With `keep_hard`, only the costs are replaced: what was forbidden stays so, under the same names.
        """
        statement = Statement(self._index, scope, name)
        old = edit.tables_on(self._model, statement.scope)
        statement.model = self._model.copy()
        table.add(statement, costs, default)
        if keep_hard:
            old = edit.reduce_to_hard(statement.model, old)
        elif lost := edit.hard_names_lost(self._model, old, name):
            warnings.warn(
                f"replace_table deletes the hard constraint{'s' * (len(lost) > 1)} {some_of(lost)}; "
                "pass keep_hard=True to replace the costs alone",
                stacklevel=2,
            )
        self._index.model = edit.last_in_place_of(statement.model, old)

    def extend_linear(self, name: str, scope: Scope, weights: Any) -> None:
        """Add variables, weighted as in `add_linear`, to the linear constraint of this name."""
        linear.extend(Statement(self._index, scope, None), name, weights)

    def remove(self, item: Variable | Hashable) -> None:
        """Remove a variable, or all the constraints of a name.

        Linear constraints, counts and all-differents outlive a variable; its other constraints go with it.
        """
        model, variable = self._model, self._index.find(item)
        named = edit.constraints_named(model, item) if isinstance(item, str) else []
        if variable is not None and named:
            raise ModelError(
                f"{item!r} names both a variable and a constraint; pass problem[{item!r}] for the variable"
            )
        if named:
            self._index.model = edit.without(model, named)
        elif variable is not None or isinstance(item, Variable):
            self._index = Index(edit.without_variable(model, self._index.number(item)))
        else:
            raise ModelError(f"there is no variable or constraint named {item!r}")

    def copy(self) -> Problem:
        """An equal problem that can be changed on its own. It is quick, whatever the size of the tables."""
        return Problem._from_model(self._model.copy())

    __copy__ = copy

    def __eq__(self, other: object) -> bool:
        return same_content(self._model, other._model) if isinstance(other, Problem) else NotImplemented

    def __getstate__(self) -> Model:
        return self._model

    def __setstate__(self, model: Model) -> None:
        self._index = Index(model)

    def __repr__(self) -> str:
        model = self._model
        kind = model.valuation + ", maximised" * model.maximize
        return f"<Problem: {kind}, {len(model.names):,} variables, {model.constraint_count:,} constraints>"
