"""A solver interface for CPMpy."""

from rdsolve.adapters.cpmpy.solver import Solver

__all__ = ["Solver"]
