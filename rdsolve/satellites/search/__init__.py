"""The search of a schedule."""
