"""`rdsolve explain`: where the cost lies, what a choice would cost, or why nothing is feasible."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Hashable

from rdsolve.analysis.explanation import explained
from rdsolve.analysis.variants import Variants
from rdsolve.cli import files
from rdsolve.cli.arguments import UsageError, effort
from rdsolve.cli.terminal import interrupted, plain, say
from rdsolve.formats.solutions.writer import json_of, json_record
from rdsolve.model.problem import Problem


def run(arguments: Namespace) -> int:
    files.one_standard_input(arguments.file, arguments.evidence)
    problem = files.load(arguments.file, arguments)
    force, forbid = _choices(problem, arguments.force), _choices(problem, arguments.forbid)
    files.tell_notes(problem._model.notes)
    variants = Variants(**effort(arguments))
    explanation = explained(problem, force, forbid, variants)
    code = interrupted() if variants.interrupted else 0
    if not arguments.json:
        say("\n".join(map(plain, explanation._lines())))
        return code
    record = {
        **json_record(explanation.result),
        "costs": explanation.costs,
        "conflict": explanation.conflict,
        "loss": explanation.loss,
        "changes": [(name, *move) for name, move in explanation.changes.items()],
        "proven": explanation.proven,
    }
    say(json_of(record))
    return code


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
