"""From a Problem to the searches that solve it."""
