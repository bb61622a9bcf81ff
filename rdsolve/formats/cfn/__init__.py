"""toulbar2's CFN."""
