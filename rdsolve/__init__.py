"""An exact solver for weighted and valued constraint problems, based on Russian Doll Search."""

from rdsolve.errors import FormatError, ModelError
from rdsolve.problem import Problem, Variable
from rdsolve.valuation import FORBIDDEN

__all__ = ["FORBIDDEN", "FormatError", "ModelError", "Problem", "Variable"]
