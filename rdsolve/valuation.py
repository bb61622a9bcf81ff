from rdsolve.model.valuation import Palette  # noqa: F401 (old pickles name this module)
