"""Stock-recruit likelihoods, fits, posteriors, comparisons and diagnostics."""
