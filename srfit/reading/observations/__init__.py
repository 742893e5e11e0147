"""Catch, effort and indices: which columns hold them, and their times."""
