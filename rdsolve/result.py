from rdsolve.solver.result import Moment, Result, Status  # noqa: F401 (for old pickles)
