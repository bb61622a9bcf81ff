"""A file per kind of constraint. `base` says what a kind does; no other module asks which it holds."""

from rdsolve.model.constraints.base import KINDS, Constraint

__all__ = ["KINDS", "Constraint"]
