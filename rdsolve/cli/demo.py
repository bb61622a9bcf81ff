"""`rdsolve demo`: generates a satellite's day, and schedules it."""

from __future__ import annotations

from argparse import Namespace

from rdsolve.cli import files
from rdsolve.cli.arguments import UsageError, effort
from rdsolve.cli.jobs import Job, deliver, require_writable, watched
from rdsolve.cli.terminal import interrupted
from rdsolve.instances.demo import draw_requests, satellite_day
from rdsolve.solver.options import Options

MOST_REQUESTS = 10_000


def run(arguments: Namespace) -> int:
    job = Job("satellite day", output=arguments.output, plot=arguments.plot)
    require_writable([job], arguments, arguments.save)
    if arguments.save == "-":
        raise UsageError("--save needs a file: standard output carries the schedule")
    if arguments.requests > MOST_REQUESTS:
        raise UsageError(f"--requests: expected at most {MOST_REQUESTS}, found {arguments.requests}")
    problem = satellite_day(draw_requests(arguments.requests, arguments.seed))
    if arguments.save is not None:
        files.save(problem, arguments.save)
    result = watched(problem, Options(**effort(arguments)), job.file, arguments)
    deliver(job, result, arguments, many=False)
    return interrupted() if result.interrupted else 0
