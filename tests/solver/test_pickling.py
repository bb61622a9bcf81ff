"""Problems, results and jobs that arrive as views at odd offsets of a message."""

import pickle

import numpy as np

import rdsolve
from rdsolve.plan import subtree
from rdsolve.plan.expand import expand
from rdsolve.plan.lower import lower


def sent(value):
    buffers = []
    stream = pickle.dumps(value, 5, buffer_callback=buffers.append)
    return pickle.loads(stream, buffers=[memoryview(bytearray(b"x" + b.raw()))[1:] for b in buffers])


def knapsack():
    problem = rdsolve.Problem(maximize=True)
    items = [problem.add_variable(k, 2) for k in range(30)]
    for k, item in enumerate(items):
        problem.add_table([item], [0, 1 + k * k % 17])
    problem.add_linear(items, [1 + k % 7 for k in range(30)], at_most=40)
    return problem


def test_a_problem_and_a_result_arrive_aligned():
    assert not sent(np.arange(4)).flags.aligned
    result = rdsolve.solve(knapsack())
    problem, earlier = sent((knapsack(), result))
    arrays = [*problem._model.tables.view(), *problem._model.globals[0].fingerprint()[1], earlier._indices]
    arrays += [array for record in earlier._records for array in record.values()]
    assert all(array.flags.aligned for array in arrays)
    assert rdsolve.solve(problem, start=earlier).objective == result.objective


def test_a_job_is_searched_on_aligned_arrays(monkeypatch):
    seen, start = [], subtree.auto.start
    monkeypatch.setattr(subtree.auto, "start", lambda *given: seen.append(given[0]) or start(*given))
    outcome = subtree.search_subtree(
        sent(subtree.Job(lower(expand(knapsack()._model), None).network, {}, [], 10, 2**24))
    )
    assert outcome.lower == outcome.upper
    assert all(array.flags.aligned for array in (seen[0].sizes, *seen[0].tables, *seen[0].capacities[0][:2]))
