"""MaxSAT: DIMACS .cnf and .wcnf, with or without a ``p`` line."""
