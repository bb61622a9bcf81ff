from rdsolve.model.constraints import AllDifferent, Clause, Linear  # noqa: F401 (old pickles name this module)
