"""Figures. Each function takes matplotlib axes as `ax`, or makes a figure, and returns the axes."""

from srfit._lazy import lazy_exports

# The names are listed in __init__.pyi, where an editor sees them too.
__all__, __getattr__, __dir__ = lazy_exports(__name__, __file__)
