"""The guidelines' proxy for F: catch over an index of biomass."""

import numpy as np

from srfit._errors import InputError, Notice
from srfit.data._observations import Observations, warnings_of
from srfit.results._record import Fields, read_only


class FProxy(Fields):
    """`f_msy_proxy` is the mean of `catch_over_index` from the first to the last of the `reference_years`."""

    f_msy_proxy: float
    year: np.ndarray
    catch_over_index: np.ndarray
    f_over_proxy: np.ndarray
    reference_years: tuple[int, int]
    warnings: tuple[Notice, ...]


def f_proxy_of(catch: Observations, index: Observations, years: tuple[int, int] | None) -> FProxy:
    """Each year's catch over its mean index, and the mean of that over the reference years."""
    starts, seen = np.floor(catch.time), np.floor(index.time)
    whole = [year for year in np.intersect1d(starts, seen) if abs(catch.interval[starts == year].sum() - 1) < 0.02]
    year = np.array(whole, int)
    ratio = np.array([catch.value[starts == each].sum() / index.value[seen == each].mean() for each in year])
    chosen = np.ones(len(year), bool) if years is None else (year >= years[0]) & (year <= years[1])
    if chosen.sum() < 2:
        if partial := [notice for notice in catch.warnings if notice.code in ("decimal_times", "partial_years")]:
            raise InputError(f"The proxy needs the catch of whole years. {partial[0]}")
        raise InputError(
            "Fewer than two of the reference years have both a whole year's catch and an index. Give other years."
        )
    proxy, trend = (
        float(ratio[chosen].mean()),
        np.polyfit(year[chosen], [np.log(index.value[seen == each].mean()) for each in year[chosen]], 1)[0],
    )
    text = (
        f"The index falls by {-np.expm1(trend):.1%} a year over the reference years. The proxy needs years in which"
        " it is stable or rising."
    )
    return FProxy(
        f_msy_proxy=proxy,
        year=read_only(year, int),
        catch_over_index=read_only(ratio),
        f_over_proxy=read_only(ratio / proxy),
        reference_years=(int(year[chosen][0]), int(year[chosen][-1])),
        warnings=warnings_of([catch, index]) + (Notice("index_falling", text),) * bool(trend < -0.01),
    )
