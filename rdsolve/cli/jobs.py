"""One solve from the command line: the files that go with it, its progress, and its answer."""

from __future__ import annotations

import contextlib
import os
from argparse import Namespace
from typing import NamedTuple

from rdsolve.cli import files, report
from rdsolve.cli.arguments import UsageError
from rdsolve.cli.terminal import plain, say, tell
from rdsolve.core.atomic import descriptor_of, is_read_only
from rdsolve.core.errors import FormatError
from rdsolve.model.problem import Problem
from rdsolve.solver import progress
from rdsolve.solver import solve as solver
from rdsolve.solver.options import Options
from rdsolve.solver.result import Result


class Job(NamedTuple):
    """One problem file, and the files that go with it."""

    file: str
    start: str | None = None
    output: str | None = None
    plot: str | None = None
    checkpoint: str | None = None


def require_writable(jobs: list[Job], arguments: Namespace, other: str | None) -> None:
    used = {os.path.realpath(path) for path in [other, *[job.file for job in jobs]] if path}
    for job in jobs:
        if job.output == "-" and arguments.json:
            raise UsageError("--json and --output - would both write to standard output")
        if job.checkpoint == "-" or descriptor_of(job.checkpoint or "") is not None:
            raise UsageError("--checkpoint needs a file")
        for path in (job.output, job.plot, None if is_read_only(job.checkpoint or "") else job.checkpoint):
            files.require_writable(path, used)
        if job.plot is not None:
            files.require_drawable(job.plot)


def watched(problem: Problem, options: Options, label: str, arguments: Namespace) -> Result:
    """Solve, with the progress that the flags ask for, unless `options` has a watcher of its own."""
    label = os.path.basename(label)
    if (
        options.watch is not None
        or arguments.progress is False
        or (arguments.quiet and not arguments.progress)
    ):
        return solver.run(problem, options)
    if arguments.progress:
        return solver.run(problem, options._replace(progress=True), label)
    with contextlib.closing(progress.watcher(label, options.time_limit)) as watch:
        return solver.run(problem, options._replace(watch=watch))


def deliver(job: Job, result: Result, arguments: Namespace, many: bool) -> bool:
    """Print and write an answer; if one fails, the other is tried. Returns whether stdout is still read."""
    if not arguments.quiet:
        files.tell_notes(result.notes, files.label_of(job.file) if many else None)
    if result.interrupted and not result.has_solution and job.output != "-":
        job = Job(job.file)  # so that an earlier answer's files stay
    heard = True
    try:
        if arguments.json:
            heard = say(report.json_answer(result, job.file if many else None))
        elif job.output != "-":
            title = report.heading(files.label_of(job.file), result._model)
            heard = say(f"{title}\n{report.answer(result)}" + "\n" * many)
    finally:
        if job.output is not None:
            _write_solution(result, job.output)
    if job.plot is not None:
        result._model.name = os.path.basename(files.label_of(job.file))
        files.draw(result, job.plot)
    return heard


def _write_solution(result: Result, path: str) -> None:
    from rdsolve.formats import write_solution

    try:
        write_solution(result, path)
    except FormatError as error:
        if result.assignment is not None:
            raise
        tell(f"rdsolve: {plain(error)}")  # having no solution is an answer, not a failure
    if path == "-":
        say("", end="")
