"""NumPyro is slow to import, and most work has no use for it."""

import functools
import warnings
from importlib import import_module
from types import ModuleType


@functools.cache
def numpyro_module(name: str) -> ModuleType:
    # In a notebook, importing NumPyro makes tqdm ask for widgets, for a progress bar that srfit does not use.
    warnings.filterwarnings("ignore", "IProgress not found")
    return import_module(f"numpyro.{name}")
