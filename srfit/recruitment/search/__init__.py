"""Find the best likelihood with no starting values, and name any limit that it lies at."""
