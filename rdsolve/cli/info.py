"""`rdsolve info`: a problem's size and structure."""

from __future__ import annotations

import os
from argparse import Namespace
from collections import Counter
from typing import Any

import numpy as np

from rdsolve.cli import files, report
from rdsolve.cli.terminal import say
from rdsolve.core.wording import counted
from rdsolve.formats.solutions.writer import json_of
from rdsolve.model import Model
from rdsolve.plan.describe import describe
from rdsolve.solver.options import DEFAULT_MEMORY

PARTS_SHOWN = 8


def run(arguments: Namespace) -> int:
    files.one_standard_input(arguments.file, arguments.evidence)
    if arguments.plot is not None:
        files.require_writable(arguments.plot, {os.path.realpath(arguments.file)})
        files.require_drawable(arguments.plot)
    problem = files.load(arguments.file, arguments)
    model = problem._model
    files.tell_notes(model.notes)
    structure = describe(model, DEFAULT_MEMORY, PARTS_SHOWN)
    record = {
        "format": model.format,
        "valuation": model.valuation,
        "maximize": model.maximize,
        "variables": len(model.names),
        "largest_domain": int(model.sizes.view().max(initial=0)),
        "constraints": model.constraint_count,
        "components": structure.components,
        "largest_components": [part._asdict() for part in structure.largest],
    }
    if arguments.json:
        say(json_of(record))
    else:
        say(f"{report.heading(files.label_of(arguments.file), model)}\n{_structure(model, record)}")
    if arguments.plot is not None:
        files.draw(problem, arguments.plot)
    return 0


def _structure(model: Model, record: dict[str, Any]) -> str:
    arities = np.bincount(np.diff(model.tables.view().scope_start), minlength=5).tolist()
    kinds = dict(zip(["constant", "unary", "binary", "ternary"], arities, strict=False))
    kinds[f"on 4 to {len(arities) - 1} variables" if len(arities) > 5 else "on 4 variables"] = sum(
        arities[4:]
    )
    others = Counter(constraint.noun for constraint in model.globals)
    listed = [f"{count:,} {kind}" for kind, count in kinds.items() if count]
    listed += [counted(count, kind) for kind, count in others.items()]
    parts = record["largest_components"]
    facts = [
        ("format", str(model.format)),
        ("objective", report.direction(model)),
        ("domains", f"at most {counted(record['largest_domain'], 'value')}"),
        ("constraints", ", ".join(listed) or "none"),
        ("components", f"{record['components']:,}"),
    ]
    if parts:
        table = [["variables", "tables", "band as given", "band", "tree width", "engine"]]
        table += [[str(cell) for cell in part.values()] for part in parts]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        facts += [("", "  ".join([*map(str.rjust, row[:-1], widths), row[-1]])) for row in table]
    if record["components"] > len(parts):
        facts.append(("", f"and {record['components'] - len(parts):,} more, none larger"))
    return report.rows(facts)
