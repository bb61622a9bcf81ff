"""Ties what a search has proven to the whole content of its network."""

from __future__ import annotations

import numpy as np

from rdsolve.engine.network import Network
from rdsolve.engine.paper.costs import Algebra
from rdsolve.engine.search import Record


def content_of(network: Network, algebra: Algebra) -> Record:
    """The network as a record. The tables are shared, not copied."""
    capacities = [
        np.concatenate([[len(scope), limit], scope, loads]) for scope, loads, limit in network.capacities
    ]
    content: Record = {f"network_{field}": array for field, array in network.tables._asdict().items()}
    content["network_sizes"] = network.sizes
    content["network_capacities"] = np.concatenate([np.zeros(0, np.int64), *capacities])
    content["network_algebra"] = np.array([network.top, algebra.idempotent], np.int64)
    content["network_palette"] = np.zeros(0, np.int64) if algebra.palette is None else algebra.palette
    return content


def holds_for(record: Record, subject: Record) -> bool:
    return all(key in record and np.array_equal(record[key], array) for key, array in subject.items())
