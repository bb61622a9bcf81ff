"""What the pictures have in common."""

from __future__ import annotations

from matplotlib.axes import Axes

BLUE, ORANGE, INK, GREY, FAINT = "#1f5fa8", "#e0711b", "#22262b", "#6b727b", "#e4e7eb"


def dress(axes: Axes, title: str, x: str = "", y: str = "") -> None:
    axes.set_title(title, loc="left", fontsize=10.5, color=INK, parse_math=False)
    axes.set_xlabel(x, fontsize=9, color=GREY)
    axes.set_ylabel(y, fontsize=9, color=GREY)
    axes.tick_params(which="both", labelsize=8.5, colors=GREY, length=0, pad=4)
    axes.set_axisbelow(True)
    for side, spine in axes.spines.items():
        spine.set(color=FAINT, visible=side in ("left", "bottom"))


def excuse(axes: Axes, title: str, reason: str) -> None:
    """A panel with nothing to show says why."""
    dress(axes, title)
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, reason, ha="center", va="center", color=GREY, transform=axes.transAxes)
