"""Each solver behind one kind of function: ``solve(file, cap, **options) -> Run``, called by `isolated`."""
