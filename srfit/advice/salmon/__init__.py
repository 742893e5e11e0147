"""Benchmarks for salmon, whose recruits are returning adults in the units of the spawners."""
