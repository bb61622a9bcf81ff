"""A SPOT5 day."""
