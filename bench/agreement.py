"""Checks the solvers' answers against each other, and against the published ones."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path

from bench import instances
from bench.runs import Run


def faults(runs: list[Run]) -> Iterator[str]:
    """Each contradiction between two answers to one file, and each failure of rdsolve."""
    for run in runs:
        if run.status == "failed" and run.solver == "rdsolve":
            yield f"rdsolve failed on {run.file}: {run.details['error']}"
    for file in dict.fromkeys(run.file for run in runs):
        answers = [run for run in runs if run.file == file]
        if published := instances.expected(file):
            objective, basis = published
            bound = None if basis.startswith("best") else objective
            answers.append(Run("feasible", 0, objective, bound, solver="expected.csv"))
        suffix = Path(file.removesuffix(".xz")).suffix
        sign = -1 if suffix in (".spot", ".uai", ".clq") or file.startswith(("case_", "mission-")) else 1
        # Each solver rounds logarithms in its own way, and decimals pass through floating point.
        slack = 1e-3 if ".uai" in file else 1e-9 if ".cfn" in file else 0
        for finder, prover in itertools.product(answers, repeat=2):
            if finder.objective is None:
                continue
            found = f"{file}: {finder.solver} has a solution of {finder.objective}, but {prover.solver}"
            bound = prover.objective if prover.status == "optimal" else prover.bound
            if prover.status == "infeasible":
                yield f"{found} says that there is none"
            elif bound is not None and sign * (bound - finder.objective) > slack:
                yield f"{found} has a bound of {bound}"
