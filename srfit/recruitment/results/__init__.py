"""Fits and posteriors as users hold them, and their hand-off to advice."""
