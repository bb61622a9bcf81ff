from rdsolve.model.old_pickles import Column, TableStore  # noqa: F401 (for old pickles)
