"""Draws as ArviZ holds them: `InferenceData` in 0.23, a `DataTree` from 1.0."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from srfit._progress import says
from srfit.engine.sampling._nuts import Chains

if TYPE_CHECKING:
    from arviz import InferenceData
    from xarray import DataTree

ArvizData: TypeAlias = "InferenceData | DataTree"
_LONGEST_NAME_BYTES = 240
"""netCDF allows 256, and a number may be added."""


def sample_stats(chains: Chains) -> dict[str, np.ndarray]:
    """The sampler's statistics under ArviZ's names, each chains x draws."""
    kept = "diverging", "energy", "tree_depth", "n_steps", "acceptance_rate"
    step_size = np.repeat(chains.step_size[:, None], chains.energy.shape[1], axis=1)
    return {name: getattr(chains, name) for name in kept} | {"lp": -chains.potential, "step_size": step_size}


def netcdf_names(names: Iterable[str]) -> dict[str, str]:
    """A distinct name that netCDF can hold for each: itself if possible, with a division slash for any "/"."""
    legal = {}
    for name in names:
        text = re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", "_", name).replace("/", "\N{DIVISION SLASH}")
        shortened = unicodedata.normalize("NFC", text).encode()[:_LONGEST_NAME_BYTES]
        legal[name] = shortened.decode(errors="ignore").rstrip(" ")
    found = {name: name for name, text in legal.items() if name == text}
    for name, text in legal.items():
        if name not in found:
            choices = (text, *(f"{text}_{number}" for number in range(2, len(legal) + 2)))
            found[name] = next(each for each in choices if each not in found.values())
    return found


@says("Converting for ArviZ")
def to_arviz(
    posterior: Mapping[str, ArrayLike],
    *,
    coords: Mapping[str, ArrayLike] | None = None,
    dims: Mapping[str, list[str]] | None = None,
    for_file: bool = False,
    **groups: Mapping[str, ArrayLike] | None,
) -> ArvizData:
    """`groups` are ArviZ's others, such as `sample_stats`, `log_likelihood` and `observed_data`.

    A name is changed only for a file, or for a `DataTree`, which takes "/" for a path. `long_name` then keeps it.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.0 on import.
        import arviz

    is_tree = not arviz.__version__.startswith("0.")
    changed = {
        name: stored
        for name, stored in netcdf_names(posterior).items()
        if stored != name and (for_file or (is_tree and "/" in name))
    }
    posterior = {changed.get(name, name): values for name, values in posterior.items()}
    arrays = {
        group: {name: np.array(values) for name, values in members.items()}
        for group, members in {"posterior": posterior, **groups}.items()
        if members
    }
    labels = {"coords": dict(coords or {}), "dims": dict(dims or {})}
    data = arviz.from_dict(arrays, **labels) if is_tree else arviz.from_dict(**arrays, **labels)
    for name, stored in changed.items():
        data["posterior"][stored].attrs["long_name"] = name.replace("\0", "_").encode(errors="replace").decode()
    return data
