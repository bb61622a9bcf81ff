"""The measurements as pictures."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from bench.paper.published import FIGURE_2, FIGURE_2_TIGHTNESS, FIGURE_5, POINTS
from bench.paper.summaries import at, mean_of, rds_wins

RDS, BB, PAPER = "#1f77b4", "#e8822b", "#8c8c8c"
STYLES = {"rds": {"color": RDS, "marker": "o"}, "bb": {"color": BB, "marker": "s", "linestyle": "--"}}


def panels(title, count):
    figure = Figure(figsize=(9, 3.7), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplots(1, count)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def figure_2(rows, sizes):
    title = f"Problems of {sizes.cell} that rds solves sooner than bb. A + marks where rds wins in the paper"
    figure, axes = panels(title, 3)
    colours = LinearSegmentedColormap.from_list("bb to rds", [BB, "white", RDS]).with_extremes(bad="#e6e6e6")
    connectivities = sorted({c for c, _ in FIGURE_2})
    for panel, b in zip(axes, sorted({b for _, b in FIGURE_2}), strict=True):
        wins = np.full((len(connectivities), len(FIGURE_2_TIGHTNESS)), np.nan)
        for y, c in enumerate(connectivities):
            if (c, b) not in FIGURE_2:
                panel.text(2, y, "impossible", ha="center", va="center", color=PAPER)
                continue
            for x, t in enumerate(FIGURE_2_TIGHTNESS):
                wins[y, x] = rds_wins(at(rows, (c, t, b)))
                mark = " +" if t >= (FIGURE_2[c, b] or np.inf) else ""
                ink = "white" if wins[y, x] > 0.85 * sizes.cell else "black"
                panel.text(x, y, f"{wins[y, x]:.0f}{mark}", ha="center", va="center", color=ink)
        panel.imshow(wins, cmap=colours, vmin=0, vmax=sizes.cell, aspect="auto")
        panel.set_xticks(range(len(FIGURE_2_TIGHTNESS)), FIGURE_2_TIGHTNESS)
        panel.set_yticks(range(len(connectivities)), connectivities)
        panel.set(title=f"bandwidth {b}", xlabel="tightness")
    axes[0].set_ylabel("connectivity")
    return figure


def curves(panel, rows, figure, axis, column, scale):
    places = [point[axis] for point in POINTS[figure]]
    for algorithm, style in STYLES.items():
        means = [scale * mean_of(at(rows, point), f"{algorithm}_{column}") for point in POINTS[figure]]
        panel.plot(places, means, label=algorithm, **style)
    panel.set(xticks=places, xlabel=("connectivity", "tightness", "bandwidth")[axis])
    panel.set_ylim(bottom=0)
    panel.grid(axis="y", alpha=0.3)
    panel.legend(frameon=False)


def figure_3(rows, sizes):
    figure, (times, solved) = panels(f"Connectivity 0.7, bandwidth 10: {sizes.point} problems a point", 2)
    curves(times, rows, 3, 1, "seconds", 1000)
    curves(solved, rows, 3, 1, "solved", sizes.point)
    times.set_ylabel(f"mean CPU ms, capped at {1000 * sizes.cap:g}")
    solved.set_ylabel(f"solved within {sizes.cap:g} s")
    return figure


def figure_4(rows, sizes):
    figure, (times, nodes) = panels(f"Connectivity 0.5, tightness 0.5: {sizes.point} problems a point", 2)
    curves(times, rows, 4, 2, "seconds", 1000)
    curves(nodes, rows, 4, 2, "nodes", 0.001)
    times.set_ylabel(f"mean CPU ms, capped at {1000 * sizes.cap:g}")
    nodes.set_ylabel("mean nodes, thousands")
    return figure


def figure_5(rows, sizes):
    figure, (times, values) = panels("Eight days of SPOT5, by rising bandwidth", 2)
    rows = sorted(rows, key=lambda row: row["b"])
    days = [FIGURE_5[int(row["day"])] for row in rows]
    places = np.arange(len(rows))
    times.semilogy(
        places, [day.seconds for day in days], color=PAPER, marker="^", label="paper (Lisp, Sparc 5)"
    )
    times.semilogy(places, [row["rds_seconds"] for row in rows], label="rdsolve", **STYLES["rds"])
    times.set_ylabel("CPU seconds for rds to prove the optimum")
    reached = [
        ("paper, 1800 s", PAPER, [day.bb for day in days]),
        (f"rdsolve, {sizes.bb_cap:g} s", BB, [row["bb_value"] for row in rows]),
        ("the same, latest first", "#f5c396", [row["bb_latest_first_value"] for row in rows]),
    ]
    for k, (label, colour, found) in enumerate(reached):
        missed = 100 * (1 - np.array(found) / [day.rds for day in days])
        values.bar(places + 0.27 * (k - 1), missed, 0.27, color=colour, label=label)
    values.margins(y=0.15)
    values.set_ylabel("% by which bb misses the optimum")
    for panel in (times, values):
        panel.set_xticks(places, [f"{row['day']:.0f}\n({row['b']:.0f})" for row in rows])
        panel.set_xlabel("day (bandwidth)")
        panel.legend(frameon=False)
    return figure


DRAW = {2: figure_2, 3: figure_3, 4: figure_4, 5: figure_5}
