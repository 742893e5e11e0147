"""Performance statistics, with their Monte Carlo errors."""

import math
from collections.abc import Mapping, Sequence

import jax
import jax.numpy as jnp
import numpy as np

from srfit.compute._arrays import Array
from srfit.compute._kernels import kernel
from srfit.results._json import finite_or_none
from srfit.results._record import Fields, Record
from srfit.simulation._loop import Tally

MEANS = (
    "p_below_blim",
    "p_above_bmsy",
    "catch_over_msy",
    "mean_catch",
    "mean_biomass",
    "p_overfishing",
    "share_of_refits_rejected",
    "p_undetermined",
    "p_without_msy",
)
MEDIANS = (
    "catch_variation",
    "recovery_rate",
    "years_to_btrigger",
    "years_to_bmsy",
    "median_catch",
    "median_biomass",
    "median_catch_over_msy",
)
BY_YEAR = ("p_below_blim", "b_over_b_msy", "catch_over_msy")
TRAJECTORIES = ("biomass", "f", "catch", "recruits", "b_over_b_msy", "f_over_f_msy", "catch_over_msy")
_JOINED = ("each", "trajectories")
_FEW, _TOO_MUCH = 0.01, 0.2


class Performance(Fields):
    """How a rule did against the true points. `..._se` is a Monte Carlo error, and None is never or no value.

    Shares of years, catch and biomass are over the last half of the years, but `p_overfishing` is over all.
    """

    p_below_blim: float
    p_below_blim_se: float
    p_above_bmsy: float
    p_above_bmsy_se: float
    catch_over_msy: float | None
    catch_over_msy_se: float | None
    mean_catch: float | None
    mean_catch_se: float | None
    mean_biomass: float | None
    mean_biomass_se: float | None
    p_overfishing: float
    p_overfishing_se: float
    share_of_refits_rejected: float
    share_of_refits_rejected_se: float
    p_undetermined: float
    p_undetermined_se: float
    p_without_msy: float
    p_without_msy_se: float
    p_below_blim_worst_year: float
    p_below_blim_worst_year_se: float
    cautious_yield_loss: float | None
    cautious_yield_loss_se: float | None
    catch_variation: float | None
    catch_variation_se: float | None
    recovery_rate: float | None
    recovery_rate_se: float | None
    years_to_btrigger: float | None
    years_to_btrigger_se: float | None
    share_never_reaching_btrigger: float
    share_never_reaching_btrigger_se: float
    years_to_bmsy: float | None
    years_to_bmsy_se: float | None
    share_never_reaching_bmsy: float
    share_never_reaching_bmsy_se: float
    median_catch: float | None
    median_catch_se: float | None
    median_biomass: float | None
    median_biomass_se: float | None
    median_catch_over_msy: float | None
    median_catch_over_msy_se: float | None


@kernel(static_argnums=0, style="wide")
def block_summary(years: int, tally: Tally, rejected: Array, counted: Array, lacking: Array) -> dict[str, Array]:
    """Sums and sums of products for the means, and each replicate's own values for the medians.

    `lacking` is years (or 1) x replicates for each of Blim, Btrigger and Bmsy, and is 1 where it has no value.
    """
    no_limit, no_msy = (lacking[row][len(lacking[row]) // 2 :].mean(0) * counted + 0 * rejected for row in (0, 2))

    def years_to(waited: Array, lacks: Array) -> Array:
        return jnp.where(waited < years, waited, jnp.where(lacks.any(0), jnp.nan, jnp.inf))

    late, waited = years - years // 2, jnp.minimum(tally.years_to_btrigger, years - 1)
    tally = jax.tree.map(lambda each: jnp.where(counted, each.astype(float), 0.0), tally)
    total_catch = tally.early_catch + tally.catch
    values = jnp.stack(
        [
            *(each / late for each in tally[:5]),
            tally.overfishing / years,
            rejected * counted,
            no_limit,
            no_msy,
            tally.cautious_catch,
            tally.cautious_catch_at_target,
        ],
        -2,
    )
    to_trigger = years_to(tally.years_to_btrigger, lacking[1])
    rebuilding = (waited > 0) & ~jnp.isnan(to_trigger)
    own = [
        jnp.where(total_catch > 0, tally.catch_changes / total_catch, 0.0),
        jnp.log(tally.rebuilt_biomass / tally.first_biomass) / jnp.where(rebuilding, waited, jnp.nan),
        to_trigger,
        years_to(tally.years_to_bmsy, lacking[2]),
        tally.catch / late,
        tally.biomass / late,
        tally.catch_over_msy / late / jnp.where(no_msy < 1, 1 - no_msy, jnp.nan),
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


def owned_by_few(values: np.ndarray) -> float | None:
    """The share of the total that the largest hundredth of the replicates has, if that is too much for a mean."""
    values = np.sort(values[np.isfinite(values)]).astype(float)
    few = int(_FEW * len(values))
    share = values[-few:].sum() / values.sum() if few and values.sum() > 0 else 0.0
    return float(share) if share > _TOO_MUCH else None


@np.errstate(all="ignore")
def cell_statistics(found: Mapping[str, np.ndarray], cell: tuple[int, ...], count: int) -> Record:
    """Each statistic, followed by its standard error as `..._se`. One with no finite value is None."""
    means = found["sums"][cell] / count
    covariance = (found["products"][cell] / count - np.outer(means, means)) / (count - 1)
    rows = {name: (means[i], np.sqrt(max(covariance[i, i], 0))) for i, name in enumerate(MEANS)}

    def share(value: float) -> tuple[float, float]:
        return value, np.sqrt(value * (1 - value) / count)

    def ratio(above: int, below: int, of_the_rest: bool = False) -> tuple[float, float]:
        """Of one mean to another, or to 1 less the other."""
        divisor, sign = (1 - means[below], -1) if of_the_rest else (means[below], 1)
        value = means[above] / divisor
        slopes, both = np.array([1, -sign * value]) / divisor, [above, below]
        return value, np.sqrt(np.maximum(slopes @ covariance[np.ix_(both, both)] @ slopes, 0))

    rows["p_below_blim_worst_year"] = share(found["by_year"][cell][0].max() / count)
    taken, se = ratio(-2, -1)
    rows["cautious_yield_loss"] = 1 - taken, se
    rows["catch_over_msy"] = ratio(MEANS.index("catch_over_msy"), MEANS.index("p_without_msy"), of_the_rest=True)
    for name, values in zip(MEDIANS, found["each"][cell], strict=True):
        rows[name] = _median(values)
        if name.startswith("years"):
            rows[name.replace("years_to", "share_never_reaching")] = share(np.isinf(values).mean())
    return Record(
        {
            name + end: finite_or_none(value)
            for name, pair in rows.items()
            for end, value in zip(("", "_se"), pair, strict=True)
        }
    )
