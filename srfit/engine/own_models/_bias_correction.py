"""The mean of each reported value over the random effects, by the epsilon method (Thorson and Kristensen 2016).

That is the slope of the Laplace nll by epsilon, where epsilon times the value is added to the joint nll.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import jax
import jax.numpy as jnp
import numpy as np

from srfit._errors import InputError
from srfit.compute._arrays import Array
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.algebra._hessian_shape import Stored, Structure
from srfit.engine.integration._laplace import mean_less_mode
from srfit.engine.integration._marginal import Joint
from srfit.engine.own_models._elements import all_elements
from srfit.engine.own_models.likelihood._joint_likelihood import JointLikelihood
from srfit.engine.own_models.likelihood._marginal_likelihood import Maximum
from srfit.engine.own_models.likelihood._recording import ModelData
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd

BASIS = (
    "estimate is the value at the random effects' mode, and corrected is its mean over them, by the epsilon method,"
    " with the parameters at their estimates. It is right to first order in their variance. se is that of the estimate."
)
_AT_ONCE = 16


@kernel(static_argnums=(0, 1))
def _corrections(
    joint: Joint[ModelData], structure: Structure[Stored], position: Array, mode: Array, factor: Stored, data: ModelData
) -> Array:
    position, mode = jnp.asarray(position), jnp.asarray(mode)

    def slope(effects: jax.Array, direction: jax.Array) -> jax.Array:
        return jax.jvp(lambda effects: joint(effects, position, data)[1], (effects,), (direction,))[1]

    # A report may link effects that the likelihood does not, so its curvature is taken along every axis.
    def curvature(index: jax.Array) -> jax.Array:
        axis = structure.draw(factor, (jnp.arange(len(mode)) == index).astype(float))
        return jax.jvp(lambda effects: slope(effects, axis), (mode,), (axis,))[1]

    def add_some(total: jax.Array, indices: jax.Array) -> tuple[jax.Array, None]:
        return total + jax.vmap(curvature)(indices).sum(0) / 2, None

    skew = slope(mode, mean_less_mode(lambda effects: joint(effects, position, data)[0], mode, factor, structure))
    return jax.lax.scan(add_some, skew, jnp.arange(len(mode) + -len(mode) % _AT_ONCE).reshape(-1, _AT_ONCE))[0]


@in_float64
def bias_corrected(joint: JointLikelihood, found: Maximum) -> pd.DataFrame:
    import pandas as pd

    marginal, position, reported = found.marginal, found.optimum.position, found.reported
    if not len(marginal.start):
        raise InputError(
            "The correction is for random effects, and this model has none. Use the estimates as they are."
        )
    if not len(reported.value):
        raise InputError('The function reports nothing to correct. Let it return a dict, such as {"total": x.sum()}.')
    marginal(position)
    at_mode = position, marginal.latest_mode, marginal.factor, marginal.data
    corrected = reported.value + np.asarray(_corrections(marginal.joint, marginal.structure, *at_mode))
    corrected = np.where(reported.depends_on_flat, np.nan, corrected)
    columns = {"estimate": reported.value, "corrected": corrected, "se": reported.se}
    return printed_whole(pd.DataFrame(columns, all_elements(joint.report_shapes)))
