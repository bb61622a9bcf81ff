from rdsolve.analysis.explanation import Explanation  # noqa: F401 (for old pickles)
