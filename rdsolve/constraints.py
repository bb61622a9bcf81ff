from rdsolve.model.constraints import AllDifferent, Clause, Linear  # noqa: F401 (for old pickles)
