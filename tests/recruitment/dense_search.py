"""The best likelihood of the Shepherd and depensatory curves, by a search that shares nothing with srfit's.

With s = ln S less its mean and c = exponent · ln(β · the geometric mean of S), the residuals are, but for a level,

    shepherd      ln(R/S) + ln(1 + exp(c + γs))
    depensatory   ln R + ln(1 + exp(−c − δs))

so both are y + ln(1 + exp(offset + exponent · x)). The level and σ have closed forms.
"""

import numpy as np
from scipy.ndimage import minimum_filter
from scipy.optimize import minimize
from scipy.special import expit

EXPONENT_RANGE = {"shepherd": (0.25, 8.0), "depensatory": (1.0, 8.0)}
TAIL = 12  # how far the grid's offsets go beyond those that put the bend among the data


def best_nll(curve_name, ssb, recruits, *, exponents=40, offsets=240, polished=6):
    """The least nll of ln R, the limits β → 0 and β → ∞ included."""
    low, high = EXPONENT_RANGE[curve_name]
    log_ssb, log_recruits = np.log(ssb), np.log(recruits)
    x, y = (log_ssb, log_recruits - log_ssb) if curve_name == "shepherd" else (-log_ssb, log_recruits)
    x, y = x - x.mean(), y - y.mean()

    def nll(residuals):
        return len(y) / 2 * (np.log(2 * np.pi * residuals.var(axis=-1)) + 1)

    def nll_and_gradient(point):
        bend = point[0] + point[1] * x
        residuals = y + np.logaddexp(0, bend)
        pull = (residuals - residuals.mean()) * expit(bend) / residuals.var()
        return nll(residuals), np.array([pull.sum(), pull @ x])

    power = np.clip(-(x @ y) / (x @ x), low, high) if np.ptp(x) else low
    found = [nll(y), nll(y + power * x)]

    # The valley that leads to the power law is narrow, so its exponent has a row of its own.
    exponent = np.union1d(np.geomspace(low, high, exponents), power)
    offset = np.linspace(-exponent * x.max() - TAIL, -exponent * x.min() + TAIL, offsets, axis=1)
    grid = nll(y + np.logaddexp(0, offset[:, :, None] + exponent[:, None, None] * x))
    rows, columns = np.nonzero(grid == minimum_filter(grid, size=3, mode="nearest"))
    for cell in np.argsort(grid[rows, columns])[:polished]:
        result = minimize(
            nll_and_gradient,
            [offset[rows[cell], columns[cell]], exponent[rows[cell]]],
            jac=True,
            method="L-BFGS-B",
            bounds=[(None, None), (low, high)],
            options={"ftol": 1e-14, "gtol": 1e-8},
        )
        found.append(result.fun)
    return float(min(found))
