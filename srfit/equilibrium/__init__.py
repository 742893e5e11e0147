"""The stock-recruit curves, per-recruit quantities and MSY, as pure functions of arrays.

Given JAX arrays they can be compiled, vectorised and differentiated, in the precision that the caller has set:
use float64. Given NumPy arrays they use NumPy.
"""

from srfit._lazy import lazy_exports

# The names are listed in __init__.pyi, where an editor sees them too.
__all__, __getattr__, __dir__ = lazy_exports(__name__, __file__)
