"""Answers laid out for people."""

from __future__ import annotations

import shutil
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

from rdsolve.cli.terminal import plain
from rdsolve.core.wording import LABEL_WIDTH, counted, direction, duration, percent, shown
from rdsolve.core.wording import rows as rows
from rdsolve.instances.spot5 import REJECTED, WAYS, weights_if_satellite

if TYPE_CHECKING:
    from rdsolve.model import Model
    from rdsolve.solver.result import Result

WIDEST = 110
LINES_OF_VALUES = 6

STATUS_WORDS = {
    "optimal": "optimal (proven)",
    "feasible": "feasible (not proven optimal)",
    "infeasible": "infeasible (proven; `rdsolve explain` names the conflict)",
    "unknown": "unknown (no solution found, and none ruled out)",
}


def heading(label: str, model: Model) -> str:
    return (
        f"{label}: {counted(len(model.names), 'variable')}, {counted(model.constraint_count, 'constraint')}"
    )


def filled(words: Iterable[str], count: int, lines: int) -> str:
    """As many of `count` words as fit in so many lines beside a label, and how many more there are."""
    width = max(min(shutil.get_terminal_size().columns, WIDEST) - LABEL_WIDTH, 24)
    kept: list[list[str]] = [[]]
    for word in words:
        if kept[-1] and len(" ".join(kept[-1])) + len(word) >= width:
            if len(kept) == lines:
                break
            kept.append([])
        kept[-1].append(word)
    if (left := count - sum(map(len, kept))) > 0:
        while len(kept[-1]) > 1 and len(" ".join(kept[-1])) + len(f" and {left:,} more") > width:
            kept[-1].pop()
            left += 1
        kept[-1].append(f"and {left:,} more")
    return "\n".join(" ".join(line) for line in kept)


def json_answer(result: Result, file: str | None = None) -> str:
    from rdsolve.formats.solutions.writer import json_of, json_record

    return json_of(json_record(result) if file is None else {"file": file, **json_record(result)})


def answer(result: Result) -> str:
    status = STATUS_WORDS[result.status]
    facts = [("status", status + ", interrupted" * result.interrupted)]
    if result.objective is not None:
        sense = direction(result._model.valuation, result._model.maximize)
        facts.append(("objective", f"{shown(result.objective)} ({sense})"))
    if result.status in ("feasible", "unknown") and result.bound is not None:
        facts.append(("bound", shown(result.bound) + (f" (gap {percent(result.gap)})" if result.gap else "")))
    effort = [duration(result.seconds), counted(result.nodes, "node")]
    if result.terminal_nodes is not None:
        effort.append(counted(result.terminal_nodes, "terminal node"))
    if result.doll_progress[1]:
        effort.append("{:,} of {:,} dolls".format(*result.doll_progress))
    facts.append(("search", ", ".join(effort)))
    if result.assignment:
        weights = weights_if_satellite(result._model)
        facts += _values(result) if weights is None else _schedule(result, weights)
    return rows(facts)


def _values(result: Result) -> list[tuple[str, str]]:
    assignment = result.assignment or {}
    words = (plain(f"{name}={value}") for name, value in assignment.items())
    return [("assignment", filled(words, len(assignment), LINES_OF_VALUES))]


def _schedule(result: Result, weights: Sequence[Any]) -> list[tuple[str, str]]:
    assignment = result.assignment or {}
    asked = Counter(weights)
    taken = Counter(w for w, way in zip(weights, assignment.values(), strict=True) if way != REJECTED)
    facts = [("schedule", f"{taken.total():,} of {counted(len(assignment), 'photograph')} taken")]
    if len(asked) <= 8:
        shares = [f"{taken[weight]}/{asked[weight]} of weight {weight}," for weight in sorted(asked)[::-1]]
        facts.append(("", filled(shares, len(shares), 3).removesuffix(",")))
    for way, word in WAYS.items():
        if names := [name for name, value in assignment.items() if value == way]:
            facts.append((f"  {word}", filled(map(plain, names), len(names), 1)))
    return facts


def alternative(rank: int, result: Result, best: Result) -> str:
    """A later solution, by how it differs from the best."""
    if result.assignment is None:
        return rows([(f"#{rank}", "not found within the time limit")])
    moved = [(name, value) for name, value in result.assignment.items() if value != best[name]]
    words = [f"{shown(result.objective)}{'' if result.status == 'optimal' else ' (rank not proven)'}:"]
    words += [plain(f"{name}={value}") for name, value in islice(moved, WIDEST)]
    return rows([(f"#{rank}", filled(words, len(moved) + 1, 2))])
