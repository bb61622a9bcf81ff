"""toulbar2's .wcsp."""
