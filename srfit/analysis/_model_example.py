"""An example of a user's own model, on the simulated stock."""

from collections.abc import Mapping

import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.analysis._example import example
from srfit.engine._numpyro import numpyro_module
from srfit.engine.own_models._model import Model
from srfit.engine.own_models.likelihood._statements import observe, random_effect
from srfit.results._record import ByName


def _walk(p: ByName[Array], data: Mapping[str, np.ndarray]) -> dict[str, Array]:
    families = numpyro_module("distributions")
    random_effect(p.a, families.Normal(jnp.append(p.log_alpha, p.a[:-1]), jnp.exp(p.log_tau)))
    median = jnp.exp(p.a) * data["ssb"] / (1 + jnp.exp(p.log_beta) * data["ssb"])
    observe("recruits", families.LogNormal(jnp.log(median), jnp.exp(p.log_sigma)))
    return {"last_alpha": jnp.exp(p.a[-1])}


def model_example() -> Model:
    """A `Model` to try things on: Beverton-Holt with a random walk in log alpha, on the simulated stock.

    Returns
    -------
    Model
        With parameters `log_alpha`, `log_beta`, `log_sigma` and `log_tau`, the walk `a`, and `last_alpha` reported.
        Its data are `ssb` and the observed `recruits`.

    Examples
    --------
    >>> fit = srfit.model_example().fit()
    """
    pairs = example()[0].pairs
    start = {"log_alpha": 1.0, "log_beta": -4.0, "log_sigma": -1.0, "log_tau": -2.0, "a": np.ones(len(pairs))}
    return Model(_walk, start, {"ssb": pairs.ssb, "recruits": pairs.recruits}, random="a")
