from rdsolve.model.valuation import Palette  # noqa: F401 (for old pickles)
