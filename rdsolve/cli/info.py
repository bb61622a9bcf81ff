"""`rdsolve info`: a problem's size and structure."""

from __future__ import annotations

import os
from argparse import Namespace

from rdsolve.analysis.inspection import info
from rdsolve.cli import files
from rdsolve.cli.terminal import say
from rdsolve.formats.solutions.writer import json_of

JSON_KEYS = ("format", "valuation", "maximize", "variables", "largest_domain", "constraints", "components")


def run(arguments: Namespace) -> int:
    files.one_standard_input(arguments.file, arguments.evidence)
    if arguments.plot is not None:
        files.require_writable(arguments.plot, {os.path.realpath(arguments.file)})
        files.require_drawable(arguments.plot)
    problem = files.load(arguments.file, arguments)
    files.tell_notes(problem._model.notes)
    facts = info(problem)
    if arguments.json:
        parts = [part._asdict() for part in facts.largest_components]
        say(json_of({**{key: getattr(facts, key) for key in JSON_KEYS}, "largest_components": parts}))
    else:
        say(f"{files.label_of(arguments.file)}: {facts}")
    if arguments.plot is not None:
        files.draw(problem, arguments.plot)
    return 0
