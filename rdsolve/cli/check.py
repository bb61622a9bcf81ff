"""`rdsolve check`: values a solution from the problem alone."""

from __future__ import annotations

from argparse import Namespace

import rdsolve
from rdsolve.cli import files, report
from rdsolve.cli.terminal import REJECTED, plain, say
from rdsolve.core.wording import counted, shown
from rdsolve.formats.solutions.writer import json_of
from rdsolve.solver.check import Verdict


def run(arguments: Namespace) -> int:
    files.one_standard_input(arguments.file, arguments.solution, arguments.evidence)
    problem = files.load(arguments.file, arguments)
    model, solution = problem._model, rdsolve.read_solution(problem, arguments.solution)
    files.tell_notes(model.notes)
    verdict = Verdict(model, list(problem._index.choices(solution).values()))
    violations = verdict.violations()
    if arguments.json:
        record = {"valid": verdict.feasible, "objective": verdict.objective, "violations": violations}
        say(json_of(record))
    elif verdict.feasible:
        say(f"valid, with objective {shown(verdict.objective)} ({report.direction(model)})")
    else:
        lines = [f"  {plain(name)}" for name in violations]
        say("\n".join([f"rejected: it violates {counted(len(violations), 'constraint')}", *lines]))
    return 0 if verdict.feasible else REJECTED
