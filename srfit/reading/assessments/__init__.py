"""The files that assessment programs write."""
