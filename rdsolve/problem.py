from rdsolve.model.problem import Problem, Variable  # noqa: F401 (old pickles name this module)
