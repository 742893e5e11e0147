"""Slow, plain likelihoods of ln R for hidden states, walks and error in spawners, sharing nothing with srfit's.

`curve` is "ricker" or "beverton-holt", and `step` is each pair's years since the first brood year.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logsumexp
from scipy.stats import norm


class Laplace(NamedTuple):
    """`mode` has a value for every year, gaps included, of each of the model's walks, in this order: "alpha" (ln αₜ
    less ln α), "beta" (likewise) and "ssb" (the true ln S). `covariance` is theirs end to end, given the parameters.
    """

    nll: float
    mode: dict
    covariance: np.ndarray


def density_dependence(curve, u):
    """ln(αS/R) at u = ln(βS), with its first two derivatives."""
    if curve == "ricker":
        return np.exp(u), np.exp(u), np.exp(u)
    if curve == "beverton-holt":
        return np.logaddexp(0, u), expit(u), expit(u) * expit(-u)
    raise ValueError(f"No plain likelihood for the curve {curve!r}.")


def markov_by_paths(curve, ssb, recruits, step, *, log_alphas, log_beta, sigma, transition):
    """The nll, and each year's probability of each state (years by states, gaps included), from every path.

    `transition[i][j]` is the chance of going from state i to j. The work doubles with each year.
    """
    states = range(len(log_alphas))
    paths = np.array(list(itertools.product(states, repeat=step[-1] + 1)))
    levels = np.log(recruits) - np.log(ssb) + density_dependence(curve, log_beta + np.log(ssb))[0]
    with np.errstate(divide="ignore"):
        moves = np.log(transition)[paths[:, :-1], paths[:, 1:]].sum(axis=1)
    pairs = norm.logpdf(levels, np.asarray(log_alphas)[paths[:, step]], sigma).sum(axis=1)
    joint = moves + pairs - np.log(len(states))
    total = logsumexp(joint)
    return -total, np.column_stack([np.exp(joint - total) @ (paths == state) for state in states])


def dense_laplace(
    curve,
    ssb,
    recruits,
    step,
    *,
    log_alpha,
    log_beta,
    sigma,
    tau=None,
    tau_beta=None,
    tau_ssb=None,
    spawner_error=None,
    rho=0.0,
    recruits_se=0.0,
):
    """Laplace's approximation, with a walk for each τ that is given. `tau_ssb` goes with `spawner_error`.

    The mode is the one that Newton's method reaches from flat walks and the observed spawners.
    """
    log_ssb, log_recruits, years = np.log(ssb), np.log(recruits), step[-1] + 1
    sds = {name: sd for name, sd in (("alpha", tau), ("beta", tau_beta), ("ssb", tau_ssb)) if sd is not None}
    size = len(sds) * years
    walks = dict(zip(sds, np.eye(size).reshape(len(sds), years, size), strict=True))
    w, z, x = (walks[name][step] if name in walks else np.zeros((len(step), size)) for name in ("alpha", "beta", "ssb"))

    # Every term but the recruits' is linear: `matrix @ states` is normal about `mean` with sd `sd`.
    linear = []
    for name, walk in walks.items():
        changes = np.diff(walk, axis=0) if name == "ssb" else np.diff(walk, axis=0, prepend=0)
        linear.append((changes, np.zeros(len(changes)), np.full(len(changes), sds[name])))
    states, known_log_ssb = np.zeros(size), log_ssb
    if "ssb" in walks:
        linear.append((x, log_ssb, np.broadcast_to(spawner_error, log_ssb.shape)))
        states, known_log_ssb = np.interp(np.arange(years), step, log_ssb) @ walks["ssb"], 0
    matrix, mean, sd = (np.concatenate(part) for part in zip(*linear, strict=True))
    precision = matrix.T / sd**2 @ matrix
    errors = sigma**2 * rho ** np.abs(np.subtract.outer(step, step)) + np.eye(len(step)) * np.square(recruits_se)
    weights, constant = np.linalg.inv(errors), np.linalg.slogdet(2 * np.pi * errors)[1] / 2

    def joint(states):
        """The joint nll, its gradient, its Hessian, and the Gauss-Newton part of that, which is always positive."""
        true_log_ssb = known_log_ssb + x @ states
        loss, slope, bend = density_dependence(curve, log_beta + z @ states + true_log_ssb)
        residuals = log_recruits - (log_alpha + w @ states + true_log_ssb - loss)
        jacobian = slope[:, None] * (z + x) - w - x
        weighted = weights @ residuals
        value = constant + residuals @ weighted / 2 - norm.logpdf(matrix @ states, mean, sd).sum()
        gradient = jacobian.T @ weighted + matrix.T @ ((matrix @ states - mean) / sd**2)
        positive = precision + jacobian.T @ weights @ jacobian
        return value, gradient, positive + (z + x).T * (weighted * bend) @ (z + x), positive

    for _ in range(500):
        value, gradient, hessian, positive = joint(states)
        convex = np.linalg.eigvalsh(hessian)[0] > 0
        move = np.linalg.solve(hessian if convex else positive, -gradient)
        if convex and np.abs(move).max() < 1e-10:
            nll = value + np.linalg.slogdet(hessian / (2 * np.pi))[1] / 2
            return Laplace(nll, {name: walk @ states for name, walk in walks.items()}, np.linalg.inv(hessian))
        move /= max(1, np.abs(move).max())
        while joint(states + move)[0] > value + 1e-12 * (1 + abs(value)):
            move /= 2
        states = states + move
    raise RuntimeError("Newton's method found no mode.")
