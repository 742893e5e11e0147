"""The stock-recruit curves. Fitting, equilibrium and simulation all use these, on NumPy or JAX arrays."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from srfit.compute._backend import backend


@dataclass(frozen=True)
class Curve:
    """R = alpha S survival(beta S). It is hashable, so it can be a static argument of `jit`."""

    name: str
    equation: str
    survival: Callable[[Any], Any]
    """The density-dependent survival, as a function of beta S."""
    log_survival: Callable[[Any], Any]
    """Its log, which for Ricker's stays finite where the survival underflows."""
    crowding_at_equilibrium: Callable[[Any], Any]
    """Beta S at equilibrium, as a function of alpha phi, where that is at least 1."""
    peak: float
    """The most recruits, as a share of alpha / beta."""
    crowding_at_half_peak: float
    """The least beta S that gives half of them."""
    steepness: Callable[[Any], Any] | None = None
    """Steepness as a function of alpha phi0."""
    compensation_ratio: Callable[[Any], Any] | None = None
    """Alpha phi0 as a function of steepness."""

    def recruits(self, ssb: Any, alpha: Any, beta: Any) -> Any:
        return alpha * ssb * self.survival(beta * ssb)

    def max_recruits(self, alpha: Any, beta: Any) -> Any:
        return self.peak * alpha / beta

    def equilibrium_ssb(self, phi: Any, alpha: Any, beta: Any) -> Any:
        """Equilibrium SSB at `phi` spawners per recruit; 0 where the stock cannot replace itself."""
        viable = alpha * phi >= 1
        where = backend(phi, alpha, beta).where
        return where(viable, self.crowding_at_equilibrium(where(viable, alpha * phi, 1.0)) / beta, 0)


BEVERTON_HOLT = Curve(
    "beverton-holt",
    "R = alpha S / (1 + beta S)",
    survival=lambda crowding: 1 / (1 + crowding),
    log_survival=lambda crowding: -backend(crowding).log(1 + crowding),
    crowding_at_equilibrium=lambda ratio: ratio - 1,
    peak=1.0,
    crowding_at_half_peak=1.0,
    steepness=lambda ratio: ratio / (4 + ratio),
    compensation_ratio=lambda steepness: 4 * steepness / (1 - steepness),
)
RICKER = Curve(
    "ricker",
    "R = alpha S exp(-beta S)",
    survival=lambda crowding: backend(crowding).exp(-crowding),
    log_survival=lambda crowding: -crowding,
    crowding_at_equilibrium=lambda ratio: backend(ratio).log(ratio),
    peak=math.exp(-1),
    crowding_at_half_peak=0.23196095298653444,  # the smaller root of x exp(1 - x) = 1 / 2
    steepness=lambda ratio: ratio**0.8 / 5,
    compensation_ratio=lambda steepness: (5 * steepness) ** 1.25,
)
HOCKEY_STICK = Curve(
    "hockey-stick",
    "R = alpha min(S, 1 / beta)",
    survival=lambda crowding: 1 / backend(crowding).maximum(crowding, 1.0),
    log_survival=lambda crowding: -backend(crowding).log(backend(crowding).maximum(crowding, 1.0)),
    crowding_at_equilibrium=lambda ratio: ratio,
    peak=1.0,
    crowding_at_half_peak=0.5,
)
CURVES = {curve.name: curve for curve in (BEVERTON_HOLT, RICKER, HOCKEY_STICK)}
