from rdsolve.model.tables import Column, TableStore  # noqa: F401 (for old pickles)
