"""The command line's grammar. It imports nothing slow, so that help and usage errors come at once."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable
from typing import Any, NoReturn

from rdsolve.formats.registry import FORMATS, WRITTEN

DESCRIPTION = "An exact solver for weighted and valued constraint problems."
EPILOG = """\
Try `rdsolve schedule --example`, `rdsolve demo`, or `rdsolve COMMAND --help`.
Exit codes: 0 for any answer, 1 when check rejects, 2 for bad input or usage, 130 after Ctrl-C."""
PROBLEM_HELP = f"a file of any format ({', '.join(FORMATS)}), maybe compressed; - is standard input"
WRITTEN_HELP = ", ".join(WRITTEN)

UNITS = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}


class UsageError(ValueError):
    """Arguments that make no sense, alone or together."""


class Parser(argparse.ArgumentParser):
    """Refuses in one line, and takes no abbreviations, which a later flag would make ambiguous."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see `{self.prog} --help`)")


class Version(argparse.Action):
    """Looks the version up only when it is asked for."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        import rdsolve

        print("rdsolve", rdsolve.__version__)
        parser.exit()


def expected(what: str, text: str) -> argparse.ArgumentTypeError:
    return argparse.ArgumentTypeError(f"expected {what}, found {text!r}")


def whole_from(least: int) -> Callable[[str], int]:
    def whole(text: str) -> int:
        if not re.fullmatch(r"\d{1,30}", text) or int(text) < least:
            raise expected(f"a whole number of at least {least}", text)
        return int(text)

    return whole


def seconds(text: str) -> float:
    try:
        if float(text) >= 0:
            return float(text)
    except ValueError:
        pass
    raise expected("a number of seconds", text)


def share(text: str) -> float:
    """A number such as 0.01 or 1%."""
    try:
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if 0 <= number <= 1:
            return number
    except ValueError:
        pass
    raise expected("a share from 0 to 1, such as 0.01 or 1%", text)


def amount(text: str) -> int:
    """A number such as 1e9, 500M or 2GiB."""
    match = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d+)?) ?([kmgt]?)(?:i?b)?", text.lower())
    if not match or not 1 <= float(match[1]) * UNITS[match[2]] < math.inf:
        raise expected("an amount such as 1000000, 500M or 2G", text)
    return int(float(match[1]) * UNITS[match[2]])


def memory(text: str) -> int:
    if text[-1:].isdigit() and amount(text) < UNITS["m"]:
        raise expected(f"a unit, as in {text}M", text)
    return amount(text)


def limit(text: str) -> tuple[str, int]:
    name, equals, value = text.partition("=")
    if not equals:
        raise expected("NAME=N", text)
    return name, amount(value)


def valuation(text: str) -> Any:
    """An exact number or, with commas, a multiset of priorities."""
    from decimal import Decimal, InvalidOperation

    try:
        numbers = [Decimal(part) for part in text.split(",")]
    except InvalidOperation:
        raise expected("a number", text) from None
    return tuple(numbers) if len(numbers) > 1 else numbers[0]


def add_reading(parser: Parser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add("--format", metavar="NAME", help="the problem's format, if neither content nor suffix tells")
    add("--evidence", metavar="FILE", help="observed values for a UAI network (default: FILE.evid, if any)")
    add(
        "--capacity",
        choices=["published", "exact"],
        default="published",
        help="count a SPOT5 recorder in the published units (default), or in the file's decimals",
    )
    add(
        "--limit",
        metavar="NAME=N",
        type=limit,
        action="append",
        default=[],
        help="raise a limit on input: variables, domain, cells, nesting, size or expansion",
    )


def add_effort(parser: Parser) -> None:
    add = parser.add_argument_group("effort").add_argument
    add("--time-limit", metavar="S", type=seconds, help="after S seconds, give the best answer and a bound")
    add("--threads", metavar="N", type=whole_from(1), help="default: every core; 1 is deterministic")
    add("--memory-limit", metavar="SIZE", type=memory, help="for caches, such as 500M (default: 1G)")


def effort(arguments: argparse.Namespace) -> dict[str, Any]:
    """The limits on time, threads and memory that were given."""
    names = ("time_limit", "threads", "memory_limit")
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def add_json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, one object a line")


def add_answer(parser: Parser) -> None:
    add_json(parser)
    add = parser.add_argument
    add("-q", "--quiet", action="store_true", help="show no progress and no notes")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show progress even if quiet, and a last line; or none (default: after half a second)",
    )
    add("-o", "--output", metavar="SOLUTION", help="write the solution: .csv, .json, or the input's own form")
    add("--plot", metavar="FILE", help="draw the answer and the search: .png, .svg or .pdf")


def add_solve(parser: Parser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help=PROBLEM_HELP)
    add_answer(parser)
    parser.add_argument(
        "--maxsat", action="store_true", help="answer with the MaxSAT Evaluation's lines and exit codes"
    )
    add_effort(parser)
    add = parser.add_argument_group("search").add_argument
    add("--gap", metavar="G", type=share, help="stop once the bound is this near, such as 0.01 or 1%%")
    add("--seed", metavar="N", type=whole_from(0), help="vary the search, but not the optimum (default: 0)")
    add_reading(parser)
    add = parser.add_argument_group("alternatives").add_argument
    add("--best", metavar="K", type=whole_from(1), help="list the K best solutions, in order")
    add("--within", metavar="D", type=valuation, help="list the solutions at most D worse than the optimum")
    add("--differ", metavar="N", type=whole_from(1), help="any two of them differ in at least N variables")
    add = parser.add_argument_group("long runs").add_argument
    add("--start", metavar="SOLUTION", help="a solution file to start from, and to stay near")
    add("--checkpoint", metavar="FILE", help="save the search there as it goes, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="spread the search over a Dask cluster")
    add = parser.add_argument_group("the paper's algorithms").add_argument
    add("--method", choices=["auto", "rds", "dfbb"], default="auto", help="default: auto, the quickest")
    add("--bounding", choices=["lb1", "lb2", "lb3"], help="default: lb3 for rds, lb2 for dfbb")
    add("--order", help="declared, domain, weight, or all the variables' names with commas between")
    add("--lb-init", metavar="VALUE", type=valuation, help="a lower bound on the objective, known beforehand")
    add("--ub-init", metavar="VALUE", type=valuation, help="an upper bound on the objective")


def add_check(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", help=PROBLEM_HELP)
    parser.add_argument("solution", metavar="SOLUTION", help="in any form that `solve --output` writes")
    add_json(parser)
    add_reading(parser)


def add_explain(parser: Parser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=PROBLEM_HELP)
    for flag, verb in [("--force", "force"), ("--forbid", "forbid")]:
        add(flag, metavar="NAME=VALUE", action="append", default=[], help=f"what it costs to {verb} a value")
    add_json(parser)
    add_effort(parser)
    add_reading(parser)


def add_info(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", help=PROBLEM_HELP)
    add_json(parser)
    parser.add_argument("--plot", metavar="FILE", help="draw the constraint band, as given and reordered")
    add_reading(parser)


def add_convert(parser: Parser) -> None:
    parser.add_argument("file", metavar="IN", help=PROBLEM_HELP)
    parser.add_argument("output", metavar="OUT", help=f"a file ({WRITTEN_HELP}), maybe compressed; or -")
    parser.add_argument("--to", metavar="NAME", help="the format to write, if OUT's suffix does not tell")
    add_reading(parser)


def add_generate(parser: Parser) -> None:
    add = parser.add_argument
    add("kind", nargs="?", choices=["random", "loose", "tight"], default="random", help="default: random")
    add("-n", "--variables", metavar="N", type=whole_from(1), default=20, help="default: 20")
    add("-d", "--values", metavar="D", type=whole_from(1), default=5, help="per variable (default: 5)")
    add("-c", "--connectivity", metavar="C", type=float, help="the share of pairs of variables constrained")
    add("-t", "--tightness", metavar="T", type=float, help="the share of pairs of values that cost 1")
    add(
        "-b",
        "--bandwidth",
        metavar="B",
        type=whole_from(0),
        help="how far apart constrained variables can be",
    )
    add("--seed", type=whole_from(0), default=0, help="default: 0")
    add("-o", "--output", metavar="FILE", default="-", help="default: standard output")
    add("--to", metavar="NAME", help=f"{WRITTEN_HELP} (default: by suffix, or wcsp)")


def add_demo(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "--requests",
        metavar="N",
        type=whole_from(1),
        default=300,
        help="photographs asked for (default: 300)",
    )
    add("--seed", type=whole_from(0), default=0, help="default: 0")
    add("--save", metavar="FILE", help=f"write the day's problem: {WRITTEN_HELP}")
    add_answer(parser)
    add_effort(parser)


def add_schedule(parser: Parser) -> None:
    from rdsolve.satellites.inputs import settings

    add = parser.add_argument
    add("satellites", metavar="SATELLITES", nargs="?", help="TLE, OMM, a table, or a benchmark's case folder")
    add("requests", metavar="REQUESTS", nargs="?", help="CSV, Excel or GeoJSON; only a position is required")
    add(
        "--example", metavar="FOLDER", nargs="?", const="", help="schedule the example, and copy it to FOLDER"
    )
    add("--from", metavar="TIME", dest="start", help="the horizon's start, such as 2026-06-01T06:00Z")
    add("--hours", metavar="H", type=float, help="the horizon's length")
    add("--fleet", metavar="TABLE", help="each satellite's agility, sensor and resources")
    add("--stations", metavar="TABLE", help="the ground stations that empty the memories")
    add("--unavailable", metavar="TABLE", help="the times when a satellite cannot observe")
    add("--check", metavar="PLAN", help="value this plan, and name each rule that it breaks")
    add_json(parser)
    add("-q", "--quiet", action="store_true", help="show no progress and no notes")
    add("-o", "--output", metavar="PLAN", help="write the plan: .csv, or .json in the benchmark's form")
    add("--left-out", metavar="FILE", help="write why each other request is left out: .csv or .json")
    add("--plot", metavar="FILE", help="draw a map, and a lane per satellite: .png, .svg or .pdf")
    add("--checkpoint", metavar="FILE", help="save the search there as it goes, and resume from it")
    add("--gap", metavar="G", type=share, help="stop once the bound is this near, such as 0.01 or 1%%")
    add_effort(parser)
    add = parser.add_argument_group("re-planning").add_argument
    add("--in-force", metavar="PLAN", help="the plan so far, of which little should change")
    add("--frozen-until", metavar="TIME", help="what starts before this time cannot change")
    add("--cancel", metavar="ID", action="append", help="withdraw a request; it can be repeated")
    for title, group in [
        ("satellites", settings.SATELLITES),
        ("requests and stations", settings.REQUESTS + settings.STATIONS),
        ("steps", settings.STEPS),
        ("reading", settings.CONVENTIONS),
    ]:
        add = parser.add_argument_group(title).add_argument
        for setting in group:
            flag, metavar = "--" + setting.name.replace("_", "-"), setting.unit.upper() or None
            words = setting.help + f" (default: {setting.default})" * (setting.default is not None)
            add(flag, metavar=metavar, type=setting.kind, choices=setting.choices, help=words)


COMMANDS = {
    "schedule": (add_schedule, "plan a constellation's observations, from orbits and requests"),
    "solve": (add_solve, "find the best assignment, and prove it"),
    "check": (add_check, "value a solution, and name each constraint that it violates"),
    "explain": (
        add_explain,
        "show where the cost lies, what a choice would cost, or why nothing is feasible",
    ),
    "info": (add_info, "show a problem's size and structure, and the engine that would solve it"),
    "convert": (add_convert, "write a problem in another format"),
    "generate": (add_generate, "write one of the paper's random or extreme problems"),
    "demo": (add_demo, "generate a satellite's day of requests, and schedule it"),
}


def build_parser(command: str | None = None) -> Parser:
    """Given the first word of a command line, no other command gets its arguments or imports for them."""
    parser = Parser(
        prog="rdsolve",
        description=DESCRIPTION,
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action=Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (add_arguments, summary) in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        if command in (None, name):
            add_arguments(subparser)
    return parser
