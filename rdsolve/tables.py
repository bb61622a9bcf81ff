from rdsolve.model.tables import Column, TableStore  # noqa: F401 (old pickles name this module)
