"""`rdsolve schedule`: from orbits and requests to a plan, or the check of one."""

from __future__ import annotations

import json
import os
from argparse import Namespace
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rdsolve.cli import files, report
from rdsolve.cli.arguments import UsageError, effort
from rdsolve.cli.terminal import REJECTED, interrupted, plain, say, tell
from rdsolve.core.wording import counted, duration, percent
from rdsolve.satellites import example, outputs
from rdsolve.satellites.answer import Schedule
from rdsolve.satellites.inputs.settings import SETTINGS
from rdsolve.satellites.schedule import check_schedule, require_libraries, schedule
from rdsolve.satellites.ticker import Ticker

if TYPE_CHECKING:
    from rdsolve.satellites.check import ScheduleCheck

INPUTS = ("satellites", "requests", "fleet", "stations", "unavailable")
PLANNING = ("output", "left_out", "plot", "checkpoint", "gap", "in_force", "frozen_until", "cancel")
LINES_LISTED = 4
STATUS_WORDS = report.STATUS_WORDS | {
    "infeasible": "infeasible (proven: no plan keeps every rule and has every mandatory request)",
    "unknown": "unknown (no plan found, and none ruled out)",
}


def run(arguments: Namespace) -> int:
    try:
        require_libraries()
    except ImportError as error:
        raise UsageError(str(error)) from None
    mission = _mission(arguments)
    if arguments.check is not None:
        return _check(arguments, mission)
    if arguments.frozen_until is not None and arguments.in_force is None:
        raise UsageError("--frozen-until needs --in-force, the plan that it freezes")
    _require_writable(arguments, mission)
    answer = schedule(
        **mission,
        **effort(arguments),
        in_force=arguments.in_force,
        frozen_until=arguments.frozen_until,
        cancelled=arguments.cancel,
        gap=arguments.gap,
        checkpoint=arguments.checkpoint,
        progress=not arguments.quiet,
    )
    _deliver(answer, arguments)
    return interrupted() if answer.interrupted else 0


def _mission(arguments: Namespace) -> dict[str, Any]:
    """The arguments of `read_mission` that were given."""
    names = (*INPUTS, "start", "hours", *(setting.name for setting in SETTINGS))
    given = {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}
    if arguments.example is None:
        if arguments.satellites is None:
            raise UsageError("expected SATELLITES and REQUESTS, a case folder, or --example")
        return given
    if arguments.satellites is not None:
        raise UsageError("--example has its own satellites and requests")
    return example.mission(example.copy_to(Path(arguments.example)) if arguments.example else None) | given


def _require_writable(arguments: Namespace, mission: dict[str, Any]) -> None:
    """The new plan may replace the plan in force, and nothing else may."""
    used = {os.path.realpath(mission[name]) for name in INPUTS if name in mission}
    if [arguments.output, arguments.left_out].count("-") + arguments.json > 1:
        raise UsageError("only one of --json, --output - and --left-out - can have standard output")
    if arguments.checkpoint == "-":
        raise UsageError("--checkpoint needs a file")
    files.require_writable(arguments.output, used)
    used |= {os.path.realpath(arguments.in_force)} if arguments.in_force else set()
    for path in (arguments.left_out, arguments.plot, arguments.checkpoint):
        files.require_writable(path, used)
    for path in {arguments.output, arguments.left_out} - {None, "-"}:
        outputs.form_of(path)
    if arguments.plot is not None:
        files.require_drawable(arguments.plot)


def _check(arguments: Namespace, mission: dict[str, Any]) -> int:
    for name in PLANNING:
        if getattr(arguments, name) is not None:
            raise UsageError(f"--{name.replace('_', '-')} is for making a plan, and cannot go with --check")
    verdict = check_schedule(arguments.check, **mission)
    if not arguments.quiet:
        files.tell_notes(verdict.notes)
    if arguments.json:
        keys = ("valid", "objective", "violations", "figures", "notes")
        say(json.dumps({key: getattr(verdict, key) for key in keys}))
    elif verdict.valid:
        say(f"valid, with objective {_weight(verdict)}")
    else:
        lines = [f"  {plain(violation)}" for violation in verdict.violations]
        say("\n".join([f"rejected: it has {counted(len(lines), 'violation')}", *lines]))
    return 0 if verdict.valid else REJECTED


def _deliver(answer: Schedule, arguments: Namespace) -> None:
    """Print and write the answer; if one fails, the other is tried."""
    if not arguments.quiet:
        files.tell_notes(answer.notes)
    try:
        if arguments.json:
            say(json.dumps(outputs.record(answer)))
        elif "-" not in (arguments.output, arguments.left_out):
            say(_summary(answer))
    finally:
        _write(answer, arguments.output, reasons=False)
    _write(answer, arguments.left_out, reasons=True)
    if arguments.plot is not None:
        with closing(Ticker(not arguments.quiet, since=answer.seconds)) as ticker:
            ticker.hear("drawing", answer)
            files.draw(answer, arguments.plot)


def _write(answer: Schedule, path: str | None, reasons: bool) -> None:
    if path is None:
        return
    if answer.objective is None:  # having no plan is an answer, not a failure
        tell(f"rdsolve: {plain(path)} is not written: there is no plan, and the status is {answer.status}")
    elif path == "-":
        say(outputs.text(answer, "csv", reasons).replace("\r\n", "\n"), end="")
    else:
        answer.write(path, left_out=reasons)


def _summary(answer: Schedule) -> str:
    mission = answer.mission
    sizes = f"{counted(len(mission.satellites), 'satellite')}, {counted(len(mission.requests), 'request')}"
    hours = (mission.end - mission.start).total_seconds() / 3600
    facts = [("status", STATUS_WORDS[answer.status] + ", interrupted" * answer.interrupted)]
    if answer.objective is not None:
        facts.append(("objective", _weight(answer)))
    if answer.status in ("feasible", "unknown"):
        facts.append(("bound", f"{answer.bound}" + (f" (gap {percent(answer.gap)})" if answer.gap else "")))
    facts.append(("search", f"{duration(answer.seconds)}, {counted(answer.nodes, 'node')}"))
    if answer.changes is not None:
        facts.append(("changes", ", ".join(f"{len(ids):,} {how}" for how, ids in answer.changes.items())))
    if answer.objective is not None:
        facts += [("observed", _observed(answer)), ("left out", _left_out(answer))]
    return f"{sizes}, {hours:g} h from {outputs.stamp(mission.start)}\n{report.rows(facts)}"


def _weight(plan: Schedule | ScheduleCheck) -> str:
    return f"{plan.objective} ({percent(plan.figures['WCR'] or 0)} of the weight)"


def _observed(answer: Schedule) -> str:
    names = {request.id: request.name for request in answer.mission.requests}
    lines = [
        f"{outputs.stamp(start)}  {satellite}  {_named(request, names[request])}"
        for satellite, request, start, _ in answer.observations[:LINES_LISTED]
    ]
    return _listed(counted(len(answer.observations), "request"), lines, len(answer.observations), "--output")


def _left_out(answer: Schedule) -> str:
    causes = Counter(reason.cause for reason in answer.left_out.values())
    counts = ", ".join(f"{count:,} {cause}" for cause, count in causes.most_common())
    lines = [
        f"{_named(request, name)}, weight {weight}, {answer.left_out[request]}"
        for request, *_, name, _, _, weight in outputs.left_out(answer)[1][:LINES_LISTED]
    ]
    return _listed(f"{causes.total():,}: {counts}" if causes else "none", lines, causes.total(), "--left-out")


def _named(request: str, name: str) -> str:
    return request if name in ("", request) else f"{request} ({name})"


def _listed(heading: str, lines: list[str], count: int, flag: str) -> str:
    more = [f"and {count - len(lines):,} more, which {flag} writes"] * (count > len(lines))
    return "\n".join([heading, *map(plain, lines), *more])
