"""The stock-recruit curves, one a file. Fitting, equilibrium and simulation all use these."""
