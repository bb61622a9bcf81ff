"""A problem as the user stated it."""

from rdsolve.model.model import Model

__all__ = ["Model"]
