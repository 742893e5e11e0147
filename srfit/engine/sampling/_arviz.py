"""Draws as ArviZ holds them: `InferenceData` in 0.23, a `DataTree` from 1.0."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from srfit.engine.sampling._nuts import Chains

if TYPE_CHECKING:
    from arviz import InferenceData
    from xarray import DataTree

ArvizData: TypeAlias = "InferenceData | DataTree"


def sample_stats(chains: Chains) -> dict[str, np.ndarray]:
    """The sampler's statistics under ArviZ's names, each chains x draws."""
    kept = "diverging", "energy", "tree_depth", "n_steps", "acceptance_rate"
    step_size = np.repeat(chains.step_size[:, None], chains.energy.shape[1], axis=1)
    return {name: getattr(chains, name) for name in kept} | {"lp": -chains.potential, "step_size": step_size}


def to_arviz(
    posterior: Mapping[str, ArrayLike],
    *,
    coords: Mapping[str, ArrayLike] | None = None,
    dims: Mapping[str, list[str]] | None = None,
    **groups: Mapping[str, ArrayLike] | None,
) -> ArvizData:
    """`groups` are ArviZ's others, such as `sample_stats`, `log_likelihood` and `observed_data`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.0 on import.
        import arviz

    arrays = {
        group: {name: np.array(values) for name, values in members.items()}
        for group, members in {"posterior": posterior, **groups}.items()
        if members
    }
    labels = {"coords": dict(coords or {}), "dims": dict(dims or {})}
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**arrays, **labels)
    return arviz.from_dict(arrays, **labels)
