"""Fit LB-SPR to every year in one compiled call."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from srfit.compute._arrays import Array, Numeric
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.algebra._stencil import stencil_around
from srfit.engine.optimisers._box_newton import minimise_in_box
from srfit.length._lbspr_model import Ages, Groups, catch_shares

LOWER, UPPER = np.log([1e-3, 1e-4, 1e-4]), np.log([0.9999, 3.0, 200.0])
"""Bounds on SL50 / Linf, (SL95 - SL50) / Linf and F / M."""
NOMINAL_FISH = 1000.0
"""Every year is fitted as if it had this many fish, so that the tolerances suit any counts."""
_LOG_BETA_FUNCTION = math.lgamma(5) + math.lgamma(0.01) - math.lgamma(5.01)
_YEARS_AT_ONCE = 8


@kernel()
def _search(model: Groups | Ages, linf: Numeric, observed: Array, starts: Array) -> tuple[jax.Array, ...]:
    def one_year(shares: Array, own_starts: Array) -> tuple[jax.Array, ...]:
        def objective(position: jax.Array) -> jax.Array:
            relative, spread, f_over_m = jnp.exp(position)
            expected = catch_shares(model, linf * relative, linf * (relative + spread), f_over_m)
            # The accepted tool multiplies the deviance by one plus a Beta(5, 0.01) density.
            penalty = jnp.exp(4 * position[0] - 0.99 * jnp.log1p(-relative) - _LOG_BETA_FUNCTION)
            return (
                -NOMINAL_FISH
                * (shares * jnp.log((expected + model.floor) / (shares + model.floor))).sum()
                * (1 + penalty)
            )

        found = jax.vmap(lambda start: minimise_in_box(objective, start, LOWER, UPPER))(own_starts)
        best = jax.tree.map(lambda part: part[jnp.argmin(found.value)], found)
        stencil = stencil_around(best.position, LOWER, UPPER, precise=True)
        return *best, stencil.hessian(jax.vmap(objective)(stencil.points))

    return jax.vmap(one_year)(observed, starts)


@in_float64
def search(model: Groups | Ages, linf: float, shares: np.ndarray) -> list[np.ndarray]:
    """Each year's position, objective, convergence and Hessian."""
    mode = np.minimum(model.midpoints[shares.argmax(1)] / linf, 0.9)
    rising = np.minimum(model.midpoints[np.argmax(shares >= shares.max(1, keepdims=True) / 2, 1)] / linf, 0.9)
    starts = np.log([[mode, 0.2 * mode, 0.5 + 0 * mode], [rising, 0.2 * rising, 1.5 + 0 * mode]]).transpose(2, 0, 1)
    batches = np.minimum(np.arange(math.ceil(len(shares) / _YEARS_AT_ONCE) * _YEARS_AT_ONCE), len(shares) - 1).reshape(
        -1, _YEARS_AT_ONCE
    )
    model = type(model)(*(np.asarray(part, float) for part in model))
    found = [_search(model, np.float64(linf), shares[rows], starts[rows]) for rows in batches]
    return [np.concatenate(parts)[: len(shares)] for parts in zip(*found, strict=True)]
