"""Solving: the driver that runs a plan in slices, its options, the check and the result."""
