from rdsolve.analysis.explanation import Explanation  # noqa: F401 (old pickles name this module)
