"""Sparse matrices, derivatives and loops."""
