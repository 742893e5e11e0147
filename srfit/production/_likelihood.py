"""SPiCT's joint likelihood. The random effects are log B and log F, side by side at each point of the grid."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.scipy.stats import norm

from srfit.compute._arrays import Array
from srfit.production._pella_tomlinson import STEP, log_growth_rate, next_log_biomass, reference_points

POINTS = ("b_msy", "f_msy", "msy")
STATES = ("log_b", "log_f", "log_b_over_b_msy", "log_f_over_f_msy")


class Data(NamedTuple):
    """Records run through catch, effort, then each index."""

    log_value: Array
    sd_factor: Array
    robust: Array
    used: Array
    nudged: Array
    """1 for the record that the parameter `nudge` is added to, so that its slope comes with the gradient."""
    covered: Array
    """Intervals x grid points, padded: each catch, last year, the management year, then each effort."""
    counted: Array
    index_point: Array
    index_series: Array
    season_basis: Array
    f_shift: Array
    """Added to each step of log F: a management scenario."""
    prior_points: Array
    """The grid point of each prior on a state."""
    priors: Array
    """Rows: the place among `quantities` and the states of each term, its mean, and its sd."""


class Spict(NamedTuple):
    """The joint nll and the reported values. It is hashable: its fields decide what is compiled."""

    catches: int
    efforts: int
    indices: int
    seasonal: bool
    robust: bool

    @property
    def parameter_names(self) -> list[str]:
        # With no index, one unused sdi stays, and the prior on alpha acts through it on sdb.
        names = [
            "log_m",
            "log_k",
            "log_n",
            "log_sdb",
            "log_sdf",
            "log_sdc",
            "log_qf",
            "log_sde",
            *self.each_index("log_sdi"),
        ]
        names += self.each_index("log_q") * bool(self.indices) + ["logit_pp", "log_robust_excess"] * self.robust
        return [*names, *["log_phi1", "log_phi2", "log_phi3"] * self.seasonal, "nudge"]

    @property
    def derived_names(self) -> list[str]:
        points = [f"log_{kind}_{point}" for kind in ("deterministic", "stochastic") for point in POINTS]
        return [
            *self.each_index("log_alpha"),
            "log_beta",
            "log_r",
            "log_rc",
            "log_rold",
            "log_bkfrac",
            "log_f0",
            "log_mean_season",
            *points,
        ]

    def each_index(self, name: str) -> list[str]:
        return [f"{name}{number}" for number in range(1, self.indices + 1)] if self.indices > 1 else [name]

    def __call__(self, effects: jax.Array, parameters: jax.Array, data: Data) -> tuple[jax.Array, jax.Array]:
        p = dict(zip(self.parameter_names, parameters, strict=True))
        log_b, walk = effects.reshape(-1, 2).T
        season = data.season_basis @ parameters[-4:-1] if self.seasonal else jnp.zeros(len(walk))
        f, shape = jnp.exp(walk + season), (p["log_m"], p["log_k"], p["log_n"])
        sdb, sdf = jnp.exp(p["log_sdb"]), jnp.exp(p["log_sdf"])
        expected = next_log_biomass(log_b[:-1], f[:-1], *shape, sdb**2)
        nll = -norm.logpdf(log_b[1:], expected, sdb * STEP**0.5).sum()
        nll -= norm.logpdf(jnp.diff(walk), data.f_shift, sdf * STEP**0.5).sum()

        def log_sum(rate: jax.Array, rows: slice) -> jax.Array:
            return jnp.log(STEP * (rate[data.covered[rows]] * data.counted[rows]).sum(1))

        log_catch = log_sum(f * jnp.exp(log_b), slice(self.catches + 2))
        log_sdi = jnp.array([p[name] for name in self.each_index("log_sdi")])
        means, log_sds = (
            [log_catch[:-2]],
            [jnp.full(self.catches, p["log_sdc"]), jnp.full(self.efforts, p["log_sde"])],
        )
        if self.efforts:
            means.append(log_sum(f, slice(self.catches + 2, None)) - p["log_qf"])
        if self.indices:
            means.append(
                jnp.array([p[name] for name in self.each_index("log_q")])[data.index_series] + log_b[data.index_point]
            )
            log_sds.append(log_sdi[data.index_series])
        fitted, sd = jnp.concatenate(means), data.sd_factor * jnp.exp(jnp.concatenate(log_sds))
        observed = data.log_value + p["nudge"] * data.nudged
        density = norm.logpdf(observed, fitted, sd)
        if self.robust:
            wide = norm.logpdf(observed, fitted, sd * (1 + jnp.exp(p["log_robust_excess"])))
            mixture = jnp.logaddexp(
                jax.nn.log_sigmoid(p["logit_pp"]) + density, jax.nn.log_sigmoid(-p["logit_pp"]) + wide
            )
            density = jnp.where(data.robust, mixture, density)
        nll -= jnp.where(data.used, density, 0.0).sum()

        deterministic, stochastic = (jnp.array(each) for each in reference_points(*shape, p["log_sdb"]))
        log_points = jnp.log(jnp.concatenate([deterministic, jnp.maximum(stochastic, 1e-300)]))
        log_r = log_growth_rate(*shape)
        rates = [log_r, log_r + jnp.log(2.0) - p["log_n"], log_r - jnp.log(jnp.abs(jnp.expm1(p["log_n"])) + 1e-300)]
        others = [p["log_sdc"] - p["log_sdf"], *rates, log_b[0] - p["log_k"], walk[0], jnp.log(jnp.exp(season).mean())]
        derived = jnp.concatenate([log_sdi - p["log_sdb"], jnp.array(others), log_points])
        at_b, at_f = log_b[data.prior_points], (walk + season)[data.prior_points]
        # A state's prior is relative to the deterministic points, which are always defined.
        quantities = jnp.concatenate([parameters, derived, at_b, at_f, at_b - log_points[0], at_f - log_points[1]])
        nll -= norm.logpdf(quantities[data.priors[0].astype(int)], data.priors[1], data.priors[2]).sum()
        return nll, jnp.concatenate([derived, log_catch[-2:], fitted])
