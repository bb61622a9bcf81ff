"""`rdsolve check`: values a solution from the problem alone."""

from __future__ import annotations

from argparse import Namespace

import rdsolve
from rdsolve.analysis.inspection import check
from rdsolve.cli import files
from rdsolve.cli.terminal import REJECTED, plain, say
from rdsolve.core.wording import counted, direction, shown
from rdsolve.formats.solutions.writer import json_of


def run(arguments: Namespace) -> int:
    files.one_standard_input(arguments.file, arguments.solution, arguments.evidence)
    problem = files.load(arguments.file, arguments)
    solution = rdsolve.read_solution(problem, arguments.solution)
    files.tell_notes(problem._model.notes)
    found = check(problem, solution)
    if arguments.json:
        say(json_of(vars(found)))
    elif found.valid:
        sense = direction(problem.valuation, problem.maximize)
        say(f"valid, with objective {shown(found.objective)} ({sense})")
    else:
        lines = [f"  {plain(name)}" for name in found.violations]
        say("\n".join([f"rejected: it violates {counted(len(lines), 'constraint')}", *lines]))
    return 0 if found.valid else REJECTED
