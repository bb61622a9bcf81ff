"""`rdsolve convert`: writes a problem in another format."""

from __future__ import annotations

import os
from argparse import Namespace

from rdsolve.cli import files


def run(arguments: Namespace) -> int:
    files.one_standard_input(arguments.file, arguments.evidence)
    files.require_writable(arguments.output, {os.path.realpath(arguments.file)})
    problem = files.load(arguments.file, arguments)
    files.tell_notes(problem._model.notes)
    files.save(problem, arguments.output, arguments.to)
    return 0
