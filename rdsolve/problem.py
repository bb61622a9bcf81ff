from rdsolve.model.problem import Problem, Variable  # noqa: F401 (for old pickles)
