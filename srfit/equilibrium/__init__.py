"""The stock-recruit curves, per-recruit quantities and MSY, as pure functions of arrays.

Given JAX arrays they can be compiled, vectorised and differentiated, in the precision that the caller has set:
use float64. Given NumPy arrays they use NumPy.
"""

from srfit._lazy import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        ".curves._curve": ["BEVERTON_HOLT", "RICKER", "HOCKEY_STICK"],
        "._schedule": ["Schedule"],
        "._per_recruit": ["survivorship", "ssb_and_yield_per_recruit"],
        "._proxies": ["f_at_spr", "f_max", "f_01"],
        "._msy": ["msy", "equilibrium", "OUTCOMES"],
    },
)
