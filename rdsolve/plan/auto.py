"""Chooses the searches for a network from its structure."""

from __future__ import annotations

from importlib import import_module

from rdsolve.engine.network import Network
from rdsolve.engine.search import Search


def start(network: Network, memory: int) -> Search:
    for name in ("selection", "band", "wide", "paper"):
        try:
            search: Search | None = import_module(f"rdsolve.engine.{name}").start(network, memory)
        except ImportError:
            continue
        if search is not None:
            return search
    raise NotImplementedError("no engine takes this network")
