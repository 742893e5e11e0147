"""How numerical work is run: on NumPy or JAX, in float64, compiled once, on every core."""

from srfit.compute import _source_stamps as _source_stamps  # It must be imported first.
from srfit.compute._forks import watch_forks

watch_forks()
