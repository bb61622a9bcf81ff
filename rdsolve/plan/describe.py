"""The structure of a problem, and the searches that it would get, without solving it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rdsolve.core.arrays import Int32s
from rdsolve.engine.graph import order as ordering
from rdsolve.model import Model
from rdsolve.plan import auto
from rdsolve.plan.components import Groups
from rdsolve.plan.expand import expand
from rdsolve.plan.lower import lower
from rdsolve.plan.passes import label
from rdsolve.plan.rounding import fitted


class Part(NamedTuple):
    """A connected component of the tables. Capacities, which may join components, are not counted."""

    variables: int
    tables: int
    given_band: int
    band: int
    tree_width: int
    engine: str


class Structure(NamedTuple):
    """`order` lists the model's variables, component after component, so as to keep the band narrow."""

    components: int
    capacities: int
    order: Int32s
    largest: list[Part]


def describe(model: Model, memory: int, most: int = 10) -> Structure:
    """The structure of a model, with the details of its `most` largest components."""
    from rdsolve.engine.graph.decomposition import min_fill

    model, additive = fitted(model), model.valuation == "additive"
    network = lower(expand(model), model.cutoff).network if additive else expand(model)
    tables_only = network._replace(capacities=(), reservoirs=())
    labels, count = label(tables_only)
    groups = Groups(tables_only, labels, max(count, 1))
    whole = auto.choice(network, memory, alone=False) if additive else f"{model.valuation} search"
    joined = auto.choice(network, memory) if not whole and network.capacities else ""
    parts = []
    for group in np.argsort(-np.bincount(labels), kind="stable")[:most].tolist():
        part = groups.cut_out(group)
        start, neighbours = ordering.graph_of(part)
        given = np.arange(len(part.sizes), dtype=np.int32)
        bands = [
            ordering.measure(start, neighbours, o)[0] for o in (given, ordering.narrow(start, neighbours)[0])
        ]
        engine = whole or joined or auto.choice(part, memory)
        parts.append(Part(len(given), part.tables.size, bands[0], min(bands), min_fill(part).width, engine))
    order = ordering.narrow(*ordering.graph_of(network))[0]
    return Structure(count, len(network.capacities), order[order < len(model.names)], parts)
