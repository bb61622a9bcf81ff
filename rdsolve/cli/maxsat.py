"""`rdsolve solve --maxsat`: the output lines and exit codes of the MaxSAT Evaluation."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable

from rdsolve.cli.arguments import UsageError
from rdsolve.cli.terminal import plain, say
from rdsolve.formats.solutions.writer import solution_text
from rdsolve.solver.result import Result

EXIT_CODES = {"optimal": 30, "infeasible": 20, "feasible": 10, "unknown": 0}


def answer(arguments: Namespace, search: Callable[[Callable[[Result], bool]], Result]) -> int:
    """Run a search that takes a watcher. A signal ends it as a time limit does, with the best solution."""
    for name in ("json", "output", "plot", "best", "within", "scheduler"):
        if getattr(arguments, name) is not None and getattr(arguments, name) is not False:
            raise UsageError(f"--{name} cannot go with --maxsat")
    if len(arguments.files) > 1:
        raise UsageError("--maxsat is for one file at a time")
    printed = None

    def watch(result: Result) -> bool:
        nonlocal printed
        if printed is None and (result._model.sizes.view() != 2).any():
            raise UsageError("--maxsat is for problems on Booleans, and this one has other domains")
        if result.objective not in (None, printed):
            printed = result.objective
            say(f"o {printed}")
        return False

    result = search(watch)
    lines = [line for line in solution_text(result, "maxsat").splitlines() if not line.startswith("o ")]
    watch(result)
    say("\n".join([*[f"c {plain(note)}" for note in result.notes], *lines]))
    return EXIT_CODES[result.status]
