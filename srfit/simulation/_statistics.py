"""Performance statistics, with their Monte Carlo errors."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from srfit._kernels import kernel
from srfit._results import finite_or_none

MEANS = (
    "p_below_blim",
    "p_above_bmsy",
    "catch_over_msy",
    "mean_catch",
    "mean_biomass",
    "p_overfishing",
    "share_of_refits_rejected",
)
MEDIANS = ("catch_variation", "recovery_rate", "years_to_btrigger", "years_to_bmsy", "median_catch")
BY_YEAR = ("p_below_blim", "b_over_b_msy", "catch_over_msy")
TRAJECTORIES = ("biomass", "f", "catch", "recruits", "b_over_b_msy", "f_over_f_msy", "catch_over_msy")
_JOINED = ("each", "trajectories")


@kernel(static_argnums=0, wide=True)
def block_summary(years: int, tally: Any, rejected: Any, counted: Any) -> dict[str, Any]:
    """Sums and sums of products for the means, and each replicate's own values for the medians."""
    late, waited = years - years // 2, jnp.minimum(tally.years_to_btrigger, years - 1)
    tally = jax.tree.map(lambda each: jnp.where(counted, each.astype(float), 0.0), tally)
    total_catch = tally.early_catch + tally.catch
    values = jnp.stack(
        [
            *(each / late for each in tally[:5]),
            tally.overfishing / years,
            rejected * counted,
            tally.cautious_catch,
            tally.cautious_catch_at_target,
        ],
        -2,
    )
    own = [
        jnp.where(total_catch > 0, tally.catch_changes / total_catch, 0.0),
        jnp.log(tally.rebuilt_biomass / tally.first_biomass) / jnp.where(waited > 0, waited, jnp.nan),
        *(jnp.where(each < years, each, jnp.inf) for each in (tally.years_to_btrigger, tally.years_to_bmsy)),
        tally.catch / late,
    ]
    return {
        "usable": ((total_catch >= 0) & jnp.isfinite(tally.catch_changes)).all(),
        "sums": values.sum(-1),
        "products": values @ values.swapaxes(-1, -2),
        "each": jnp.stack(own, -2).astype(jnp.float32),
    }


def combined(parts: Sequence[Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """Parts in their order, so that the sums round alike however the work was shared."""
    found = {}
    for name in parts[0]:
        arrays = [part[name] for part in parts if name in part]
        found[name] = np.concatenate(arrays, -1) if name in _JOINED else sum(arrays[1:], arrays[0])
    return found


def _median(values: np.ndarray) -> tuple[float, float]:
    """The median, with an error from the order statistics one binomial standard deviation either side."""
    values = np.sort(values)
    count = int(values.searchsorted(values.dtype.type(np.nan)))
    if not count:
        return np.nan, np.nan
    middle, reach = (count - 1) / 2, math.sqrt(count) / 2
    places = int(middle - reach), int(middle), int(middle + 0.5), min(math.ceil(middle + reach), count - 1)
    low, below, above, high = (float(values[place]) for place in places)
    return (below + above) / 2, (high - low) / 2


@np.errstate(all="ignore")
def cell_statistics(found: Mapping[str, np.ndarray], cell: tuple[int, ...], count: int) -> dict[str, float | None]:
    """Each statistic, followed by its standard error as `..._se`. One with no finite value is None."""
    means = found["sums"][cell] / count
    covariance = (found["products"][cell] / count - np.outer(means, means)) / (count - 1)
    rows = {name: (means[i], np.sqrt(max(covariance[i, i], 0))) for i, name in enumerate(MEANS)}

    def share(value: float) -> tuple[float, float]:
        return value, np.sqrt(value * (1 - value) / count)

    rows["p_below_blim_worst_year"] = share(found["by_year"][cell][0].max() / count)
    ratio = means[-2] / means[-1]
    slopes = np.array([1, -ratio]) / means[-1]
    rows["cautious_yield_loss"] = 1 - ratio, np.sqrt(np.maximum(slopes @ covariance[-2:, -2:] @ slopes, 0))
    for name, values in zip(MEDIANS, found["each"][cell], strict=True):
        rows[name] = _median(values)
        if name.startswith("years"):
            rows[name.replace("years_to", "share_never_reaching")] = share(np.isinf(values).mean())
    return {
        name + end: finite_or_none(value)
        for name, pair in rows.items()
        for end, value in zip(("", "_se"), pair, strict=True)
    }
