"""Integrate random effects out of a likelihood."""
