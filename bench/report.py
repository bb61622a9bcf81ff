"""Write the tables and the plot of docs/benchmarks.md from the JSON file of results."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

from bench import results, standings, tables
from bench.instances import ROOT
from bench.results import Row
from bench.suites import SUITES

PLOT = "benchmarks.png"
CACTUS = "cactus.png"
PLOTTED = {
    "days": "SPOT5 days",
    "shuffled": "days, shuffled",
    "reweighted": "days, new weights",
    "capacity": "days with a recorder",
    "classes": "banded random classes",
    "clique": "cliques",
    "auction": "auctions",
    "wide": "wide problems",
}


def current(rows: list[Row]) -> dict[str, list[Row]]:
    """The rows of each suite, in its order, without those of instances that it no longer has."""
    known = {(row.suite, row.instance): row for row in rows}
    found = {
        name: [known[name, i] for i in suite.instances if (name, i) in known]
        for name, suite in SUITES.items()
    }
    return {name: rows for name, rows in found.items() if rows}


def sections(rows: list[Row]) -> dict[str, str]:
    """The Markdown of each suite that has results."""
    texts = {}
    for name, own in current(rows).items():
        parts = [SUITES[name].table(own)]
        if missing := len(SUITES[name].instances) - len(own):
            parts.append(f"{missing} of the suite's {len(SUITES[name].instances)} instances were not run.")
        parts += [f"**Fault:** {fault.strip().splitlines()[-1]}" for row in own for fault in row.faults]
        texts[name] = "\n\n".join(parts)
    return texts


def aligned(text: str) -> str:
    """A section, laid out for a terminal."""
    return "\n".join(map(_aligned_block, text.replace("**", "").replace("`", "").split("\n\n")))


def _aligned_block(block: str) -> str:
    if not block.startswith("|"):
        return block
    header, _, *lines = [line[2:-2].split(" | ") for line in block.splitlines()]
    widths = [max(map(len, column)) for column in zip(header, *lines, strict=True)]
    cells = [[first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])] for first, *rest in [header, *lines]]
    return "\n".join(map("  ".join, cells))


def plot(rows: list[Row], path: Path) -> bool:
    """Draw each instance's ratio, by family. There is no picture if no suite with a peer was run."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    def family(row: Row) -> str:
        group = row.suite if row.suite == "classes" else tables.group_of(row)
        return "clique" if group.startswith("brock") else group

    groups = tables.grouped(rows, family)
    names = [name for name in PLOTTED if name in groups]
    if not names:
        return False
    figure = Figure(figsize=(8, 1.4 + 0.45 * len(names)), layout="constrained")
    axes = figure.subplots()
    styles = {
        "both proved it": {"marker": "o", "color": "tab:blue"},
        "peer reached its cap": {"marker": ">", "color": "tab:green"},
        "rdsolve reached its cap": {"marker": "<", "color": "tab:red"},
    }
    points: dict[str, list[tuple[float, float]]] = {style: [] for style in styles}
    means = []
    for height, name in enumerate(names):
        rule = (["toulbar2"], tables.WIDE_FLOOR) if name == "wide" else ()
        means.append(tables.Ratio.of(groups[name], *rule).mean)
        for turn, row in enumerate(groups[name]):
            ratio = tables.Ratio.of([row], *rule)
            style = list(styles)[2 if ratio.own_capped else ratio.peer_capped]
            points[style].append((ratio.mean, height + 0.1 * ((turn + 2) % 5 - 2)))
    for style, places in points.items():
        if places:
            axes.scatter(
                *zip(*places, strict=True), s=24, alpha=0.7, linewidths=0, label=style, **styles[style]
            )
    axes.scatter(means, range(len(names)), marker="|", s=420, color="black", label="geometric mean")
    axes.axvline(1, color="grey", linewidth=1)
    axes.set(xscale="log", ylim=(len(names) - 0.5, -0.5))
    axes.set_xlabel("the peer's time over rdsolve's (above 1, rdsolve is quicker)")
    axes.set_yticks(range(len(names)), [PLOTTED[name] for name in names])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda ratio, _: f"{ratio:,g}"))
    axes.grid(axis="x", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    legend = figure.legend(loc="outside upper center", ncols=4, frameon=False, handletextpad=0.1)
    legend.legend_handles[-1].set_sizes([100])
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=130)
    return True


def write(rows: list[Row], page: Path) -> None:
    """Fill each ``<!-- name -->`` ... ``<!-- end -->`` block of the page that there are results for."""
    suites = current(rows)
    blocks = sections(rows)
    by_conditions = tables.grouped(
        [row for own in suites.values() for row in own], lambda row: row.conditions
    )
    blocks["conditions"] = "\n".join(
        f"- {conditions}: {', '.join(dict.fromkeys(f'`{row.suite}`' for row in group))}."
        for conditions, group in by_conditions.items()
    )
    if plot([row for own in suites.values() for row in own], page.parent / "images" / PLOT):
        blocks["plot"] = f"![The ratio of times on each instance, by family](images/{PLOT})"
    if "corpus" in suites:
        standings.cactus(suites["corpus"], page.parent / "images" / CACTUS)
        blocks["cactus"] = f"![Public files proven within each time](images/{CACTUS})"

    def filled(block: re.Match[str]) -> str:
        return f"<!-- {block[1]} -->\n{blocks[block[1]]}\n<!-- end -->" if block[1] in blocks else block[0]

    page.write_text(re.sub(r"<!-- (\w+) -->\n.*?<!-- end -->", filled, page.read_text(), flags=re.DOTALL))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.report", description=__doc__)
    parser.add_argument("--results", type=Path, default=results.DEFAULT)
    parser.add_argument("--page", type=Path, default=ROOT / "docs" / "benchmarks.md")
    arguments = parser.parse_args()
    rows = results.load(arguments.results)
    if not rows:
        parser.error(f"there are no results in {arguments.results}: run the benchmarks first")
    write(rows, arguments.page)
    print(f"Wrote {', '.join(current(rows))} to {arguments.page}")


if __name__ == "__main__":
    main()
