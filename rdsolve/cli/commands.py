"""The commands that look at a problem or write one: `check`, `explain`, `info`, `convert` and `generate`."""

from __future__ import annotations

import os
from argparse import Namespace
from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np

import rdsolve
from rdsolve.cli import files, report
from rdsolve.cli.arguments import UsageError, effort
from rdsolve.cli.terminal import REJECTED, plain, say
from rdsolve.core.wording import counted, shown
from rdsolve.formats.solutions import json_of, json_record
from rdsolve.model import Model
from rdsolve.model.problem import Problem
from rdsolve.solver import check as checker

PARTS_SHOWN = 8


def check(arguments: Namespace) -> int:
    files.one_standard_input(arguments.file, arguments.solution, arguments.evidence)
    problem = files.load(arguments.file, arguments)
    model, solution = problem._model, rdsolve.read_solution(problem, arguments.solution)
    files.tell_notes(model.notes)
    indices = [problem._positions.of(model, v, solution[name]) for v, name in enumerate(model.names)]
    verdict = checker.check(model, indices)
    violations = verdict.violations()
    if arguments.json:
        record = {"valid": verdict.feasible, "objective": verdict.objective, "violations": violations}
        say(json_of(record))
    elif verdict.feasible:
        say(f"valid, with objective {shown(verdict.objective)} ({report.direction(model)})")
    else:
        lines = [f"  {plain(name)}" for name in violations]
        say("\n".join([f"rejected: it violates {counted(len(violations), 'constraint')}", *lines]))
    return 0 if verdict.feasible else REJECTED


def explain(arguments: Namespace) -> int:
    from rdsolve.analysis.explanation import explain

    files.one_standard_input(arguments.file, arguments.evidence)
    problem = files.load(arguments.file, arguments)
    force, forbid = _choices(problem, arguments.force), _choices(problem, arguments.forbid)
    files.tell_notes(problem._model.notes)
    explanation = explain(problem, force=force, forbid=forbid, **effort(arguments))
    if not arguments.json:
        say("\n".join(map(plain, explanation._lines())))
        return 0
    record = {
        **json_record(explanation.result),
        "costs": explanation.costs,
        "conflict": explanation.conflict,
        "loss": explanation.loss,
        "changes": [(name, *move) for name, move in explanation.changes.items()],
        "proven": explanation.proven,
    }
    say(json_of(record))
    return 0


def _choices(problem: Problem, texts: list[str]) -> dict[Hashable, Hashable]:
    """Each NAME=VALUE, though a name may itself contain an equals sign."""
    names = {str(name): name for name in problem._model.names}
    choices: dict[Hashable, Hashable] = {}
    for text in texts:
        cuts = [cut for cut, letter in enumerate(text) if letter == "=" and text[:cut] in names]
        if not cuts:
            raise UsageError(f"expected NAME=VALUE with the name of a variable, found {text!r}")
        name, wanted = names[text[: cuts[-1]]], text[cuts[-1] + 1 :]
        values = {str(value): value for value in problem[name].values}
        if wanted not in values:
            some = ", ".join(list(values)[:12]) + ", ..." * (len(values) > 12)
            raise UsageError(f"{name} has no value {wanted!r}; it has {some}")
        if name in choices:
            raise UsageError(f"{name} is named twice; give one value for each variable")
        choices[name] = values[wanted]
    return choices


def info(arguments: Namespace) -> int:
    from rdsolve.plan.describe import describe

    files.one_standard_input(arguments.file, arguments.evidence)
    if arguments.plot is not None:
        files.require_writable(arguments.plot, {os.path.realpath(arguments.file)})
        files.require_drawable(arguments.plot)
    problem = files.load(arguments.file, arguments)
    model = problem._model
    files.tell_notes(model.notes)
    structure = describe(model, PARTS_SHOWN)
    record = {
        "format": model.format,
        "valuation": model.valuation,
        "maximize": model.maximize,
        "variables": len(model.names),
        "largest_domain": int(model.sizes.view().max(initial=0)),
        "constraints": len(model.tables) + len(model.globals),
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
    others = Counter(checker.KINDS[type(constraint)] for constraint in model.globals)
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


def convert(arguments: Namespace) -> int:
    files.one_standard_input(arguments.file, arguments.evidence)
    files.require_writable(arguments.output, {os.path.realpath(arguments.file)})
    problem = files.load(arguments.file, arguments)
    files.tell_notes(problem._model.notes)
    files.save(problem, arguments.output, arguments.to)
    return 0


def generate(arguments: Namespace) -> int:
    if arguments.kind == "random" and None in (arguments.connectivity, arguments.tightness):
        raise UsageError("a random problem needs --connectivity and --tightness, as in -c 0.5 -t 0.7")
    files.require_writable(arguments.output, set())
    problem = rdsolve.generate(
        arguments.kind,
        n=arguments.variables,
        d=arguments.values,
        connectivity=arguments.connectivity,
        tightness=arguments.tightness,
        bandwidth=arguments.bandwidth,
        seed=arguments.seed,
    )
    files.save(problem, arguments.output, arguments.to)
    return 0
