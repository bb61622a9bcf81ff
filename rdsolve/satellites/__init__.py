"""Scheduling agile satellites, from orbits and requests to a checked plan."""
