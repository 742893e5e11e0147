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
