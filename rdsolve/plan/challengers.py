"""Engines that bound by a relaxation or by cores join a search late, and keep a share while they lead."""

from __future__ import annotations

import math
from collections import deque
from importlib import import_module

import numpy as np

from rdsolve.engine.network import Network
from rdsolve.engine.race import Race, Rival
from rdsolve.engine.search import Search
from rdsolve.engine.semidefinite.tuning import MOST_SPINS
from rdsolve.plan import tuning
from rdsolve.plan.tuning import Terms


class Holder(Rival):
    """The search that is challenged. It has every thread in its turns, and challengers run between them:
    they are Python, and python-sat holds the GIL, so beside one it would mostly wait.
    """

    def __init__(self, name: str, search: Search) -> None:
        waiting = [search]  # so that nothing else keeps it, should it run out of memory
        super().__init__(name, waiting.pop)

    def is_parallel(self) -> bool:
        return True


class Challenger(Rival):
    """An engine by name. Its `terms` say when it joins, and what share it gets."""

    def __init__(self, name: str, network: Network, memory: int, terms: Terms) -> None:
        self.terms, size = terms, network.tables.size
        after = terms.after + tuning.CHALLENGE_WAIT_PER_TABLE * size
        module = f"rdsolve.engine.{name}"
        super().__init__(name, lambda: import_module(module).start(network, memory), after=after)
        self._trial = tuning.TRIAL[0] + tuning.TRIAL[1] * size
        self._bounds = deque([(0, 0)])  # its bound after so much work, over the later half of its work

    def is_parallel(self) -> bool:
        return True

    def publish(self) -> None:
        super().publish()
        bounds = self._bounds
        if self.search is not None and self.search.lower > bounds[-1][1]:
            bounds.append((self.spent, self.search.lower))
        while len(bounds) > 1 and 2 * bounds[1][0] <= self.spent:
            bounds.popleft()

    def share(self) -> float:
        """The other threads wait while it has a turn, so a small share is divided among them."""
        share = self._merit()
        return share if share >= 1 else share / self.race.threads

    def _merit(self) -> float:
        race, terms = self.race, self.terms
        if self.after > race.spent:
            return 0
        is_preparing = self.search is not None and not self.search.nodes
        if self.spent < self._trial + is_preparing * terms.preparation:
            return terms.trial
        lower = self._bounds[-1][1]
        if (lower - self._bounds[0][1]) * tuning.HORIZON >= race.upper - lower:
            return terms.closing
        return terms.behind if lower < race.lower else terms.level


class Challenged(Race):
    """Most small networks are closed in the first slice, so until then nothing is spent on challengers."""

    def __init__(self, network: Network, holder: Holder, memory: int, states: float) -> None:
        """`states` is the log2 of the band's if that is the favourite, and otherwise infinite."""
        super().__init__(network.top, [holder], network.witness_cost())
        self._network, self._memory, self._states = network, memory, states
        self._has_admitted = False

    def admit(self) -> None:
        if not self._has_admitted:
            self._has_admitted = True
            for challenger in challengers(self._network, self._memory, self._states):
                self.add(challenger)

    def run(self, work: int, threads: int = 1) -> None:
        if self.spent or self.rivals[0].done:
            self.admit()
        super().run(work, threads)


def challengers(network: Network, memory: int, states: float) -> list[Challenger]:
    """Neither library suits a network better than the band does, where that is the favourite."""
    tables, is_narrow = network.tables, states < math.inf
    arities = np.diff(tables.scope_start)
    joining, forbidding = np.count_nonzero(arities > 1), np.count_nonzero(tables.costs >= network.top)
    most = tuning.MOSTLY * joining
    nogoods = np.where((arities > 1) & (tables.default == 0), tables.listed, 0)
    is_clausal = not network.capacities and np.count_nonzero(nogoods == 1) >= most
    # The pairs of an all-different list a nogood per value. A row or a long clause counts once per variable.
    rows = int(np.count_nonzero((nogoods > 1) & (arities == 2)))
    rows += int(arities[(nogoods == 1) & (arities >= tuning.LONG_CLAUSE)].sum())
    rows += sum([len(capacity.scope) for capacity in network.capacities])
    is_linear = rows >= most and (network.top > 1 or bool(network.capacities))
    is_boolean = network.top > 1 and network.sizes.max(initial=0) == 2
    pairs = np.count_nonzero(arities == 2)
    is_quadratic = is_boolean and pairs >= tuning.NEARLY_ALL * joining
    is_cut = is_quadratic and pairs <= tuning.SPARSE_CUT * len(network.sizes)
    is_structured = is_boolean and (
        joining <= tuning.SPARSE_FORMULA * len(network.sizes) or forbidding >= most
    )
    cores = linear = tuning.UNSUITED
    if forbidding >= tuning.TIGHT * len(tables.costs):
        cores = tuning.PLAUSIBLE
    if not is_narrow:
        cores = tuning.SUITED if (is_clausal and not is_cut) or network.top == 1 else cores
        if is_clausal and is_structured and not is_quadratic:
            cores = tuning.INDUSTRIAL
        linear = tuning.SUITED if is_linear or is_cut else linear
    engines = {"cores": cores, "linear": linear}
    if (is_narrow and not is_clausal) or len(tables.costs) > tuning.MOST_INSURED_CELLS:
        engines = {name: terms for name, terms in engines.items() if terms is not tuning.UNSUITED}
    is_soft = is_quadratic and forbidding <= tuning.FEW_HARD * pairs
    if is_soft and len(network.sizes) < MOST_SPINS:
        engines = dict.fromkeys(engines, tuning.UNSUITED)
        is_sure = states <= tuning.SOME_STATES
        engines["semidefinite"] = tuning.UNSUITED if is_sure else tuning.FAVOURED
    return [Challenger(name, network, memory // len(engines), terms) for name, terms in engines.items()]
