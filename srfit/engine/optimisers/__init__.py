"""Minimise a function."""
