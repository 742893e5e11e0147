"""Salmon brood tables, whose recruits are the sum of age classes."""
