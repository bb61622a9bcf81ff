"""The most probable explanation in pgmpy's discrete models."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from pgmpy.factors.discrete import DiscreteFactor

from rdsolve.adapters.proof import solved, warn_unproven
from rdsolve.core.errors import ModelError
from rdsolve.model.problem import Problem

__all__ = ["most_probable"]


def most_probable(
    model: Any,
    evidence: Mapping[Hashable, Hashable] | None = None,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
) -> dict[Hashable, Hashable]:
    """The likeliest joint state of all the variables that are not in `evidence`, as ``{variable: state}``.

    It is what pgmpy's ``map_query`` gives when asked for all of them. Nothing is summed out.

    Parameters
    ----------
    model
        A discrete Bayesian network, Markov network, factor graph or junction tree.
    evidence : mapping, optional
        The observed states, by their names.
    time_limit, threads
        As for `rdsolve.solve`. If time runs out, the best state found comes back with a `RuntimeWarning`.

    Raises
    ------
    ModelError
        If the evidence is impossible, or names a variable or state that the model lacks.
    TimeoutError
        If time runs out before any possible state is found.
    """
    factors = _factors(model)
    states, observed = _states(factors), dict({} if evidence is None else evidence)
    for variable, state in observed.items():
        if variable not in states:
            raise ModelError(f"the evidence is on {variable!r}, which is not a variable of the model")
        if state not in states[variable]:
            raise ModelError(f"{state!r} is not a state of {variable!r}, which has {states[variable]!r:.200}")
    problem = Problem()
    for variable, names in states.items():
        if variable not in observed:
            problem.add_variable(variable, names)
    for factor in factors:
        # They may be a torch tensor. pgmpy's own conversion first searches the installed packages, slowly.
        values = factor.values.numpy(force=True) if hasattr(factor.values, "numpy") else factor.values
        values = np.asarray(values, np.float64)
        if not (np.isfinite(values) & (values >= 0)).all():
            raise ModelError(f"the factor on {factor.variables!r} has a value that is negative or not finite")
        for axis, variable in enumerate(factor.variables):
            own = list(factor.state_names.get(variable, ()))
            if own != states[variable] and set(own) == set(states[variable]):
                values = values.take([own.index(state) for state in states[variable]], axis)
        cell = tuple(states[v].index(observed[v]) if v in observed else slice(None) for v in factor.variables)
        with np.errstate(divide="ignore"):
            problem.add_table([v for v in factor.variables if v not in observed], -np.log(values[cell]))
    result = solved(problem, time_limit, threads)
    if result.status == "infeasible":
        raise ModelError(f"every state has probability zero, given the evidence {observed!r:.200}")
    if result.assignment is None:
        raise TimeoutError("time or memory ran out before any possible state was found")
    if result.status != "optimal":
        warn_unproven("state")
    return result.assignment


def _factors(model: Any) -> list[DiscreteFactor]:
    factors = getattr(model, "cpds", getattr(model, "factors", None))
    if factors is None or not all(isinstance(factor, DiscreteFactor) for factor in factors):
        raise ModelError(f"expected a discrete model of pgmpy's, not a {type(model).__name__}")
    model.check_model()
    return list(factors)


def _states(factors: list[DiscreteFactor]) -> dict[Hashable, list[Hashable]]:
    """The names of each variable's states. A factor that only numbers them takes another's names."""
    states: dict[Hashable, list[Hashable]] = {}
    for factor in factors:
        for variable, size in zip(factor.variables, factor.cardinality, strict=True):
            numbers = list(range(size))
            own, known = list(factor.state_names.get(variable, numbers)), states.get(variable, numbers)
            if known == numbers:
                states[variable] = own
            elif own != numbers and set(own) != set(known):
                raise ModelError(f"two factors disagree on the states of {variable!r}: {known} and {own}")
    return states
