"""Alternatives, explanations and conflicts, each a series of solves."""
