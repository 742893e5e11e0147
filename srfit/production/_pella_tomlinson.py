"""The Pella-Tomlinson curve and its reference points, on NumPy or JAX arrays."""

import numpy as np

from srfit.compute._arrays import Numeric
from srfit.compute._backend import backend

STEP = 1 / 16


def _shape(log_n: Numeric) -> tuple[Numeric, Numeric]:
    """Log n and n - 1, moved off n = 1, where the formulas are 0 / 0 but the curve is smooth."""
    xp = backend(log_n)
    log_n = log_n + xp.where(xp.abs(log_n) < 1e-6, 2e-6, 0.0)
    return log_n, xp.expm1(log_n)


def log_growth_rate(log_m: Numeric, log_k: Numeric, log_n: Numeric) -> Numeric:
    log_n, excess = _shape(log_n)
    return log_m - log_k + log_n * (1 + excess) / excess


def production_rate(log_b: Numeric, log_m: Numeric, log_k: Numeric, log_n: Numeric) -> Numeric:
    """Surplus production for each unit of biomass."""
    xp, excess = backend(log_b, log_m, log_k, log_n), _shape(log_n)[1]
    return -xp.exp(log_growth_rate(log_m, log_k, log_n)) * xp.expm1(excess * (log_b - log_k)) / excess


def next_log_biomass(
    log_b: Numeric, f: Numeric, log_m: Numeric, log_k: Numeric, log_n: Numeric, variance: Numeric
) -> Numeric:
    return log_b + STEP * (production_rate(log_b, log_m, log_k, log_n) - f - variance / 2)


def reference_points(
    log_m: Numeric, log_k: Numeric, log_n: Numeric, log_sdb: Numeric
) -> tuple[tuple[Numeric, Numeric, Numeric], tuple[Numeric, Numeric, Numeric]]:
    """Bmsy, Fmsy and MSY: deterministic, then stochastic (Bordet and Rivest 2014), which can be negative."""
    xp, (log_n, excess) = backend(log_m, log_k, log_n, log_sdb), _shape(log_n)
    m, n, variance = xp.exp(log_m), 1 + excess, xp.exp(2 * log_sdb)
    b = xp.exp(log_k - log_n / excess)
    f = m / b
    stochastic = (
        b * (1 - variance * (1 + f * (n - 2) / 2) / (f * (2 - f) ** 2)),
        f - variance * excess * (1 - f) / (2 - f) ** 2,
        m * (1 - n * variance / 2 / (1 - (1 - f) ** 2)),
    )
    return (b, f, m), stochastic


def long_run_biomass(f: float, f_msy: float, k: float, n: float, sdb: float) -> float:
    remaining = n * f_msy - (n - 1) * f
    return (
        max(0.0, k * (remaining / (n * f_msy)) ** (1 / (n - 1)) * (1 - n * sdb**2 / 2 / remaining))
        if remaining > 0
        else 0.0
    )


def season_basis(time: np.ndarray) -> np.ndarray:
    """Times x the three free terms of a periodic quadratic spline with four spans."""
    distance = np.abs((4 * (time[:, None] % 1) - (np.arange(2, 5) - 1.5) + 2) % 4 - 2)
    return np.where(distance <= 0.5, 0.75 - distance**2, np.maximum(1.5 - distance, 0) ** 2 / 2)
