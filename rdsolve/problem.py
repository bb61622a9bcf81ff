from rdsolve.model.problem import Problem, Variable  # type: ignore[attr-defined]  # noqa: F401 (old pickles)
