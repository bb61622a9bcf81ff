"""`rdsolve generate`: writes one of the paper's problems."""

from __future__ import annotations

from argparse import Namespace

import rdsolve
from rdsolve.cli import files
from rdsolve.cli.arguments import UsageError


def run(arguments: Namespace) -> int:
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
