"""NUTS, its priors and its diagnostics."""
