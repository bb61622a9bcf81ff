"""OLL (Morgado, Dodaro and Marques-Silva, 2014).

The SAT solver is asked for a model in which nothing is paid. A *core* is a set of these assumptions that
cannot all hold, so the least of their weights goes to the bound. What is paid for a second false one, a third
and so on moves to the outputs of a counter, which are assumed in their turn. Throughout, an assignment better
than the best known costs at least the bound plus the weights of the literals that it makes false.
"""

from __future__ import annotations

from collections.abc import Generator

from rdsolve.engine.cores import tuning
from rdsolve.engine.cores.encoding import Encoding
from rdsolve.engine.cores.sat import TRUE, Sat
from rdsolve.engine.network import Network
from rdsolve.engine.search import Search
from rdsolve.engine.stepwise import Steps


class Totalizer:
    """Counts true literals: `outputs[k]` is true if `k` or more are. Outputs are made as they are needed."""

    def __init__(self, literals: list[int]) -> None:
        self.size, half = len(literals), len(literals) // 2
        self.outputs = [TRUE] if half else [TRUE, *literals]
        self._halves = (Totalizer(literals[:half]), Totalizer(literals[half:])) if half else ()

    def at_least(self, count: int, sat: Sat) -> int:
        for total in range(len(self.outputs), count + 1):
            left, right = self._halves  # type: ignore[misc]
            self.outputs.append(sat.fresh())
            for own in range(max(total - right.size, 0), min(total, left.size) + 1):
                sat.add([-left.at_least(own, sat), -right.at_least(total - own, sat), self.outputs[total]])
        return self.outputs[count]


def search(network: Network, most_clauses: int, bounds: Search) -> Steps[None]:
    encoding = Encoding(network, Sat(most_clauses))
    yield from encoding.build()
    yield from Oll(encoding, bounds).run()


class Oll:
    def __init__(self, encoding: Encoding, bounds: Search) -> None:
        self.encoding, self.bounds, self.sat = encoding, bounds, encoding.sat
        self.weights, self.lower = encoding.weights, encoding.constant
        self.counted: dict[int, tuple[Totalizer, int]] = {}  # the literals that say "fewer than so many"

    def run(self) -> Steps[None]:
        """Heavy literals are assumed first (stratification). Counters wait until there is a model, so that
        the cores between two models are disjoint (weight-aware core extraction: Berg and Järvisalo, 2017).
        """
        sat, weights = self.sat, self.weights
        waiting: list[tuple[list[int], int]] = []
        level = max(weights.values(), default=0) // tuning.STRATUM
        self._raise(0)
        while not self.bounds.done:
            self._harden()
            assumed, began = [literal for literal, weight in weights.items() if weight > level], sat.spent
            yield len(weights) * tuning.ASSUMPTION_WORK
            if not (yield from self._solve(assumed)):
                core = yield from self._minimised(sat.core(assumed), sat.spent - began)
                weight = min([weights[literal] for literal in core], default=self.bounds.top)
                self._pay(core, weight)
                waiting.append((core, weight))
            elif waiting:
                for core, weight in waiting:
                    yield from self._relax(core, weight)
                waiting.clear()
            elif level:
                level = max([w for w in weights.values() if w <= level], default=0) // tuning.STRATUM
            else:
                return

    def _solve(self, assumed: list[int], *conflicts: int) -> Generator[float, None, bool | None]:
        """Any model is a solution, whatever it was sought for."""
        answer = yield from self.sat.solve(assumed, *conflicts)
        self.bounds.nodes = self.sat.conflicts
        if answer:
            assignment, network = self.encoding.assignment(), self.encoding.network
            self.bounds.keep(assignment, network.cost_of(assignment))
            size = self.sat.variables + network.tables.size
            work = 2 * tuning.CALL_WORK + size * tuning.MODEL_WORK + len(network.capacities) * 3
            self.sat.spent += work
            yield work
        return answer

    def _raise(self, weight: int) -> None:
        self.lower += weight
        self.bounds.prove(min(self.lower, self.bounds.upper))

    def _harden(self) -> None:
        gap = self.bounds.upper - self.lower
        for literal in [literal for literal, weight in self.weights.items() if weight >= gap]:
            self.sat.add([literal])
            del self.weights[literal]

    def _minimised(self, core: list[int], effort: float) -> Generator[float, None, list[int]]:
        """Drop each literal that the others are soon refuted without, the lightest first."""
        sat = self.sat
        until = sat.spent + tuning.MINIMISING[0] + tuning.MINIMISING[1] * effort
        needed: list[int] = []
        core.sort(key=self.weights.__getitem__, reverse=True)
        while core and len(core) + len(needed) > 1 and sat.spent < until:
            literal = core.pop()
            if (yield from self._solve(needed + core, tuning.MINIMISING_CONFLICTS)) is False:
                used = set(sat.core(needed + core))
                needed, core = [x for x in needed if x in used], [x for x in core if x in used]
            else:
                needed.append(literal)
        return needed + core

    def _pay(self, core: list[int], weight: int) -> None:
        self._raise(weight)
        for literal in core:
            self.weights[literal] -= weight
            if not self.weights[literal]:
                del self.weights[literal]

    def _relax(self, core: list[int], weight: int) -> Steps[None]:
        sat = self.sat
        sat.add([-literal for literal in core])
        for literal in core:
            if literal in self.counted:
                self._charge(*self.counted[literal], weight)
        # A new counter is tried alone, as more than one of a core must often be false (core exhaustion).
        counter = Totalizer([-literal for literal in core])
        yield len(core) * tuning.CLAUSE_WORK
        for count in range(1, len(core)):
            literal = self._charge(counter, count, weight)
            if (yield from self._solve([literal], tuning.EXHAUSTING_CONFLICTS)) is not False:
                break
            sat.add([-literal])
            self._pay([literal], weight)

    def _charge(self, counter: Totalizer, paid: int, weight: int) -> int:
        """Put the weight on one more than the count that has been paid for, and return that literal."""
        if paid == counter.size:
            return TRUE
        literal = -counter.at_least(paid + 1, self.sat)
        self.counted[literal] = counter, paid + 1
        self.weights[literal] += weight
        return literal
