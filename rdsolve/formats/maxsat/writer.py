"""Writes WCNF in the form of 2022: a clause per tuple that costs, and a decision diagram per sum."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

from rdsolve.core.errors import FormatError
from rdsolve.formats.toulbar2 import export
from rdsolve.model import Model, additive
from rdsolve.model.listing import Table, finite_costs
from rdsolve.model.tables import TOP

_MOST_LITERALS = 3 * export.MOST_TUPLES  # in the clauses that no listed tuple accounts for


def write(model: Model, notes: list[str]) -> Iterator[str]:
    tables, keywords, _ = export.export(model, "WCNF")
    formula = _Formula(model)
    for table in tables:
        formula.add_table(table)
    for keyword in keywords:
        for function in export.in_pairs(keyword, formula.sizes):
            if isinstance(function, Table):
                formula.add_table(function)
            elif isinstance(function, export.Knapsack):
                formula.add_knapsack(function)
            else:
                raise FormatError(
                    f"found an all-different that is priced per variable; {export.SAVE_INSTEAD}"
                )
    # Without a p line, this tells how many variables there are, and that clauses have weights.
    if formula.count and not (formula.has_hard and formula.last_used == formula.count):
        formula.add([formula.count, -formula.count], TOP)
    yield from formula.lines or ["c the empty formula\n"]
    if set(formula.sizes) - {2}:
        notes.append(
            "In order, each variable with two values is one Boolean, and each other has one per value."
        )
    elif model.names != list(range(1, len(model.names) + 1)):
        notes.append("A WCNF file has no names: its variables are numbered from 1, in their order.")
    if formula.count > formula.own:
        notes.append(f"The Booleans after the first {formula.own} encode linear constraints.")
    if model.maximize:
        most = additive.decode(model, formula.offset)
        notes.append(f"WCNF minimises, so this problem's objective is {most} minus the file's.")
    if any(line[0] == "-" or "." in line or "e" in line.lower() for line in formula.lines):
        notes.append("Some weights are negative or have decimals: PySAT reads them, but most solvers do not.")
    export.note_lost_cutoff(model, "WCNF", notes)


class _Formula:
    def __init__(self, model: Model) -> None:
        self.model, self.sizes = model, model.sizes.view().tolist()
        self.lines: list[str] = []
        self.literals: list[list[int]] = []  # per variable and value
        self.count = self.last_used = self.offset = self.made = 0
        self.has_hard = False
        for size in self.sizes:
            first, self.count = self.count + 1, self.count + (1 if size == 2 else size)
            self.literals.append([-first, first] if size == 2 else list(range(first, first + size)))
            if size != 2:
                self._claim(size * size)
                self.add(self.literals[-1], TOP)
                for one, other in itertools.combinations(self.literals[-1], 2):
                    self.add([-one, -other], TOP)
        self.own = self.count

    def _claim(self, literals: int) -> None:
        self.made += literals
        if self.made > _MOST_LITERALS:
            raise FormatError(f"found a problem that takes too many clauses in WCNF; {export.SAVE_INSTEAD}")

    def add(self, clause: list[int], cost: int) -> None:
        if cost:
            weight = "h" if cost == TOP else additive.number_of(cost, self.model.decimals)
            self.lines.append(" ".join(map(str, [weight, *clause, "0\n"])))
            self.last_used = max([self.last_used, *map(abs, clause)])
            self.has_hard |= cost == TOP

    def add_table(self, table: Table) -> None:
        # A maximisation's objective changes anyway, so it may as well get weights that are positive.
        least = min(finite_costs(table), default=0) if self.model.maximize else 0
        self.offset += least
        rows: Iterable[tuple[tuple[int, ...], int]]
        if table.tuples is None:
            rows = zip(itertools.product(*map(range, table.shape)), table.costs, strict=True)
        else:
            rows = [(row[:-1], row[-1]) for row in table.rows()]
            if table.default != least:
                rows += [
                    (prefix, table.default) for prefix in self._unlisted([row for row, _ in rows], table)
                ]
        for values, cost in rows:
            if cost != TOP and cost - least >= TOP:
                raise FormatError(f"found costs that differ by more than 64 bits hold; {export.SAVE_INSTEAD}")
            clause = [-self.literals[x][value] for x, value in zip(table.scope, values, strict=False)]
            self.add(clause, TOP if cost == TOP else cost - least)

    def _unlisted(self, listed: list[tuple[int, ...]], table: Table) -> Iterator[tuple[int, ...]]:
        """The shortest beginnings that no listed tuple has. Every other tuple has just one of them."""
        if not listed:
            yield ()
        for length, size in enumerate(table.shape):
            longer = {row[: length + 1] for row in listed}
            for prefix in dict.fromkeys(row[:length] for row in listed):
                self._claim(size * (length + 1))
                yield from (other for value in range(size) if (other := (*prefix, value)) not in longer)

    def add_knapsack(self, knapsack: export.Knapsack) -> None:
        """A Boolean per place and weight still needed says that the later variables provide it."""
        given = zip(knapsack.scope, map(dict, knapsack.weights), strict=True)
        rows = [[row.get(value, 0) for value in range(self.sizes[x])] for x, row in given]
        least, most = sum(map(min, rows)), sum(map(max, rows))
        if all(
            weight == min(row) or weight - min(row) >= knapsack.capacity - least
            for row in rows
            for weight in row
        ):
            members = zip(knapsack.scope, rows, strict=True)
            self.add(
                [self.literals[x][v] for x, row in members for v, w in enumerate(row) if w > min(row)], TOP
            )
            return
        layer: dict[int, list[int]] = {knapsack.capacity: []}  # with the literal that excuses it
        for variable, row in zip(knapsack.scope, rows, strict=True):
            least, most, earlier, layer = least - min(row), most - max(row), layer, {}
            self._claim(3 * len(earlier) * len(row))
            for (needed, excuse), (literal, weight) in itertools.product(
                earlier.items(), zip(self.literals[variable], row, strict=True)
            ):
                if needed - weight > most:
                    self.add([*excuse, -literal], TOP)
                elif needed - weight > least:
                    if needed - weight not in layer:
                        self.count += 1
                        layer[needed - weight] = [-self.count]
                    self.add([*excuse, -literal, -layer[needed - weight][0]], TOP)
