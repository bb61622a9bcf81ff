"""The measurements as Markdown tables, beside the paper's results."""

import re
from statistics import mean

from bench.paper.published import FIGURE_2, FIGURE_2_TIGHTNESS, FIGURE_5, POINTS


def at(rows, point):
    return [row for row in rows if (row["c"], row["t"], row["b"]) == point]


def mean_of(rows, column):
    return mean(row[column] for row in rows)


def rds_wins(rows):
    """How many problems rds solves sooner than bb."""
    return sum(
        row["rds_solved"] and (not row["bb_solved"] or row["rds_seconds"] < row["bb_seconds"]) for row in rows
    )


def table(header, lines):
    lines = [header, ["---"] * len(header), *lines]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def settings(saved):
    return (
        f"Measured on {saved['machine']}, one thread. Figure 2 has {saved['cell']} problems a cell.\n"
        f"Figures 3 and 4 have {saved['point']} a point, and a cap of {saved['cap']:g} s on each search."
    )


def figure_2(rows, sizes):
    lines = []
    for (c, b), published in FIGURE_2.items():
        wins = [rds_wins(at(rows, (c, t, b))) for t in FIGURE_2_TIGHTNESS]
        ours = None
        for t, won in reversed(list(zip(FIGURE_2_TIGHTNESS, wins, strict=True))):
            if 2 * won <= sizes.cell:
                break
            ours = t
        lines.append([c, b, *[f"{won:.0f}" for won in wins], ours or "never", published or "never"])
    return table(
        ["c", "b", *[f"t = {t}" for t in FIGURE_2_TIGHTNESS], "`rds` wins from t", "in the paper"], lines
    )


def sweep(rows, figure, name, axis):
    lines = []
    for point in POINTS[figure]:
        found = at(rows, point)
        optima = [row["optimum"] for row in found if row["rds_solved"] or row["bb_solved"]]
        line = [point[axis], f"{mean(optima):.1f}" if optima else "unknown"]
        for algorithm in ("rds", "bb"):
            solved = sum(row[f"{algorithm}_solved"] for row in found)
            at_least = "≥ " if solved < len(found) else ""
            line += [
                f"{at_least}{1000 * mean_of(found, f'{algorithm}_seconds'):.3g}",
                f"{at_least}{mean_of(found, f'{algorithm}_nodes'):,.0f}",
                f"{solved:.0f}",
            ]
        lines.append(line)
    columns = [f"`{algorithm}` {what}" for algorithm in ("rds", "bb") for what in ("ms", "nodes", "solved")]
    return table([name, "optimum", *columns], lines)


def figure_5(rows, sizes):
    def value(row, algorithm):
        return f"{row[f'{algorithm}_value']:.0f}" + "\\*" * int(row[f"{algorithm}_solved"])

    lines = []
    for row in rows:
        day = FIGURE_5[int(row["day"])]
        shape = [f"{row[key]:.0f} ({getattr(day, key)})" for key in "neb"]
        rds = [f"{value(row, 'rds')} ({day.rds}\\*)", f"{row['rds_seconds']:.3f} ({day.seconds:g})"]
        bb = [value(row, "bb"), f"{row['bb_latest_first_value']:.0f}", day.bb]
        lines.append([f"{row['day']:.0f}", *shape, *rds, f"{row['rds_nodes']:,.0f}", *bb])
    header = ["day", "n", "e", "b", "`rds`", "`rds` seconds", "`rds` nodes"]
    header += [f"`bb`, {sizes.bb_cap:g} s", "the same, latest first", "paper's `bb`, 1800 s"]
    return table(header, lines)


TABLES = {
    2: figure_2,
    3: lambda rows, _: sweep(rows, 3, "t", 1),
    4: lambda rows, _: sweep(rows, 4, "b", 2),
    5: figure_5,
}


def update(page, sections):
    """Replace what lies between ``<!-- NAME -->`` and the next ``<!-- end -->``."""
    text = page.read_text(encoding="utf-8")
    for name, section in sections.items():
        old = re.search(f"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        text = f"{text[: old.start(1)]}\n{section}\n\n{text[old.end(1) :]}"
    page.write_text(text, encoding="utf-8")
