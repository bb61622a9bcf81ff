"""Benchmarks of rdsolve beside CP-SAT and toulbar2. docs/benchmarks.md gives the method."""
