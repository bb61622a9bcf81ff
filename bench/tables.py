"""The Markdown table of each suite. A ratio is the peer's time over rdsolve's."""

from __future__ import annotations

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from bench import instances, missions
from bench.results import Row
from bench.runs import Run

PEERS = ("CP-SAT", "toulbar2")
WIDE_FLOOR = 0.005  # on the wide instances, a shorter time counts as this


def markdown(header: Sequence[str], lines: Iterable[Sequence[object]], *notes: str) -> str:
    rule = ["---"] + ["--:"] * (len(header) - 1)
    table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in [header, rule, *lines])
    return "\n\n".join([table, *notes])


def figure(number: float) -> str:
    """About three significant digits, with no exponent."""
    return f"{number:,.{0 if number >= 99.95 else 1 if number >= 9.995 else 2}f}"


def value(number: float | None) -> str:
    return "none" if number is None else f"{round(number, 6):,}".removesuffix(".0")


def label(row: Row) -> str:
    name = Path(row.instance).name
    return name.split(".")[0] if "/" in row.instance else name


def milliseconds(run: Run | None) -> str:
    if run is None or run.status == "failed":
        return "failed"
    return "> " * (not run.proven) + figure(1000 * run.counted)


class Ratio:
    """The geometric mean, over some instances, of a peer's time divided by rdsolve's."""

    def __init__(self, pairs: Iterable[tuple[Run | None, Run]], floor: float = 0) -> None:
        timed = [(peer, own) for peer, own in pairs if peer and "failed" not in (peer.status, own.status)]
        self.each = [max(peer.counted, floor) / max(own.counted, floor) for peer, own in timed]
        self.mean = statistics.geometric_mean(self.each) if timed else math.nan
        self.peer_capped = sum(not peer.proven for peer, _ in timed)
        self.own_capped = sum(not own.proven for _, own in timed)

    @classmethod
    def of(cls, rows: Iterable[Row], solvers: Sequence[str] = PEERS, floor: float = 0) -> Ratio:
        return cls([(row.best(*solvers), row.ours) for row in rows], floor)

    def __str__(self) -> str:
        if not self.each or (self.peer_capped and self.own_capped):
            return "unknown"
        return ("> " if self.peer_capped else "< " if self.own_capped else "") + figure(self.mean)

    def summary(self, subject: str = "Geometric mean") -> str:
        text = f"**{subject}: {self}**; least ratio {figure(min(self.each, default=math.nan))}."
        for who, count in (("The peer", self.peer_capped), ("rdsolve", self.own_capped)):
            if count:
                text += f" {who} reached its cap on {count} of {len(self.each)}, which count as the cap."
        return text


def group_of(row: Row) -> str:
    """The rows that are averaged together."""
    if row.suite == "classes":
        return ", ".join(row.instance.split("-")[1:-1])
    if row.suite == "variants":
        return row.instance.split("-")[-1]
    return label(row).split("-")[0] if row.suite == "families" else row.suite


def grouped(rows: list[Row], key: Callable[[Row], str] = group_of) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def _race(
    rows: list[Row], shown: Sequence[str], against: Sequence[str], *notes: str, floor: float = 0
) -> str:
    lines = [
        [label(row), value(row.ours.objective), milliseconds(row.ours)]
        + [milliseconds(row.best(peer)) for peer in shown]
        + [Ratio.of([row], against, floor)]
        for row in rows
    ]
    return markdown(
        ["instance", "objective", *[f"{s}, ms" for s in ("rdsolve", *shown)], "ratio"], lines, *notes
    )


def days(rows: list[Row]) -> str:
    lines = [
        [
            label(row),
            value(own.objective),
            milliseconds(own),
            milliseconds(row.best("CP-SAT")),
            Ratio.of([row]),
            figure(1000 * own.first_seconds),
            value(own.nodes),
            f"{own.megabytes:.0f}",
        ]
        for row in rows
        for own in [row.ours]
    ]
    header = ["day", "optimum", "rdsolve, ms", "CP-SAT, ms", "ratio", "first call, ms", "nodes", "peak MB"]
    first = [replace(row, runs=[replace(run, seconds=run.first_seconds) for run in row.runs]) for row in rows]
    cold = f"With only the first call in each process timed, on both sides, it is {Ratio.of(first)}."
    return markdown(header, lines, f"{Ratio.of(rows).summary()} {cold}")


def process(rows: list[Row]) -> str:
    lines = [
        [label(row), milliseconds(row.ours), milliseconds(row.best("CP-SAT")), Ratio.of([row])]
        for row in rows
    ]
    return markdown(["day", "`rdsolve solve`, whole process, ms", "CP-SAT, solve call, ms", "ratio"], lines)


def constellations(rows: list[Row]) -> str:
    lines, pairs = [], []
    for row in rows:
        whole, search = row.runs[:2]
        sizes = [value(search.details.get(name)) for name in ("satellites", "requests", "opportunities")]
        own = [value(whole.objective), value(whole.bound), figure(whole.seconds)]
        own += [
            f"{whole.details.get('peak', 0):,.0f}",
            "> " * (not search.details.get("reached")) + figure(search.seconds),
        ]
        runs, theirs = [run for run in row.runs if run.solver == "CP-SAT"], ["not run", "", "", ""]
        if any(run.details.get("too_large") for run in runs):
            theirs[0] = "too large"
        elif runs:
            best = row.best("CP-SAT")
            theirs = [
                value(max((run.objective for run in runs if run.objective is not None), default=None)),
                value(min((run.bound for run in runs if run.bound is not None), default=None)),
                "> " * (not best.proven) + figure(best.counted) if best else "failed",
                "",
            ]
            if row.instance in missions.ORDINARY:
                pairs.append((best, search))
                theirs[-1] = str(Ratio(pairs[-1:]))
        lines.append([row.instance.removeprefix("constellations/"), *sizes, *own, *theirs])
    header = ["case", "satellites", "requests", "opportunities", "weight", "bound", "process, s", "peak MB"]
    header += ["search to target, s", "CP-SAT's weight", "bound", "solve call, s", "ratio"]
    return markdown(header, lines, *[Ratio(pairs).summary("Geometric mean on `train`")] * bool(pairs))


def forms(rows: list[Row]) -> str:
    lines = [[label(row), *map(milliseconds, row.runs)] for row in rows]
    return markdown(["day", "from `.spot`, ms", "from the API, ms", "from `.wcsp`, ms"], lines)


def capacity(rows: list[Row]) -> str:
    return _race(rows, ["CP-SAT"], PEERS)


def classes(rows: list[Row]) -> str:
    def mean(runs: list[Run | None]) -> str:
        timed = [run for run in runs if run and run.status != "failed"]
        if len(timed) < len(runs):
            return "failed"
        capped = any(not run.proven for run in timed)
        return "> " * capped + figure(1000 * statistics.geometric_mean(run.counted for run in timed))

    lines = [
        [
            name,
            len(seeds),
            *[mean([row.best(solver) for row in seeds]) for solver in ("rdsolve", *PEERS)],
            Ratio.of(seeds),
        ]
        for name, seeds in grouped(rows).items()
    ]
    header = ["n, d, c, t, b", "seeds", "rdsolve, ms", "CP-SAT, ms", "toulbar2, ms", "ratio"]
    return markdown(header, lines, Ratio.of(rows).summary())


def wide(rows: list[Row]) -> str:
    summary = Ratio.of(rows, ["toulbar2"], WIDE_FLOOR).summary()
    return _race(rows, PEERS, ["toulbar2"], summary, floor=WIDE_FLOOR)


def variants(rows: list[Row]) -> str:
    kinds = grouped(rows)
    lines = []
    for name, pair in grouped(rows, lambda row: row.instance.split("-")[0]).items():
        cells = {
            group_of(row): [milliseconds(row.ours), milliseconds(row.best("CP-SAT")), Ratio.of([row])]
            for row in pair
        }
        lines.append([name, *[cell for kind in kinds for cell in cells.get(kind, ["", "", ""])]])
    header = ["day", *[cell for kind in kinds for cell in (f"{kind}: rdsolve, ms", "CP-SAT, ms", "ratio")]]
    return markdown(header, lines, *_summaries(rows))


def families(rows: list[Row]) -> str:
    return _race(rows, PEERS, PEERS, *_summaries(rows))


def _summaries(rows: list[Row]) -> list[str]:
    groups = grouped(rows).items()
    return [Ratio.of(group).summary(f"Geometric mean, {name}") for name, group in groups if len(group) > 1]


def _megabytes_used(run: Run) -> float:
    return run.megabytes - run.details.get("idle_megabytes", 0)


def _growths(rows: list[Row]) -> Iterable[tuple[Row, list[str]]]:
    """Each row, with its memory, and its time and memory over those of the instance a tenth of its size."""
    own = {row.instance: row.ours for row in rows}
    for row in rows:
        stem, dot, suffix = row.instance.partition(".")
        run, before = row.ours, own.get(stem.removesuffix("0") + dot + suffix)
        factors = ["", ""]
        if before and before is not run and before.proven and run.proven:
            memory = _megabytes_used(run) / max(_megabytes_used(before), 0.1)
            factors = [figure(run.seconds / before.seconds), figure(memory)]
        yield row, [figure(_megabytes_used(run)), *factors]


_GROWTH_HEADER = ["MB", "growth in time", "growth in memory"]


def growth(rows: list[Row]) -> str:
    lines = [[label(row), milliseconds(row.ours), *cells] for row, cells in _growths(rows)]
    return markdown(["instance", "rdsolve, ms", *_GROWTH_HEADER], lines)


def reading(rows: list[Row]) -> str:
    lines = [
        [row.ours.file, *map(milliseconds, row.runs), Ratio.of([row]), *cells]
        for row, cells in _growths(rows)
    ]
    return markdown(["file", "rdsolve, ms", "toulbar2, ms", "ratio", *_GROWTH_HEADER], lines)


def replan(rows: list[Row]) -> str:
    lines = []
    for row in rows:
        cells = ["", "", ""]
        if ratios := row.ours.details.get("ratios"):
            fresh = figure(1000 * row.ours.details["fresh_seconds"])
            cells = [fresh, figure(statistics.median(ratios)), f"{figure(ratios[0])} to {figure(ratios[-1])}"]
        lines.append([label(row), milliseconds(row.ours), *cells])
    return markdown(
        ["day", "from the earlier result, ms", "from scratch, ms", "median ratio", "range"], lines
    )


def threads(rows: list[Row]) -> str:
    lines = [[label(row), *map(milliseconds, row.runs), Ratio([(row.ours, row.runs[1])])] for row in rows]
    return markdown(["instance", "1 thread, ms", "2 threads, ms", "speed-up"], lines)


def scale(rows: list[Row]) -> str:
    lines = [
        [label(row), figure(row.ours.counted), *[Ratio([(row.ours, run)]) for run in row.runs[1:]]]
        for row in rows
    ]
    return markdown(["instance", "1 thread, s", "2 threads", "2 Dask workers", "64 workers, replayed"], lines)


def anytime(rows: list[Row]) -> str:
    lines = []
    for row in rows:
        published = instances.expected(row.ours.file)
        first = [label(row), value(published[0]) if published else ""]
        for run in row.runs:
            workers = f", {run.options['workers']} workers" if "workers" in run.options else ""
            proof = f"{figure(run.seconds)} s" if run.proven else "failed" if run.status == "failed" else "no"
            lines.append(
                [*first, run.solver + workers, value(run.cap), value(run.objective), value(run.bound), proof]
            )
            first = ["", ""]
    return markdown(["instance", "published", "solver", "limit, s", "objective", "bound", "proof"], lines)
