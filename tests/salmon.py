"""A simulated salmon stock."""

from dataclasses import replace

import numpy as np

import srfit


def stock(alpha=5.0, beta=2e-5, *, curve="ricker", sigma=0.4, seed=1, unit=None):
    spawners = np.random.default_rng(seed).uniform(8_000, 120_000, 55)
    series = srfit.simulate_series(
        years=range(1965, 2020), curve=curve, alpha=alpha, beta=beta, sigma=sigma, ssb=spawners, lag=0, seed=seed
    )
    return replace(series, ssb_unit=unit, recruit_unit=unit)


def declining(unit=None):
    return stock(np.geomspace(9, 2.5, 55), sigma=0.25, unit=unit)
