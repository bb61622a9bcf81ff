"""The search for selection problems: satellite days, cliques, set packing, auctions."""

from rdsolve.engine.selection.search import start, takes

__all__ = ["start", "takes"]
