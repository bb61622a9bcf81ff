"""An exact sampler for dimod's binary and discrete quadratic models."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any

import dimod
import numpy as np

from rdsolve.analysis.ranking import alternatives
from rdsolve.core.errors import ModelError
from rdsolve.model.problem import Problem
from rdsolve.solver.solve import solve

__all__ = ["Sampler"]


class Sampler(dimod.Sampler):
    """Finds a state of least energy, and proves that it is one. It has `sample_qubo` and `sample_ising` too.

    Each method takes `num_reads`, for that many distinct states of least energy (one by default), and
    `time_limit`, `threads` and `memory_limit` as `rdsolve.solve` does. In the sample set's ``info``,
    ``status`` is "optimal" if no state left out is lower than one returned, no energy is below ``bound``, and
    ``notes`` says if the biases were rounded.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {"num_reads": [], "time_limit": [], "threads": [], "memory_limit": []}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(self, bqm: dimod.BinaryQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """The lowest states of a binary quadratic model."""
        if not isinstance(bqm, dimod.BinaryQuadraticModel):
            raise ModelError(f"expected a BinaryQuadraticModel, not a {type(bqm).__name__}")
        labels, values = list(bqm.variables), sorted(bqm.vartype.value)
        linear, (rows, columns, quadratic), offset = bqm.to_numpy_vectors(labels)
        linear, quadratic = _finite(linear, "linear bias"), _finite(quadratic, "quadratic bias")
        problem = Problem()
        problem.add_variables(range(len(labels)), values)
        problem.add_tables(np.arange(len(labels))[:, None], np.multiply.outer(linear, values))
        pairs = np.column_stack([rows, columns])[quadratic != 0]
        problem.add_tables(pairs, np.multiply.outer(quadratic[quadratic != 0], np.outer(values, values)))
        states, info = _lowest(problem, offset, **self.remove_unknown_kwargs(**parameters))
        return _sample_set(states.astype(np.int8), labels, bqm, bqm.vartype, info)

    def sample_dqm(self, dqm: dimod.DiscreteQuadraticModel, **parameters: Any) -> dimod.SampleSet:
        """The lowest states of a discrete quadratic model."""
        if not isinstance(dqm, dimod.DiscreteQuadraticModel):
            raise ModelError(f"expected a DiscreteQuadraticModel, not a {type(dqm).__name__}")
        labels, problem = list(dqm.variables), Problem()
        numbers = {label: number for number, label in enumerate(labels)}
        plain = dimod.DiscreteQuadraticModel  # a subclass may take labels in place of cases
        for label, number in numbers.items():
            problem.add_variable(number, dqm.num_cases(label))
            problem.add_table([number], _finite(plain.get_linear(dqm, label), "linear bias"))
        for u, neighbours in dqm.adj.items():
            for v in sorted(numbers[v] for v in neighbours if numbers[v] > numbers[u]):
                biases = plain.get_quadratic(dqm, u, labels[v], array=True)
                problem.add_table([numbers[u], v], _finite(biases, "quadratic bias"))
        states, info = _lowest(problem, dqm.offset, **self.remove_unknown_kwargs(**parameters))
        return _sample_set(states, labels, dqm, "DISCRETE", info)


def _finite(biases: Any, what: str) -> Any:
    biases = np.asarray(biases, np.float64)
    if not np.isfinite(biases).all():
        raise ModelError(f"the {what} {biases[~np.isfinite(biases)][0]} is not a finite number")
    return biases


def _lowest(problem: Problem, offset: Any, num_reads: int = 1, **options: Any) -> tuple[Any, dict[str, Any]]:
    """A row for each state, and what is proven of them."""
    if not isinstance(num_reads, Integral) or num_reads < 1:
        raise ModelError(f"num_reads must be a whole number, from 1 up, not {num_reads!r}")
    problem.add_table([], _finite(offset, "offset"))
    if num_reads == 1:
        results = [solve(problem, **options)]
    else:
        results = list(alternatives(problem, num_reads, **options))
    rows = [list(result.assignment.values()) for result in results if result.assignment is not None]
    status = "feasible" if rows and results[-1].status != "optimal" else results[-1].status.value
    info = {"status": status, "bound": float(results[0].bound), "notes": results[0].notes}
    return np.array(rows, np.int32).reshape(len(rows), len(problem.variables)), info


def _sample_set(
    states: Any, labels: Sequence[Hashable], model: Any, vartype: Any, info: dict[str, Any]
) -> dimod.SampleSet:
    energies = model.energies((states, labels)) if states.size else np.full(len(states), model.offset)
    # dimod adds in floating point, so its energy may lie a last digit below the exact bound.
    info["bound"] = min([info["bound"], *map(float, energies)])
    return dimod.SampleSet.from_samples((states, labels), vartype, energies, info=info)
