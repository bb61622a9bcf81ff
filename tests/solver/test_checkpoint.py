import hashlib
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from rdsolve import CheckpointError, Problem, solve
from rdsolve.solver import checkpoint, tuning
from rdsolve.solver import solve as solver
from tests.problems import Sample, banded, joined

# Written by the first release, partway through the problem below. It must open for ever.
VERSION_1 = Path(__file__).with_name("checkpoint-v1.bin")


def recorded_problem():
    problem = Problem()
    for ring in range(2):
        variables = [problem.add_variable((ring, place), 4) for place in range(18)]
        for place, variable in enumerate(variables):
            for step in (1, 2, 5):
                other, twist = variables[(place + step) % 18], place + step + ring
                problem.add_table(
                    [variable, other], lambda a, b, t=twist: (a * t + b * b * 3 + a * b + t) % 7
                )
    return problem


def stop_after(slices):
    count = iter(range(slices, -1, -1))
    return lambda _: not next(count, 0)


def test_the_first_format_still_opens(tmp_path):
    path = shutil.copy(VERSION_1, tmp_path)
    saved = checkpoint.Checkpoint(path, checkpoint.fingerprint(recorded_problem()._model)).read()
    assert (len(saved.best), saved.bound > 0, len(saved.records) > 0) == (36, True, True)
    result = solve(recorded_problem(), checkpoint=path)
    assert (result.status, result.objective) == ("optimal", solve(recorded_problem()).objective)
    assert result.notes == [f"resumed from {path}"]


@pytest.mark.parametrize("method", ["auto", "rds"])
def test_resuming_again_and_again_reaches_the_optimum(tmp_path, monkeypatch, method):
    monkeypatch.setattr(tuning, "FIRST_SLICE", 1)
    for seed in range(40):
        sample, path = Sample(random.Random(seed), n=6, constraints=10, hard=0.02), tmp_path / str(seed)
        for slices in range(2):
            solver.run(
                sample.problem, solver.Options(method=method, checkpoint=path, watch=stop_after(slices))
            )
        sample.assert_answers(solve(sample.problem, method=method, checkpoint=path))


def test_a_finished_solve_is_not_searched_again(tmp_path):
    first = solve(banded(0, n=14), checkpoint=tmp_path / "run")
    again = solve(banded(0, n=14), checkpoint=tmp_path / "run")
    assert (again.status, again.assignment, again.nodes) == ("optimal", first.assignment, 0)


def long_problem():
    return joined(*[banded(seed, n=22, tightness=0.8, bandwidth=14) for seed in range(12)])


def test_a_killed_process_loses_nothing_that_it_saved(tmp_path):
    path = tmp_path / "run"
    program = f"""
import sys, time
sys.path[:0] = {sys.path!r}
from rdsolve import solve
from rdsolve.solver import tuning
from tests.solver.test_checkpoint import long_problem
tuning.LEAST_PERIOD, tuning.WRITING_SHARE, tuning.LONGEST_SLICE = 0, 1e9, 2000
report = lambda result: print(result.bound, flush=True) or time.sleep(0.01)
solve(long_problem(), threads=1, checkpoint={str(path)!r}, callback=report)
"""
    bounds = []
    for wait in (0.0, 0.013):
        with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as process:
            bounds += [int(process.stdout.readline()) for _ in range(5)]
            time.sleep(wait)
            process.kill()
    assert bounds[3] <= bounds[5] < bounds[-1]
    result, fresh = solve(long_problem(), threads=1, checkpoint=path), solve(long_problem(), threads=1)
    assert (result.status, result.objective) == ("optimal", fresh.objective)
    assert result.history[0].bound >= bounds[-2]


def resealed(content):
    return content[:-32] + hashlib.sha256(content[:-32]).digest()


@pytest.mark.parametrize(
    ("message", "spoil"),
    [
        ("not an rdsolve checkpoint", lambda content: b""),
        ("not an rdsolve checkpoint", lambda content: b"my notes\n"),
        ("damaged", lambda content: content[: len(content) // 2]),
        ("damaged", lambda content: content[:-40] + bytes([content[-40] ^ 1]) + content[-39:]),
        ("damaged", lambda content: resealed(content.replace(b'"<i4"', b'"O"'))),
        ("later version", lambda content: content.replace(b"checkpoint 1", b"checkpoint 2")),
        ("another problem", lambda content: content),
    ],
)
def test_a_bad_checkpoint_is_refused_and_left_alone(tmp_path, message, spoil):
    path, content = tmp_path / "run", spoil(VERSION_1.read_bytes())
    path.write_bytes(content)
    problem = recorded_problem()
    if message == "another problem":
        problem.add_table([(0, 0)], [0, 0, 0, 1])
    with pytest.raises(CheckpointError, match=message):
        solve(problem, checkpoint=path)
    assert path.read_bytes() == content


def test_initial_bounds_leave_no_false_proof_behind(tmp_path):
    problem, path = banded(0, n=12), tmp_path / "run"
    optimum = solve(problem).objective
    assert solve(problem, method="rds", ub_init=optimum - 1, checkpoint=path).status == "infeasible"
    assert solve(problem, checkpoint=path).objective == optimum
