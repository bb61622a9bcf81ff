"""The tables and the cactus plot of the corpus: rdsolve against the best peer for each file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from bench import corpus
from bench.results import Row
from bench.runs import Run
from bench.tables import Ratio, figure, grouped, markdown

FLOOR = 0.01  # seconds: a shorter time counts as this
KINDS = {"clique": "cliques", "maxsat": "MaxSAT", "tables": "tables", "linear": "linear"}


def sides(row: Row, whole: bool) -> tuple[Run | None, Run]:
    """The best peer and rdsolve, on one thread or with the `whole` machine."""
    runs = [run for run in row.runs if run.solver != "rdsolve" and run.status != "failed"]
    runs = [run for run in runs if whole or run.options.get("workers", 1) == 1]
    best = min(runs, key=lambda run: (not run.proven, run.seconds if run.proven else _gap(run)), default=None)
    return best, row.runs[whole]


def _gap(run: Run) -> float:
    if run.objective is None or run.bound is None:
        return float("inf")
    return abs(run.objective - run.bound) / max(abs(run.objective), abs(run.bound), 1e-9)


def _ratio(rows: list[Row], whole: bool) -> str:
    """Over the files that either side proves."""
    pairs = [sides(row, whole) for row in rows]
    ratio = Ratio([(peer, own) for peer, own in pairs if own.proven or (peer and peer.proven)], FLOOR)
    return figure(ratio.mean) if ratio.each else ""


def _outcome(run: Run | None) -> str:
    if run is None or run.status == "failed":
        return "failed"
    if run.proven:
        return figure(1000 * run.seconds)
    return "open" if _gap(run) > 2 else f"gap {_gap(run):.1%}"


def _summary(name: str, rows: list[Row]) -> list[object]:
    cells: list[object] = [name, len(rows)]
    for whole in (False, True):
        proofs = [
            sum(bool(run and run.proven) for run in side)
            for side in zip(*[sides(r, whole) for r in rows], strict=True)
        ]
        cells += [*proofs[::-1], _ratio(rows, whole)]
    return cells


def _by(rows: list[Row], key: Callable[[str], str]) -> dict[str, list[Row]]:
    return grouped(rows, lambda row: key(row.instance))


def table(rows: list[Row]) -> str:
    groups = []
    for kind, own in _by(rows, corpus.kind).items():
        families = _by(own, corpus.family)
        groups.append(_summary(f"**{KINDS[kind]}**", own))
        groups += [_summary(name, members) for name, members in families.items() if len(families) > 1]
    header = ["family", "files", "one thread: rdsolve proves", "a peer proves", "ratio"]
    header += ["whole machine: rdsolve proves", "a peer proves", "ratio"]
    lines = []
    for row in rows:
        cells = [Path(row.instance).name.removesuffix(".xz").rpartition(".")[0][:32]]
        for whole in (False, True):
            peer, own = sides(row, whole)
            named = f" ({peer.solver})" if peer and (peer.proven or _gap(peer) <= 2) else ""
            cells += [_outcome(own), _outcome(peer) + named, _ratio([row], whole)]
        lines.append(cells)
    columns = ["file", "one thread: rdsolve, ms", "best peer, ms", "ratio"]
    columns += ["whole machine: rdsolve, ms", "best peer, ms", "ratio"]
    return markdown(header, groups, markdown(columns, lines))


def cactus(rows: list[Row], path: Path) -> None:
    """How many files each side proves within each time."""
    from matplotlib.figure import Figure

    drawing = Figure(figsize=(9, 3.6), layout="constrained")
    for axes, whole in zip(drawing.subplots(1, 2, sharey=True), (False, True), strict=True):
        peers, ours = zip(*[sides(row, whole) for row in rows], strict=True)
        for name, runs in [("rdsolve", ours), ("the best peer for each file", peers)]:
            times = sorted(max(run.seconds, FLOOR) for run in runs if run and run.proven)
            axes.plot(range(1, len(times) + 1), times, marker=".", label=name)
        axes.set(yscale="log", xlabel=f"files proven, of {len(rows)}", xlim=(0, len(rows) + 1))
        axes.set_title("Whole machine" if whole else "One thread")
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    drawing.axes[0].set_ylabel("seconds")
    drawing.axes[0].legend(frameon=False)
    path.parent.mkdir(exist_ok=True)
    drawing.savefig(path, dpi=110)
