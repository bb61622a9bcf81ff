"""An exact solver for weighted and valued constraint problems, based on Russian Doll Search."""

from importlib import import_module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rdsolve.analysis.explanation import Explanation, explain
    from rdsolve.analysis.inspection import check, info
    from rdsolve.analysis.ranking import alternatives
    from rdsolve.core.errors import CheckpointError, FormatError, ModelError
    from rdsolve.core.limits import Limits
    from rdsolve.formats import read, read_solution, write, write_solution
    from rdsolve.formats.tabular import read_table
    from rdsolve.instances.generator import generate
    from rdsolve.model.problem import Problem
    from rdsolve.model.valuation import FORBIDDEN
    from rdsolve.model.variables import Variable
    from rdsolve.plots import plot
    from rdsolve.satellites.answer import Schedule
    from rdsolve.satellites.schedule import check_schedule, schedule
    from rdsolve.solver.result import Result, Status
    from rdsolve.solver.solve import solve

    __version__: str

__all__ = [
    "FORBIDDEN",
    "CheckpointError",
    "Explanation",
    "FormatError",
    "Limits",
    "ModelError",
    "Problem",
    "Result",
    "Schedule",
    "Status",
    "Variable",
    "alternatives",
    "check",
    "check_schedule",
    "explain",
    "generate",
    "info",
    "plot",
    "read",
    "read_solution",
    "read_table",
    "schedule",
    "solve",
    "write",
    "write_solution",
]

# Each name is imported when it is first used, so that `rdsolve --help` does not wait for NumPy.
_MODULES = {
    "core.errors": ("CheckpointError", "FormatError", "ModelError"),
    "analysis.explanation": ("Explanation", "explain"),
    "analysis.inspection": ("check", "info"),
    "core.limits": ("Limits",),
    "formats": ("read", "read_solution", "write", "write_solution"),
    "formats.tabular": ("read_table",),
    "instances.generator": ("generate",),
    "plots": ("plot",),
    "satellites.answer": ("Schedule",),
    "satellites.schedule": ("check_schedule", "schedule"),
    "model.problem": ("Problem",),
    "model.variables": ("Variable",),
    "analysis.ranking": ("alternatives",),
    "solver.result": ("Result", "Status"),
    "solver.solve": ("solve",),
    "model.valuation": ("FORBIDDEN",),
}

# A program that uses any of these names is about to solve, and its first solve should not pay for imports.
_SOLVING = ("Problem", "generate", "read", "solve")
_SEARCHES = ("solver.solve", "engine.band", "engine.wide")

if not TYPE_CHECKING:

    def __getattr__(name):
        if name == "__version__":
            from importlib.metadata import PackageNotFoundError, version

            try:
                return version("rdsolve")
            except PackageNotFoundError:
                return "0+source"
        if name in _SOLVING:
            for module in _SEARCHES:
                import_module(f"rdsolve.{module}")
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"rdsolve.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'rdsolve' has no attribute {name!r}")

    def __dir__():
        return sorted({*__all__, *globals()} - {"TYPE_CHECKING", "import_module"})
