"""Stock-recruit curves and MSY reference points, with their uncertainty."""

from srfit._lazy import lazy_exports
from srfit._version import __version__ as __version__

# The names are listed in __init__.pyi, where an editor sees them too.
__all__, __getattr__, __dir__ = lazy_exports(__name__, __file__)
