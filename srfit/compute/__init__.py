"""How numerical work is run: on NumPy or JAX, in float64, compiled once, on every core."""
