"""The selection engine against brute force, and against a plain recursion on larger problems."""

import functools
import itertools
import random

import numpy as np
import pytest

from rdsolve.core.errors import InternalError
from rdsolve.engine import debug, portfolio, selection, wide
from rdsolve.engine import tuning as scheduling
from rdsolve.engine.network import Capacity, Network
from rdsolve.engine.selection import component, subproblem, tasks, tuning
from rdsolve.engine.selection.branch_and_cut import BranchAndCut
from rdsolve.engine.selection.items import recognise
from rdsolve.model.tables import TOP, TableStore
from tests.engine.networks import assert_solves, brute_force, cost_of, solve_by_elimination

MEMORY = 2**26


class Draft:
    """A selection problem: value 0 rejects a variable, and gains[v][a] is the gain of value a."""

    def __init__(self, rng, n, ways, band, density, nogoods, heaviest, capacity=False):
        self.gains = []
        for _ in range(n):
            weight, uniform = rng.randint(1, heaviest), rng.random() < 0.7
            self.gains.append(
                [0] + [weight if uniform else rng.randint(0, heaviest) for _ in range(rng.randint(1, ways))]
            )
        self.nogoods = []
        for u, v in itertools.combinations(range(n), 2):
            if v - u <= band and rng.random() < density:
                pairs = itertools.product(range(1, len(self.gains[u])), range(1, len(self.gains[v])))
                self.nogoods += [((u, a), (v, b)) for a, b in pairs if rng.random() < 0.7]
        for _ in range(nogoods):
            window = range(n)[rng.randrange(max(n, 1)) :][: band + 1]
            if len(window) > 2:
                scope = sorted(rng.sample(window, min(len(window), rng.choice([3, 3, 3, 4, 5]))))
                self.nogoods.append(tuple((v, rng.randrange(1, len(self.gains[v]))) for v in scope))
        most = rng.choice([1, 3, 3, 20]) if capacity else 0
        self.loads = [[0] + [rng.randint(0, most) for _ in row[1:]] for row in self.gains]
        self.limit = rng.randint(0, sum(map(max, self.loads)) // 2)

    def network(self, rng=None):
        """With `rng`, the variables are shuffled and the tables take various forms."""
        n = len(self.gains)
        place = rng.sample(range(n), n) if rng else list(range(n))
        sizes = np.zeros(n, np.int32)
        sizes[place] = [len(row) for row in self.gains]
        store = TableStore()
        for v, row in enumerate(self.gains):
            store.add_dense([place[v]], [max(row) - gain for gain in row])
        for nogood in self.nogoods:
            scope, cell = [place[v] for v, _ in nogood], tuple(a for _, a in nogood)
            form = rng.randrange(6) if rng and len(scope) < 4 else 2
            cells = list(itertools.product(*[range(sizes[v]) for v in scope])) if form < 2 else []
            if form == 0:
                store.add_dense(scope, [TOP * (other == cell) for other in cells])
            elif form == 1:
                store.add_sparse(
                    scope, [a for c in cells if c != cell for a in c], [0] * (len(cells) - 1), TOP
                )
            else:
                store.add_sparse(scope, cell, [TOP], 0)
        loads = np.array([load for row in self.loads for load in row], np.int64)
        capacities = (Capacity(np.array(place, np.int32), loads, self.limit),) if loads.any() else ()
        return Network(sizes, store.view(), capacities, sum(map(max, self.gains)) + 1)

    def optimum(self):
        """The least cost, by recursion on the variables with the recent choices as the state."""
        ending = [[] for _ in self.gains]
        needed_until = {}
        for nogood in self.nogoods:
            ending[nogood[-1][0]].append(nogood)
            for choice in nogood:
                needed_until[choice] = max(needed_until.get(choice, 0), nogood[-1][0])

        @functools.cache
        def best(v, recent, room):
            if v == len(self.gains):
                return 0
            options = []
            for a, (gain, load) in enumerate(zip(self.gains[v], self.loads[v], strict=True)):
                chosen = recent | {(v, a)}
                if load <= room and not any(chosen.issuperset(nogood) for nogood in ending[v]):
                    kept = frozenset(choice for choice in chosen if needed_until.get(choice, 0) > v)
                    options.append(gain + best(v + 1, kept, room - load))
            return max(options)

        return sum(map(max, self.gains)) - best(0, frozenset(), self.limit)


def small(rng, capacity):
    heaviest = rng.choice([1, 3, 50, 2**40, 2**55])
    return Draft(
        rng, rng.randint(0, 7), 3, rng.randint(1, 7), rng.random(), rng.randint(0, 8), heaviest, capacity
    )


def medium(rng, capacity):
    n = rng.randint(15, 24) if capacity else rng.randint(40, 90)
    return Draft(
        rng, n, 3, rng.randint(2, 5), rng.uniform(0.5, 1), rng.randint(0, n), rng.choice([2, 30]), capacity
    )


def solved(network, records=(), threads=1, memory=MEMORY):
    search = selection.start(network, memory)
    search.restore(records)
    while not search.done:
        search.advance(5000, threads)
    return search


@pytest.mark.parametrize("capacity", [False, True])
@pytest.mark.parametrize("small_part", [2, 40])
def test_small_problems_agree_with_brute_force(capacity, small_part, monkeypatch):
    monkeypatch.setattr(tuning, "SMALL_COMPONENT", small_part)
    for seed in range(350):
        rng = random.Random(seed)
        network = small(rng, capacity).network(rng)
        if rng.random() < 0.3:
            network = network._replace(top=rng.randint(1, network.top))
        search = selection.start(network, MEMORY)
        if search is not None:
            assert_solves(search, network, brute_force(network), work=rng.choice([1, 1000]))
        else:
            assert network.top <= int(network.tables.costs[network.tables.costs < TOP].max())


@pytest.mark.parametrize("capacity", [False, True])
def test_forced_variables_agree_with_brute_force(capacity):
    infeasible = 0
    for seed in range(250):
        rng = random.Random(seed)
        network = small(rng, capacity).network(rng)
        store = TableStore()
        store.extend(network.tables)
        for v in rng.sample(range(len(network.sizes)), min(2, len(network.sizes))):
            store.add_dense([v], [TOP] + [rng.choice([0, 0, TOP]) for _ in range(network.sizes[v] - 1)])
        network = network._replace(tables=store.view())
        search = selection.start(network, MEMORY)
        if search is not None:
            assert_solves(search, network, brute_force(network), work=100)
            infeasible += search.best is None
    assert infeasible > 30


@pytest.mark.parametrize("capacity", [False, True])
def test_medium_problems_agree_with_recursion(capacity, monkeypatch):
    monkeypatch.setattr(tuning, "SMALL_COMPONENT", 8)
    for seed in range(16):
        rng = random.Random(seed)
        draft = medium(rng, capacity)
        network = draft.network(rng if seed % 2 else None)
        assert_solves(selection.start(network, MEMORY), network, draft.optimum(), work=30)


def witnessed(network):
    """The network with an optimal assignment from the wide engine, which shares no search with this one."""
    search = wide.start(network, MEMORY)
    while not search.done:
        search.advance(20_000)
    return network._replace(witness=search.best)


@functools.cache
def large(seed, capacity=False):
    """Wide enough to fill a small cache. It has a witness."""
    return witnessed(
        Draft(random.Random(seed), 40 if capacity else 70, 3, 22, 0.6, 80, 40, capacity).network()
    )


def long(seed):
    """Up to 200 variables in several components, with a witness from elimination."""
    rng = random.Random(seed)
    network = Draft(rng, rng.randint(120, 200), 3, 4, 0.6, 60, 30).network(rng if seed % 2 else None)
    return network._replace(witness=solve_by_elimination(network))


def dolls_of(search):
    return [task.dolls for own in search._strategy.components() for task in own.orders]


def test_no_component_cuts_off_the_witness(monkeypatch):
    monkeypatch.setattr(tuning, "SMALL_COMPONENT", 8)
    for network in map(long, range(4)):
        search = selection.start(network, MEMORY)
        assert_solves(search, network, network.witness_cost(), work=30)
        assert len(search._strategy.components()) > 1


def test_eviction_keeps_the_witness(monkeypatch):
    monkeypatch.setattr(tuning, "CUT_DELAY", 10**9)
    for network in map(large, range(4)):
        plain, starved = solved(network), solved(network, memory=0)
        assert plain.upper == starved.upper == network.witness_cost()
        assert solved(network).nodes == plain.nodes != starved.nodes
        assert max(dolls.cache_bytes for dolls in dolls_of(starved)) < max(
            dolls.cache_bytes for dolls in dolls_of(plain)
        )


@pytest.mark.parametrize("cut_delay", [0, 10**9])
def test_a_capacity_keeps_the_witness(cut_delay, monkeypatch):
    monkeypatch.setattr(tuning, "CAPACITY_CUT_DELAY", cut_delay)
    for seed in range(4):
        network = large(seed, capacity=True)
        assert_solves(selection.start(network, MEMORY), network, network.witness_cost(), work=200)


@pytest.mark.threads
@pytest.mark.parametrize("capacity", [False, True])
@pytest.mark.parametrize("in_one_doll", [False, True])
def test_threads_keep_the_witness(in_one_doll, capacity, monkeypatch):
    """They share a doll and its cache, or else take different orders, components and branch and cut."""
    monkeypatch.setattr(scheduling, "THREADED_TURN", 20)
    monkeypatch.setattr(tuning, "SHORT_COMPONENT", 1)
    monkeypatch.setattr(tuning, "SHARED_DOLL", 0 if in_one_doll else 10**9)
    monkeypatch.setattr(tuning, "CUT_DELAY", 10**9 if in_one_doll else -(10**4))
    module, teams = tasks if in_one_doll else portfolio, []
    together = portfolio.together
    monkeypatch.setattr(module, "together", lambda jobs: teams.append(len(jobs)) or together(jobs))
    for seed in range(4 if in_one_doll or capacity else 2):
        network = large(seed, capacity)
        assert solved(network, threads=3).upper == network.witness_cost()
        assert solved(network, threads=2, memory=0).upper == network.witness_cost()
    assert len(teams) >= 4


@pytest.mark.skipif(not debug.ENABLED, reason="needs a debug build")
@pytest.mark.parametrize(("search", "message"), [(solved, "clique cover"), (None, "linear relaxation")])
def test_a_debug_build_names_an_unsound_bound(search, message):
    network = large(0)
    items = recognise(network)
    items.watch(network.witness, network.witness_cost())
    debug.set_skew(200)
    try:
        with pytest.raises(InternalError, match=message):
            if search:
                search(network)
            BranchAndCut(items.graph, items.weights, []).run(10**5, 0)
            debug.raise_failure()
    finally:
        debug.set_skew(0)


def test_every_build_catches_a_bound_below_a_selection(monkeypatch):
    ceiling = component.Component.ceiling
    monkeypatch.setattr(component.Component, "ceiling", lambda own: ceiling(own) - own.done)
    with pytest.raises(InternalError, match="the components bounded the gain"):
        solved(large(0)._replace(witness=None))


@pytest.mark.parametrize("capacity", [False, True])
def test_records_of_another_problem_keep_the_optimum(capacity, monkeypatch):
    monkeypatch.setattr(tuning, "SMALL_COMPONENT", 8)
    fresh_nodes = reused_nodes = 0
    for seed in range(60):
        rng = random.Random(seed)
        draft = medium(rng, capacity)
        records = solved(draft.network()).save()
        v = rng.randrange(len(draft.gains))
        match seed % 5:
            case 0:
                draft.gains[v] = [0] + [rng.randint(0, 30) for _ in draft.gains[v][1:]]
            case 1:
                draft.nogoods.pop(rng.randrange(len(draft.nogoods)))
            case 2:
                draft.gains[v] = [0] * len(draft.gains[v])
            case 3:
                draft.loads[v] = [0] + [rng.randint(0, 3) * capacity for _ in draft.loads[v][1:]]
            case 4:
                draft.limit = max(0, draft.limit - rng.randint(0, 2))
        network = draft.network()
        fresh, reused = solved(network), selection.start(network, MEMORY)
        reused.restore(records)
        assert_solves(reused, network, fresh.upper, work=5000)
        fresh_nodes += fresh.nodes
        reused_nodes += reused.nodes
    assert reused_nodes < 0.95 * fresh_nodes


def test_an_unfinished_search_resumes_from_its_dolls():
    network = Draft(random.Random(1), 90, 3, 22, 0.6, 80, 40).network()
    whole, half = solved(network), selection.start(network, MEMORY)
    while half.doll_progress()[0] < 60:
        half.run(20)
    assert not half.done
    resumed = selection.start(network, MEMORY)
    resumed.restore(half.save())
    while not resumed.doll_progress()[0]:
        resumed.run(1)
    assert resumed.doll_progress()[0] >= 60
    assert_solves(resumed, network, whole.upper, work=1000)


def test_a_soft_pair_is_no_selection_problem():
    store = TableStore()
    store.add_dense([0], [4, 0])
    store.add_dense([1], [4, 0])
    store.add_dense([0, 1], [0, 0, 0, 3])
    assert selection.start(Network(np.array([2, 2], np.int32), store.view(), (), 10), MEMORY) is None


def cut_optimum(network, work):
    """The least cost by branch and cut alone, with its ceiling checked after every slice."""
    items = recognise(network)
    search = BranchAndCut(items.graph, items.weights, items.resources.capacities(items.graph.size))
    ceilings = [search.ceiling]
    while search.gain < search.ceiling:
        search.run(work, 0)
        ceilings.append(search.ceiling)
    assert min(ceilings) == search.gain == items.weights[search.selection()].sum()
    assert cost_of(network, items.assignment_of(search.selection())) == items.base - search.gain
    return items.base - search.gain


@pytest.mark.parametrize("capacity", [False, True])
def test_branch_and_cut_agrees_with_brute_force_and_dolls(capacity):
    for seed in range(300):
        network = small(random.Random(seed), capacity).network()
        assert cut_optimum(network, 1) == brute_force(network)
    for seed in range(30):
        rng = random.Random(seed)
        heaviest = rng.choice([1, 1000, 2**50])
        network = Draft(rng, 35, 2, 35, rng.uniform(0.1, 0.6), 40, heaviest, capacity).network()
        assert cut_optimum(network, 50) == solved(network).upper


def test_branch_and_cut_beside_the_dolls_keeps_the_optimum(monkeypatch):
    networks = [Draft(random.Random(seed), 60, 1, 60, 0.15, 10, 100).network() for seed in range(12)]
    monkeypatch.setattr(tuning, "CUT_DELAY", 10**9)
    optima = [solved(network).upper for network in networks]
    monkeypatch.setattr(tuning, "CUT_DELAY", -(10**4))
    for network, optimum in zip(networks, optima, strict=True):
        assert_solves(selection.start(network, MEMORY), network, optimum, work=20)


def test_several_capacities_agree_with_brute_force():
    several = 0
    for seed in range(400):
        rng = random.Random(seed)
        network = small(rng, True).network()
        extra = []
        for _ in range(rng.randint(1, 3)):
            loads = [load for size in network.sizes for load in [0, *rng.choices(range(9), k=size - 1)]]
            extra.append(
                Capacity(
                    np.arange(len(network.sizes), dtype=np.int32),
                    np.array(loads, np.int64),
                    rng.randint(0, 14),
                )
            )
        network = network._replace(capacities=(*network.capacities, *extra))
        if (search := selection.start(network, MEMORY)) is not None:
            assert_solves(search, network, brute_force(network), work=20)
            several += len(recognise(network).resources.limits) > 1
    assert several > 100


def test_fronts_close_the_duality_gap(monkeypatch):
    """Few, uneven loads leave a duality gap, whatever their scale."""
    fronts = []
    whole_front = subproblem.Subproblem.whole_front
    monkeypatch.setattr(
        subproblem.Subproblem, "whole_front", lambda *args: fronts.append(1) or whole_front(*args)
    )
    monkeypatch.setattr(tuning, "SMALL_COMPONENT", 3)
    for seed in range(120):
        rng = random.Random(seed)
        draft = Draft(rng, 11, 2, 2, 0.6, 3, rng.choice([40, 10**15]))
        scale = rng.choice([50, 10**15])
        draft.loads = [[0] + [rng.randint(0, scale) for _ in row[1:]] for row in draft.gains]
        draft.limit = rng.randint(scale, 3 * scale)
        network = draft.network(rng)
        assert_solves(selection.start(network, MEMORY), network, draft.optimum(), work=500)
    assert len(fronts) > 100
