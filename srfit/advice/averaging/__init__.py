"""Several models as one, by their weights."""
