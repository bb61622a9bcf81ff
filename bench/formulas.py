"""Graphs and formulas as plain data, read and written without rdsolve so that its faults reach no peer."""

from __future__ import annotations

import itertools
import lzma
from pathlib import Path
from typing import NamedTuple

Clause = tuple[int, ...]


def text_of(file: Path) -> str:
    return (lzma.decompress(file.read_bytes()) if file.suffix == ".xz" else file.read_bytes()).decode()


def _records(file: Path) -> list[list[str]]:
    return [line.split() for line in text_of(file).splitlines() if line.strip() and line[0] != "c"]


class Formula(NamedTuple):
    """Minimise the weight of the soft clauses that are false. The variables count from 1."""

    variables: int
    hard: list[Clause]
    soft: list[tuple[Clause, int]]

    @classmethod
    def read(cls, file: Path) -> Formula:
        """A file with a header, and a clause to a line."""
        (_, kind, variables, _, *top), *lines = _records(file)
        formula = cls(int(variables), [], [])
        for line in lines:
            weight, *clause = [1] * (kind == "cnf") + [int(word) for word in line[:-1]]
            if top and weight >= int(top[0]):
                formula.hard.append(tuple(clause))
            else:
                formula.soft.append((tuple(clause), weight))
        return formula

    def write(self, file: Path) -> None:
        top = sum(weight for _, weight in self.soft) + 1
        clauses = [*self.soft, *[(clause, top) for clause in self.hard]]
        lines = [" ".join(map(str, [weight, *clause, 0])) for clause, weight in clauses]
        file.write_text("\n".join([f"p wcnf {self.variables} {len(clauses)} {top}", *lines, ""]))

    def with_soft_units(self) -> Formula:
        """The same, in which each soft clause is a literal of its own."""
        variables, hard = self.variables, list(self.hard)
        weights: dict[int, int] = {}
        for clause, weight in self.soft:
            if len(clause) != 1:
                variables += 1
                hard.append((*clause, variables))
                clause = (-variables,)
            weights[clause[0]] = weights.get(clause[0], 0) + weight
        return Formula(variables, hard, [((literal,), weight) for literal, weight in weights.items()])


class Graph(NamedTuple):
    """Find the heaviest clique. The vertices count from 1, and an edge has its lower end first."""

    weights: list[int]
    edges: set[tuple[int, int]]

    @classmethod
    def read(cls, file: Path) -> Graph:
        (_, _, vertices, _), *lines = _records(file)
        graph = cls([1] * int(vertices), set())
        for kind, first, second in lines:
            if kind == "n":
                graph.weights[int(first) - 1] = int(second)
            else:
                graph.edges.add((min(int(first), int(second)), max(int(first), int(second))))
        return graph

    def write(self, file: Path) -> None:
        lines = [f"n {v} {weight}" for v, weight in enumerate(self.weights, 1) if weight != 1]
        lines += [f"e {u} {v}" for u, v in sorted(self.edges)]
        file.write_text("\n".join([f"p edge {len(self.weights)} {len(self.edges)}", *lines, ""]))

    def as_formula(self) -> Formula:
        """Its cost is the weight left out."""
        pairs = itertools.combinations(range(1, len(self.weights) + 1), 2)
        hard: list[Clause] = [(-u, -v) for u, v in pairs if (u, v) not in self.edges]
        return Formula(len(self.weights), hard, [((v,), w) for v, w in enumerate(self.weights, 1)])
