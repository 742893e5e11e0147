"""Independent answers: dense linear algebra, plain loops and SciPy. Nothing here calls srfit's numerics."""

import numpy as np
from scipy import optimize, stats

LOG_SURVIVAL = {
    "beverton-holt": lambda x: -np.log1p(x),
    "ricker": lambda x: -x,
    "hockey-stick": lambda x: -np.log(np.maximum(x, 1)),
}


def covariance(years, sigma, tau=0.0, rho=0.0, known=0.0):
    steps = years - years[0] + 1
    lags = np.abs(np.subtract.outer(years, years))
    return sigma**2 * rho**lags + tau**2 * np.minimum.outer(steps, steps) + np.eye(len(years)) * known**2


def log_residuals(pairs, log_alpha, log_beta, curve="beverton-holt"):
    return np.log(pairs.recruits / pairs.ssb) - log_alpha - LOG_SURVIVAL[curve](np.exp(log_beta) * pairs.ssb)


def dense_nll(pairs, log_alpha, log_beta, log_sigma, log_tau=-np.inf, rho=0.0, curve="beverton-holt", known=0.0):
    matrix = covariance(pairs.brood_year, np.exp(log_sigma), np.exp(log_tau), rho, known)
    residuals = log_residuals(pairs, log_alpha, log_beta, curve)
    return (
        len(residuals) * np.log(2 * np.pi)
        + np.linalg.slogdet(matrix)[1]
        + residuals @ np.linalg.solve(matrix, residuals)
    ) / 2


def student_nll(pairs, log_alpha, log_beta, log_sigma):
    return -stats.t.logpdf(log_residuals(pairs, log_alpha, log_beta), 4, scale=np.exp(log_sigma)).sum()


def minimum(function, start):
    found = optimize.minimize(function, start, method="BFGS")
    return optimize.minimize(
        function, found.x, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10, "maxfev": 5000}
    )


def estimates(fit):
    return {name: record.estimate for name, record in fit.parameters.items()}


def per_recruit(biology, f):
    """Phi and YPR, age by age."""
    alive, phi, ypr = 1.0, 0.0, 0.0
    for i in range(len(biology.age)):
        fishing, m = f * biology.selectivity[i], biology.m[i]
        z = fishing + m
        if biology.plus_group and i == len(biology.age) - 1:
            alive = alive / (1 - np.exp(-z))
        spawning = np.exp(-biology.f_before_spawning[i] * fishing - biology.m_before_spawning[i] * m)
        phi = phi + alive * spawning * biology.stock_weight[i] * biology.maturity[i] * biology.fecundity[i]
        ypr = ypr + alive * biology.catch_weight[i] * fishing / z * (1 - np.exp(-z))
        alive = alive * np.exp(-z)
    return phi, ypr


def equilibrium_yield(biology, f, alpha, beta, curve="beverton-holt"):
    phi, ypr = per_recruit(biology, f)
    ssb = (alpha * phi - 1 if curve == "beverton-holt" else np.log(alpha * phi)) / beta
    return np.maximum(ssb, 0) * ypr / phi


def f_msy(biology, alpha, curve="beverton-holt"):
    grid = np.linspace(0, 5, 5001)
    best = np.argmax(equilibrium_yield(biology, grid, alpha, 1.0, curve))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, 5000)]
    loss = lambda f: -equilibrium_yield(biology, f, alpha, 1.0, curve)
    return optimize.minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-10}).x


def walk_covariance(years, anchor="start"):
    """Of a walk with unit steps that is 0 one year before the first, or one year after the last."""
    steps = years - years[0] + 1 if anchor == "start" else years[-1] - years + 1
    return np.minimum.outer(steps, steps).astype(float)


def dense_log_alpha_bounds(pairs, cutoff, curve, *, rhos=(0.0,), last_year=False, anchor="start", reml=False):
    """The extremes of a walk's log alpha whose nll is within `cutoff`, on a dense grid of beta, tau / sigma and rho.

    The level and the total variance have closed forms. A grid can only fall short of the true extremes.
    """
    ssb, years, n = pairs.ssb, pairs.brood_year, len(pairs)
    betas = {
        "beverton-holt": np.append(0, np.geomspace(1e-3 / ssb.max(), 1e6 / ssb.min(), 1500)),
        "ricker": np.append(0, np.geomspace(1e-3 / ssb.max(), 100 / np.ptp(ssb), 2500)),
        "hockey-stick": 1 / np.union1d(ssb, np.geomspace(ssb.min(), ssb.max(), 600)),
    }[curve]
    responses = np.log(pairs.recruits / ssb)[:, None] - LOG_SURVIVAL[curve](np.outer(ssb, betas))
    ratios, walk = np.geomspace(1e-5, 1e3, 70), walk_covariance(years, anchor)
    lowest, highest = np.inf, -np.inf
    for rho in rhos:
        for share in (0.0, *ratios / (1 + ratios), 1.0):
            matrix = covariance(years, np.sqrt(1 - share), rho=rho) + share * walk
            inverse = np.linalg.inv(matrix)
            information = inverse.sum()
            centre = inverse.sum(0) @ responses / information
            residuals = responses - centre
            squares, variance = (residuals * (inverse @ residuals)).sum(0), 1 / information
            if last_year:
                link = share * walk[-1]
                weights = inverse @ link
                centre = centre + weights @ residuals
                variance = max(link[-1] - weights @ link, 0) + (1 - weights.sum()) ** 2 / information
            count, penalty = n - reml, np.linalg.slogdet(matrix)[1] + reml * np.log(information)
            room = count / (2 * np.pi) * np.exp((2 * cutoff - penalty) / count - 1) - squares
            reach = np.sqrt(room[room >= 0] * variance)
            lowest = min(lowest, (centre[room >= 0] - reach).min(initial=np.inf))
            highest = max(highest, (centre[room >= 0] + reach).max(initial=-np.inf))
    return lowest, highest
