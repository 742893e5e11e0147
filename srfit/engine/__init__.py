"""Likelihood in, estimates out. It knows no fisheries: write a `Model` of your own on it."""

from srfit._lazy import lazy_exports

# The names are listed in __init__.pyi, where an editor sees them too.
__all__, __getattr__, __dir__ = lazy_exports(__name__, __file__)
