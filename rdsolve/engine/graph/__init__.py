"""Orders and decompositions of a constraint graph."""
