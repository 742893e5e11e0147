"""What every result has in common: it is immutable, prints well and becomes strict JSON."""
