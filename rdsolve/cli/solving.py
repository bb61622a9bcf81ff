"""The commands `solve` and `demo`."""

from __future__ import annotations

import contextlib
import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from rdsolve.cli import files, report
from rdsolve.cli.arguments import UsageError, effort
from rdsolve.cli.terminal import complain, interrupted, plain, say, tell
from rdsolve.core.errors import FormatError
from rdsolve.model.problem import Problem
from rdsolve.solver import progress
from rdsolve.solver.options import Options
from rdsolve.solver.result import Result
from rdsolve.solver.solve import run

if TYPE_CHECKING:
    from concurrent.futures import Executor

MOST_REQUESTS = 10_000
PER_FILE = ("start", "output", "plot", "checkpoint")
NAMED_ORDERS = ("declared", "domain", "weight")
PAPER_OPTIONS = ("bounding", "order", "lb_init", "ub_init")


class Job(NamedTuple):
    """One problem file, and the files that go with it."""

    file: str
    start: str | None = None
    output: str | None = None
    plot: str | None = None
    checkpoint: str | None = None


def solve(arguments: Namespace) -> int:
    _refuse_mixtures(arguments)
    jobs = [_job(file, arguments) for file in arguments.files]
    _require_writable(jobs, arguments, arguments.evidence)
    if arguments.best is not None or arguments.within is not None:
        return _list_alternatives(jobs[0], arguments)
    if arguments.scheduler is not None:
        from rdsolve.cli.cluster import spread

        with spread(arguments, jobs, _search) as searches:
            return _answer_each(jobs, searches, arguments)
    return _answer_each(jobs, (lambda job=job: _search(job, arguments) for job in jobs), arguments)


def demo(arguments: Namespace) -> int:
    from rdsolve.instances.demo import draw_requests, satellite_day

    job = Job("satellite day", output=arguments.output, plot=arguments.plot)
    _require_writable([job], arguments, arguments.save)
    if arguments.save == "-":
        raise UsageError("--save needs a file: standard output carries the schedule")
    if arguments.requests > MOST_REQUESTS:
        raise UsageError(f"--requests: expected at most {MOST_REQUESTS}, found {arguments.requests}")
    problem = satellite_day(draw_requests(arguments.requests, arguments.seed))
    if arguments.save is not None:
        files.save(problem, arguments.save)
    result = _watched(problem, Options(**effort(arguments)), job.file, arguments.quiet)
    _deliver(job, result, arguments, many=False)
    return interrupted() if result.interrupted else 0


def _refuse_mixtures(arguments: Namespace) -> None:
    def refuse(names: Iterable[str], reason: str) -> None:
        for name in names:
            if getattr(arguments, name) is not None:
                raise UsageError(f"--{name.replace('_', '-')} {reason}")

    files.one_standard_input(*arguments.files, arguments.start, arguments.evidence)
    if arguments.method == "auto":
        refuse(PAPER_OPTIONS, "needs --method rds or --method dfbb")
    else:
        refuse(["best", "within", "scheduler"], "needs --method auto")
    if arguments.best is not None or arguments.within is not None:
        refuse([*PER_FILE, "scheduler"], "is for one solution, and cannot go with --best or --within")
    if len(arguments.files) > 1:
        refuse(["best", "within", "evidence"], "is for one file at a time")
        shared = [name for name in PER_FILE if "{}" not in (getattr(arguments, name) or "{}")]
        refuse(shared, "must contain {} when there are several files; it stands for each one's name")


def _job(file: str, arguments: Namespace) -> Job:
    paths = [getattr(arguments, name) for name in PER_FILE]
    return Job(file, *[path and path.replace("{}", files.stem_of(file)) for path in paths])


def _require_writable(jobs: list[Job], arguments: Namespace, other: str | None) -> None:
    used = {os.path.realpath(path) for path in [other, *[job.file for job in jobs]] if path}
    for job in jobs:
        if job.output == "-" and arguments.json:
            raise UsageError("--json and --output - would both write to standard output")
        if job.checkpoint == "-":
            raise UsageError("--checkpoint needs a file")
        for path in (job.output, job.plot, job.checkpoint):
            files.require_writable(path, used)
        if job.plot is not None:
            files.require_drawable(job.plot)


def _search(
    job: Job,
    arguments: Namespace,
    executor: Executor | None = None,
    stop: Callable[[Result], bool] | None = None,
) -> Result:
    """Read and solve one file. With `stop`, other files are being solved too, and no progress is shown."""
    problem = files.load(job.file, arguments)
    start, order = None, arguments.order
    if job.start is not None:
        from rdsolve.formats import read_solution

        start = read_solution(problem, job.start)
    if order is not None and order not in NAMED_ORDERS:
        by_text = {str(name): name for name in problem._model.names}
        order = [by_text.get(text, by_text.get(text.strip(), text)) for text in order.split(",")]
    options = Options(
        **effort(arguments),
        method=arguments.method,
        start=start,
        checkpoint=job.checkpoint,
        executor=executor,
        bounding=arguments.bounding,
        order=order,
        lb_init=arguments.lb_init,
        ub_init=arguments.ub_init,
        watch=stop,
    )
    return _watched(problem, options, files.label_of(job.file), arguments.quiet or stop is not None)


def _watched(problem: Problem, options: Options, label: str, quiet: bool) -> Result:
    if quiet:
        return run(problem, options)
    with contextlib.closing(progress.watcher(os.path.basename(label), options.time_limit)) as watch:
        return run(problem, options._replace(watch=watch))


def _answer_each(jobs: list[Job], searches: Iterable[Callable[[], Result]], arguments: Namespace) -> int:
    """A file that fails does not stop the others."""
    code, many = 0, len(jobs) > 1
    for job, search in zip(jobs, searches, strict=True):
        try:
            result = search()
            heard = _deliver(job, result, arguments, many)
        except BrokenPipeError:
            raise
        except Exception as error:
            code = max(code, complain(error, files.label_of(job.file) if many else None))
            continue
        if result.interrupted:
            code = interrupted()
            if arguments.scheduler is None:
                break
        if not heard and job.output is None and job.plot is None:
            break
    return code


def _deliver(job: Job, result: Result, arguments: Namespace, many: bool) -> bool:
    """Print and write an answer; if one fails, the other is tried. Returns whether stdout is still read."""
    if not arguments.quiet:
        files.tell_notes(result.notes, files.label_of(job.file) if many else None)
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


def _list_alternatives(job: Job, arguments: Namespace) -> int:
    from rdsolve.analysis.ranking import alternatives

    problem = files.load(job.file, arguments)
    if not arguments.quiet:
        files.tell_notes(problem._model.notes)
    title, best = report.heading(files.label_of(job.file), problem._model), None
    ranked = alternatives(problem, arguments.best, within=arguments.within, **effort(arguments))
    for rank, result in enumerate(ranked, 1):
        best = best or result
        if arguments.json:
            text = report.json_answer(result)
        elif result is best:
            text = f"{title}\n{report.answer(result)}"
        else:
            text = report.alternative(rank, result, best)
        if not say(text):
            break
    if best is None:
        result = run(problem, Options(**effort(arguments)))
        say(report.json_answer(result) if arguments.json else f"{title}\n{report.answer(result)}")
    return 0
