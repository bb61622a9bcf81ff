"""toulbar2 finds our optimum in the files that we read, and in those that we write."""

import importlib.util
import json
import os
import random
import re
import subprocess
import sys

import pytest

import rdsolve
from tests.formats.cases import objectives, parse, random_case, random_problem

CASES = int(os.environ.get("RDSOLVE_PEER_CASES", 40))

pytestmark = pytest.mark.skipif(
    not (importlib.util.find_spec("pytoulbar2") and hasattr(os, "fork")), reason="needs pytoulbar2 and fork"
)

# Where toulbar2 1.4 departs from its documentation, or assumes more than the file says; see docs/formats.md.
KNOWN_DIFFERENCES = r'type: "<|clique|scope: \[\d \d \d \d\] costs'

# A process per file, as toulbar2 keeps global state.
PEER = """
import json, os, sys, pytoulbar2
for path in sys.argv[1:]:
    if not os.fork():
        network = pytoulbar2.CFN()
        try:
            network.Read(path)
            answer = network.Solve()
        except network.Contradiction:
            answer = None
        with open(path + ".answer", "w") as file:
            json.dump(answer and answer[1], file)
        os._exit(0)
    os.wait()
"""


def assert_same_optima(problems):
    subprocess.run([sys.executable, "-c", PEER, *problems], check=True, capture_output=True)
    differences = {}
    for path, problem in problems.items():
        feasible = [objective for objective in objectives(problem) if objective is not None]
        ours = (max if problem._model.maximize else min)(feasible, default=None)
        answer = path.with_name(path.name + ".answer")
        theirs = json.loads(answer.read_text()) if answer.exists() else "no answer"
        if theirs != pytest.approx(ours):
            differences[path.read_text("utf-8")] = ours, theirs
    assert not differences


@pytest.mark.parametrize("suffix", [".wcsp", ".cfn"])
def test_toulbar2_reads_keywords_as_we_do(suffix, tmp_path):
    problems = {}
    for seed in range(CASES):
        text = random_case(suffix, seed).text
        if re.search(KNOWN_DIFFERENCES, text):
            continue
        (tmp_path / f"{seed}{suffix}").write_text(text)
        problems[tmp_path / f"{seed}{suffix}"] = parse(text)
    assert_same_optima(problems)


@pytest.mark.parametrize("suffix", [".wcsp", ".cfn"])
def test_toulbar2_reads_what_we_write(suffix, tmp_path):
    problems = {}
    for seed in range(CASES):
        problem = random_problem(
            random.Random(seed), "additive", ["a", "é", "b c", 4, "5"], suffix == ".wcsp"
        )
        try:
            rdsolve.write(problem, tmp_path / f"{seed}{suffix}")
        except rdsolve.FormatError:
            continue
        problems[tmp_path / f"{seed}{suffix}"] = problem
    assert len(problems) > CASES // 2
    assert_same_optima(problems)
