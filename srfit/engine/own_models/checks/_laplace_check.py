"""How far the Laplace approximation is from the true marginal likelihood, by importance sampling."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np

from srfit._arguments import require_whole_number
from srfit._errors import ConvergenceWarning, Notice, announce
from srfit.compute._arrays import Array
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.algebra._hessian_shape import Stored, Structure
from srfit.engine.integration._marginal import Joint, Marginal
from srfit.engine.optimisers._quasi_newton import Optimum
from srfit.engine.own_models.likelihood._recording import ModelData
from srfit.results._record import ByName, Fields

LARGEST_HARMLESS_SHIFT = 0.25
"""Of an estimate, in its standard errors."""


class LaplaceCheck(Fields):
    """The error of the Laplace approximation at a fit."""

    nll_error: float
    """The approximate less the true nll."""
    nll_error_se: float
    """Its Monte Carlo error."""
    effective_draws: float
    shift: ByName[float]
    """How far the exact likelihood would move each estimate, in standard errors."""
    warnings: tuple[Notice, ...]


@kernel(static_argnums=(0, 1))
def _log_weights(
    joint: Joint[ModelData],
    structure: Structure[Stored],
    position: Array,
    mode: Array,
    factor: Stored,
    data: ModelData,
    keys: Array,
) -> Array:
    def pair(key: jax.Array) -> Array:
        normals = jax.random.normal(key, mode.shape)
        offset = structure.draw(factor, normals)
        nll = jax.vmap(lambda sign: joint(mode + sign * offset, jnp.asarray(position), data)[0])(np.array([0.0, 1, -1]))
        return nll[0] - nll[1:] + normals @ normals / 2

    return jax.lax.map(pair, keys, batch_size=50)


@in_float64
def laplace_check(
    marginal: Marginal[ModelData], optimum: Optimum, names: Sequence[str], draws: int, seed: int
) -> LaplaceCheck:
    pairs, seed = require_whole_number("draws", draws, 100) // 2, require_whole_number("seed", seed, 0)
    keys = jax.random.split(jax.random.key(seed), pairs)

    def weights_at(position: np.ndarray) -> tuple[float, np.ndarray]:
        marginal(position)
        at_mode = position, marginal.latest_mode, marginal.factor, marginal.data
        logs = np.nan_to_num(np.asarray(_log_weights(marginal.joint, marginal.structure, *at_mode, keys)), nan=-np.inf)
        weights = np.exp(logs - logs.max()).mean(1)
        return float(logs.max() + np.log(weights.mean())), weights / weights.mean()

    error, weights = weights_at(optimum.position)
    se = np.sqrt(np.diag(optimum.covariance))
    slopes = [
        (weights_at(optimum.position + step)[0] - error) / step.sum() if step.any() else 0.0
        for step in np.diag(1e-3 * se)
    ]
    shifts = optimum.covariance @ slopes / np.where(se > 0, se, 1)
    effective = 2 * pairs / np.mean(weights**2)
    notices = []
    if effective < 50:
        notices.append(
            Notice(
                "laplace_unchecked",
                f"The {draws:,} draws are worth only {effective:.0f}, so this check is unreliable. Compare with NUTS.",
            )
        )
    elif np.abs(shifts).max(initial=0) > LARGEST_HARMLESS_SHIFT:
        worst = int(np.abs(shifts).argmax())
        text = (
            f"The Laplace approximation moves {names[worst]} by {abs(shifts[worst]):.2f} standard errors. Use"
            " NUTS on the joint density."
        )
        notices.append(Notice("laplace_inaccurate", text, ConvergenceWarning))
    announce(notices)
    return LaplaceCheck(
        nll_error=error,
        nll_error_se=float(weights.std() / np.sqrt(pairs)),
        effective_draws=float(effective),
        shift=ByName(dict(zip(names, shifts.tolist(), strict=True))),
        warnings=tuple(notices),
    )
