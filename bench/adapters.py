"""Time each adapter beside what its library's users call now, and print a table for docs/benchmarks.md."""

from __future__ import annotations

import argparse
import itertools
import math
import multiprocessing
import resource
import statistics
import warnings
from importlib import metadata
from time import perf_counter

import numpy as np

from bench.results import conditions

MEMORY = 8 * 2**30
REPEATS, ENOUGH_SECONDS = 5, 0.3


def dimod_cases():
    import dimod
    import networkx as nx

    from rdsolve.adapters.dimod import Sampler

    def case(name, graph):
        bqm = dimod.generators.uniform(graph, "SPIN", low=-1, high=1, seed=0)
        peer = (lambda: dimod.ExactSolver().sample(bqm).first.energy) if len(bqm.variables) < 30 else None
        return name, lambda: Sampler().sample(bqm).first.energy, peer

    for size in (8, 18, 30):
        yield case(f"{size} spins, all coupled", size)
    yield case("spin glass, 12 by 12", nx.grid_2d_graph(12, 12))


def networkx_cases():
    import networkx as nx

    from rdsolve.adapters.networkx import max_weight_clique

    def case(name, graph):
        nx.set_node_attributes(graph, {node: node % 200 + 1 for node in graph}, "weight")
        return name, lambda: max_weight_clique(graph)[1], lambda: nx.max_weight_clique(graph)[1]

    yield case("karate club, 34 nodes", nx.karate_club_graph())
    for size, density in [(100, 0.9), (200, 0.5), (1000, 0.1)]:
        yield case(f"{size:,} nodes, density {density}", nx.gnp_random_graph(size, density, seed=0))
    yield case("power law, 5,000 nodes", nx.powerlaw_cluster_graph(5000, 8, 0.5, seed=0))


def pgmpy_cases():
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork

    from rdsolve.adapters.pgmpy import most_probable

    def case(size):
        model = DiscreteBayesianNetwork.get_random(n_nodes=size, edge_prob=2.5 / size, n_states=3, seed=0)
        *hidden, observed = model
        evidence = {observed: 0}

        def surprise(state):
            state = state | evidence
            return -sum(math.log(cpd.values[tuple(state[v] for v in cpd.variables)]) for cpd in model.cpds)

        def peer():
            return surprise(VariableElimination(model).map_query(hidden, evidence, show_progress=False))

        ours = lambda: surprise(most_probable(model, evidence))  # noqa: E731
        return f"{size} variables of 3 states", ours, peer if size < 30 else None

    yield from map(case, (8, 16, 200))


def cpmpy_cases():
    import cpmpy as cp

    from rdsolve.adapters.cpmpy import Solver

    def case(name, model):
        def run(solver):
            return solver.solve() and solver.objective_value()

        return name, lambda: run(Solver(model)), lambda: run(cp.SolverLookup.get("ortools", model))

    rng = np.random.default_rng(0)
    x = cp.intvar(0, 3, shape=60)
    near = [(i, j) for i, j in itertools.combinations(range(60), 2) if j - i <= 5]
    clashes = cp.sum(int(rng.integers(1, 10)) * (x[i] == x[j]) for i, j in near)
    yield case("soft colouring of a band, 60 variables", cp.Model(minimize=clashes))

    x, distance = cp.intvar(0, 7, shape=8), cp.cpm_array(rng.integers(1, 20, (8, 8)))
    flow = cp.sum(int(rng.integers(1, 9)) * distance[a, b] for a, b in itertools.combinations(x, 2))
    yield case("quadratic assignment, 8 places", cp.Model(cp.AllDifferent(x), minimize=flow))

    x, sizes = cp.boolvar(shape=40), rng.integers(1, 100, (3, 40))
    room = [cp.sum(row * x) <= int(row.sum() // 3) for row in sizes]
    yield case("three knapsacks, 40 items", cp.Model(room, maximize=cp.sum(rng.integers(1, 100, 40) * x)))

    x = cp.intvar(0, 29, shape=30)
    yield case("30 queens", cp.Model([cp.AllDifferent(x + slope * np.arange(30)) for slope in (-1, 0, 1)]))

    start, length = cp.intvar(0, 100, shape=(5, 5)), rng.integers(1, 10, (5, 5))
    machine, end = rng.permuted(np.tile(np.arange(5), (5, 1)), axis=1), start + length
    apart = [cp.NoOverlap(start[machine == m], length[machine == m]) for m in range(5)]
    yield case("job shop, 5 by 5", cp.Model(end[:, :-1] <= start[:, 1:], apart, minimize=cp.max(end[:, -1])))


LIBRARIES = {
    "dimod": ("`ExactSolver`", dimod_cases),
    "networkx": ("`max_weight_clique`", networkx_cases),
    "pgmpy": ("`map_query`", pgmpy_cases),
    "cpmpy": ("CP-SAT", cpmpy_cases),
}


def repeat(call, pipe) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    times = []
    while len(times) < REPEATS and sum(times) < ENOUGH_SECONDS:
        began = perf_counter()
        answer = call()
        times.append(perf_counter() - began)
    pipe.send((statistics.median(times), answer))


def timed(call, cap: float) -> tuple[float, float | None] | None:
    """The seconds and the objective, from a process of its own; None if it reaches the cap."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=repeat, args=(call, sender))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(cap) else None
    finally:
        process.kill()
        process.join()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.adapters", description=__doc__)
    parser.add_argument("libraries", nargs="*", help=f"of {', '.join(LIBRARIES)}; all by default")
    parser.add_argument("--cap", type=float, default=5, help="seconds for each call")
    arguments = parser.parse_args()
    names = arguments.libraries or list(LIBRARIES)
    if unknown := set(names) - set(LIBRARIES):
        parser.error(f"there is no adapter for {unknown.pop()}")
    warnings.simplefilter("ignore", FutureWarning)
    print(conditions(), *[f"{name} {metadata.version(name)}" for name in names], sep=", ", end=".\n\n")
    print("| library and its call | problem | rdsolve, ms | that call, ms | ratio |\n|---|---|--:|--:|--:|")
    for library in names:
        label, cases = LIBRARIES[library]
        for name, *calls in cases():
            runs = [timed(call, arguments.cap) for call in calls if call]
            seconds = [run[0] if run else arguments.cap for run in runs]
            cells = [f"{'' if run else '> '}{1000 * s:,.1f}" for run, s in zip(runs, seconds, strict=True)]
            if len(runs) == 1:
                cells += ["too large", ""]
            else:
                if all(runs) and not math.isclose(runs[0][1] or 0, runs[1][1] or 0, rel_tol=1e-9):
                    raise SystemExit(f"{name}: rdsolve found {runs[0][1]}, and {label} {runs[1][1]}")
                mark = "" if all(runs) else "> " if runs[0] else "< "
                cells.append(f"{mark}{float(f'{seconds[1] / seconds[0]:.2g}'):,g}" if any(runs) else "")
            print("|", " | ".join([f"{library}, {label}", name, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
