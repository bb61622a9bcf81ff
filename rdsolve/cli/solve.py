"""`rdsolve solve`: one file, several, or a list of alternatives."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from rdsolve.cli import files, report
from rdsolve.cli.arguments import UsageError, effort
from rdsolve.cli.jobs import Job, deliver, require_writable, watched
from rdsolve.cli.terminal import complain, interrupted, say
from rdsolve.formats import read_solution
from rdsolve.solver import solve as solver
from rdsolve.solver.options import Options
from rdsolve.solver.result import Result

if TYPE_CHECKING:
    from concurrent.futures import Executor

PER_FILE = ("start", "output", "plot", "checkpoint")
NAMED_ORDERS = ("declared", "domain", "weight")
PAPER_OPTIONS = ("bounding", "order", "lb_init", "ub_init")


def run(arguments: Namespace) -> int:
    _refuse_mixtures(arguments)
    jobs = [_job(file, arguments) for file in arguments.files]
    require_writable(jobs, arguments, arguments.evidence)
    if arguments.maxsat:
        from rdsolve.cli import maxsat

        return maxsat.answer(arguments, lambda watch: _search(jobs[0], arguments, stop=watch))
    if arguments.best is not None or arguments.within is not None:
        return _list_alternatives(jobs[0], arguments)
    if arguments.scheduler is not None:
        from rdsolve.cli.cluster import spread

        with spread(arguments, jobs, _search) as searches:
            return _answer_each(jobs, searches, arguments)
    return _answer_each(jobs, (lambda job=job: _search(job, arguments) for job in jobs), arguments)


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
        refuse(
            [*PER_FILE, "scheduler", "gap", "seed"],
            "is for one solution, and cannot go with --best or --within",
        )
    else:
        refuse(["differ"], "needs --best or --within")
    if len(arguments.files) > 1:
        refuse(["best", "within", "evidence"], "is for one file at a time")
        shared = [name for name in PER_FILE if "{}" not in (getattr(arguments, name) or "{}")]
        refuse(shared, "must contain {} when there are several files; it stands for each one's name")


def _job(file: str, arguments: Namespace) -> Job:
    paths = [getattr(arguments, name) for name in PER_FILE]
    return Job(file, *[path and path.replace("{}", files.stem_of(file)) for path in paths])


def _search(
    job: Job,
    arguments: Namespace,
    executor: Executor | None = None,
    stop: Callable[[Result], bool] | None = None,
) -> Result:
    """Read and solve one file. With `stop`, other files are being solved too, and no progress is shown."""
    problem = files.load(job.file, arguments)
    start, witness = (
        read_solution(problem, path) if path is not None else None
        for path in (job.start, os.environ.get("RDSOLVE_WITNESS") or None)
    )
    order = arguments.order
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
        witness=witness,
        gap=arguments.gap,
        seed=arguments.seed or 0,
    )
    return watched(problem, options, files.label_of(job.file), arguments)


def _answer_each(jobs: list[Job], searches: Iterable[Callable[[], Result]], arguments: Namespace) -> int:
    """A file that fails does not stop the others."""
    code, many = 0, len(jobs) > 1
    for job, search in zip(jobs, searches, strict=True):
        try:
            result = search()
            heard = deliver(job, result, arguments, many)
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


def _list_alternatives(job: Job, arguments: Namespace) -> int:
    from rdsolve.analysis.ranking import alternatives

    problem = files.load(job.file, arguments)
    if not arguments.quiet:
        files.tell_notes(problem._model.notes)
    title, best = report.heading(files.label_of(job.file), problem._model), None
    choice = {"within": arguments.within, "differ": arguments.differ or 1}
    ranked = alternatives(problem, arguments.best, **choice, **effort(arguments))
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
        result = solver.run(problem, Options(**effort(arguments)))
        say(report.json_answer(result) if arguments.json else f"{title}\n{report.answer(result)}")
    return 0
