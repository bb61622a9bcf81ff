from rdsolve.solver.result import Moment, Result, Status  # noqa: F401 (old pickles name this module)
