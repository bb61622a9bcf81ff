from rdsolve.model.old_pickles import AllDifferent, Clause, Linear  # noqa: F401 (for old pickles)
