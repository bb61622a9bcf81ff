"""The search for selection problems: satellite days, cliques, set packing, auctions."""

from rdsolve.engine.selection.search import start

__all__ = ["start"]
