import gc
import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest

import rdsolve
from rdsolve import ModelError, Problem, solve
from rdsolve.engine.race import Race, Rival
from rdsolve.engine.search import Search
from rdsolve.instances import demo
from rdsolve.plan import auto
from rdsolve.plan.describe import describe
from tests.problems import banded, endless, joined


class Scripted(Search):
    """Finds the assignment [1] at the cost that it is told, and then does as it is told."""

    def __init__(self, cost, then):
        super().__init__(10)
        self.cost, self.then = cost, then

    def run(self, work, threads=1):
        if self.best is None:
            self.lower, self.upper, self.best = 1, self.cost, np.array([1], np.int32)
        else:
            self.then(self)


def solve_scripted(monkeypatch, search):
    monkeypatch.setattr(auto, "start", lambda *_, **__: search)
    problem = Problem()
    problem.add_table([problem.add_variable("x", 3)], [3, 5, 9])
    return solve(problem)


def run_out_of_memory(search):
    raise MemoryError


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"time_limit": "1"},
        {"threads": 0},
        {"threads": 1.5},
        {"method": "fast"},
        {"memory_limit": 0},
        {"start": [0]},
        {"callback": 3},
        {"checkpoint": 3},
        {"executor": 3},
        {"bounding": "lb1"},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ModelError, match=next(iter(options))):
        solve(Problem(), **options)


def test_a_path_is_not_a_problem():
    with pytest.raises(ModelError, match=r"rdsolve\.read"):
        solve("day.spot")


@pytest.mark.parametrize("seconds", [0, 0.1])
def test_a_time_limit_leaves_a_solution_and_a_bound(seconds):
    result = solve(joined(endless(), endless(), banded(1)), time_limit=seconds)
    assert result.status == "feasible"
    assert 0 <= result.bound < result.objective
    assert result.gap == (result.objective - result.bound) / result.objective
    assert result.history[-1][1:] == (result.objective, result.bound)


def test_ctrl_c_gives_the_best_so_far(monkeypatch):
    result = solve_scripted(monkeypatch, Scripted(5, lambda _: signal.raise_signal(signal.SIGINT)))
    assert (result.status, result.objective, result.bound, result.interrupted) == ("feasible", 5, 1, True)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_lack_of_memory_gives_the_best_so_far(monkeypatch):
    result = solve_scripted(monkeypatch, Scripted(5, run_out_of_memory))
    assert (result.status, result.objective, result.bound) == ("feasible", 5, 1)
    assert "memory" in result.notes[0]


def test_a_rival_carries_on_when_the_favourite_runs_out_of_memory(monkeypatch):
    def finish(search):
        search.lower, search.upper, search.best = 3, 3, np.array([0], np.int32)

    rival = Rival("rival", lambda: Scripted(5, finish), 0.1, after=10**9)
    result = solve_scripted(
        monkeypatch, Race(10, [Rival("first", lambda: Scripted(5, run_out_of_memory)), rival])
    )
    assert (result.status, result.objective) == ("optimal", 3)


def test_a_wrong_answer_from_a_search_is_never_returned(monkeypatch):
    with pytest.raises(RuntimeError, match="a fault in rdsolve"):
        solve_scripted(monkeypatch, Scripted(1, None))


def test_the_callback_sees_each_improvement_and_can_stop():
    seen = []
    result = solve(
        endless(), callback=lambda progress: seen.append(progress) or len(seen) == 3, time_limit=20
    )
    assert len(seen) == 3
    assert (result.objective, result.bound) == (seen[-1].objective, seen[-1].bound)
    assert [(r.objective, r.bound) for r in seen] == [moment[1:] for moment in result.history]
    assert len({moment[1:] for moment in result.history}) == 3


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        solve(endless(), callback=lambda _: 1 / 0)


@pytest.mark.threads
def test_one_thread_is_deterministic_and_more_find_the_same_optimum():
    problem = joined(*[banded(seed, n=16) for seed in range(3)])
    first, second = solve(problem, threads=1), solve(problem, threads=1)
    assert (first.assignment, first.nodes) == (second.assignment, second.nodes)
    apart = sum(solve(banded(seed, n=16)).objective for seed in range(3))
    assert first.objective == solve(problem, threads=4).objective == apart
    assert solve(problem, memory_limit=1).objective == apart


def test_very_many_components():
    count = 20_000
    problem = joined(banded(0, n=2, d=3, connectivity=1, tightness=1, bandwidth=1))
    model, tables = problem._model, problem._model.tables.view()
    model.add_variables(range(2 * count), [range(3)] * (2 * count))
    for first in range(2, 2 * count + 2, 2):
        model.tables.add_shared([first, first + 1], tables.size - 1)
    result = solve(problem)
    assert (result.status, result.objective) == ("optimal", count + 1)


def test_replanning_searches_only_what_changed():
    problem = joined(*[banded(seed, n=16) for seed in range(5)])
    earlier = solve(problem, threads=1)
    assert solve(problem, start=earlier).nodes == 0
    problem.add_table([(2, "x3")], [3, 0, 1, 2, 1])
    fresh, again = (
        solve(problem, threads=1),
        solve(problem, threads=1, start=pickle.loads(pickle.dumps(earlier))),
    )
    assert (again.status, again.objective) == ("optimal", fresh.objective)
    assert again.nodes < fresh.nodes / 2


def test_a_starting_solution_is_kept_repaired_or_refused():
    problem = endless()
    good = solve(problem, time_limit=0.05)
    assert solve(problem, start=good.assignment, time_limit=0).objective <= good.objective
    problem.fix("x0", (good["x0"] + 1) % 8)
    assert "1 of its values" in solve(problem, start=good.assignment, time_limit=0).notes[0]
    with pytest.raises(ModelError, match="not a value of 'x0'"):
        solve(problem, start={"x0": 99})


def test_a_result_outlives_changes():
    problem = banded(0, n=14)
    result = solve(problem)
    problem.remove("x0")
    assert result.problem == banded(0, n=14)
    assert len(result.assignment) == 14


@pytest.mark.parametrize("method", ["auto", "rds"])
@pytest.mark.parametrize("kind", ["day", "band", "wide", "components"])
def test_no_cache_waits_for_the_garbage_collector(kind, method):
    problem = {
        "day": lambda: demo.satellite_day(demo.draw_requests(600, 0)),
        "band": lambda: banded(1, n=40, tightness=0.8, connectivity=0.45, bandwidth=14),
        "wide": endless,
        "components": lambda: joined(endless(), banded(1)),
    }[kind]()
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        solve(problem, method=method, time_limit=0.05)
        gc.collect()
        in_cycles = {repr(type(item)) for item in gc.garbage}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert [kind for kind in in_cycles if "rdsolve." in kind] == []


def test_summaries():
    problem = Problem()
    problem.add_table([problem.add_variable("<x>", ["a&b"])], [2.5])
    result = solve(problem)
    assert repr(result).startswith("<Result: optimal, objective 2.5, nodes ")
    assert "<th>&lt;x&gt;</th><td>a&amp;b</td>" in result._repr_html_()
    assert f"{result.status}" == "optimal"
    assert result.status in {"optimal"}


def test_the_structure_of_a_shuffled_chain():
    problem = Problem()
    for name in [0, 2, 4, 1, 3, "alone"]:
        problem.add_variable(name, 2)
    for name in range(4):
        problem.add_table([name, name + 1], [[1, 2], [3, 1]])
    structure = describe(problem._model, 2**30)
    assert (structure.components, sorted(structure.order)) == (2, list(range(6)))
    assert structure.largest[0][:5] == (5, 4, 3, 1, 1)


def test_importing_the_package_is_light_and_every_name_exists():
    subprocess.run(
        [sys.executable, "-c", "import rdsolve, sys; assert 'numpy' not in sys.modules"], check=True
    )
    assert all(getattr(rdsolve, name) is not None for name in rdsolve.__all__)


def test_the_first_solve_imports_nothing():
    program = """
import rdsolve, sys
problem = rdsolve.generate(n=20, d=4, connectivity=0.3, tightness=0.7)
before = set(sys.modules)
rdsolve.solve(problem)
assert not [name for name in set(sys.modules) - before if name.startswith("rdsolve")]
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_band_with_a_hard_counter_along_it():
    """Annealing's later runs trade its best assignment for cheaper ones that break the counter."""
    problem = banded(1, n=100, connectivity=0.1, bandwidth=8)
    first, counts = solve(problem, threads=1), []
    for x in problem.variables:
        steps = [(n, a, min(3, n + (a != first[x]))) for a in x.values for n in range(4)]
        counts.append(problem.add_variable((x.name, "changes"), 4))
        if len(counts) == 1:
            problem.add_constraint([x, counts[0]], allowed=[step[1:] for step in steps if not step[0]])
        else:
            problem.add_constraint([counts[-2], x, counts[-1]], allowed=steps)
    problem.fix(counts[-1], 3)
    assert solve(problem, threads=1).objective == 188
