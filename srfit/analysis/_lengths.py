"""`lbi`, `mlz` and `lbspr`, and their example."""

from __future__ import annotations

from dataclasses import replace
from types import EllipsisType
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import refuses_unknown_options, require_choice, require_level, require_whole_number
from srfit._errors import InputError, announce
from srfit.analysis._spict import ObservationSources, observations
from srfit.data._lengths import Lengths
from srfit.data._mean_lengths import MeanLengths
from srfit.length._indicators import Indicators, indicators_of
from srfit.length._input_checks import below_linf, compositions, mk_from, positive
from srfit.length._lbspr import LbsprFit, checked_life, expected_catch, fit_lbspr
from srfit.length._mean_length import MeanLengthFit, fit_mean_lengths, means_from
from srfit.length._per_recruit import length_per_recruit
from srfit.length._records import (
    Dome,
    ExpectedCatch,
    IndicatorSettings,
    LbsprModel,
    MeanLengthModel,
    MeanLengthSettings,
    Timing,
)
from srfit.results._record import Record
from srfit.writing._inputs import remembers_sources

if TYPE_CHECKING:
    from srfit.reading._options import ObservationKind, Source

LengthSource: TypeAlias = "Lengths | MeanLengths | Source"
"""Lengths that have been read, or a file or a DataFrame."""


def length_data(given: LengthSource, bin_width: float | None = None) -> Lengths | MeanLengths:
    if isinstance(given, Lengths | MeanLengths):
        return given.regrouped(bin_width) if bin_width and isinstance(given, Lengths) else given
    from srfit.reading._lengths import lengths_reading

    return lengths_reading(given, {"bin_width": bin_width})[0]


def lbi(
    lengths: LengthSource,
    *,
    linf: float,
    lmat: float,
    mk: float | None = None,
    m: float | None = None,
    k: float | None = None,
    bin_width: float | None = None,
    migrants: LengthSource | float | None = None,
    level: float = 0.95,
    seed: int = 0,
) -> Indicators:
    """The ICES length-based indicators by year, from `Lengths`, a file or a DataFrame.

        Lopt = 3 Linf / (3 + M/K)        LF=M = (Linf + 2 (M/K) Lc) / (1 + 2 M/K)

    Parameters
    ----------
    lengths
        Numbers at length by year. Where sample sizes are known, intervals come from resampling the fish.
    linf, lmat
        The asymptotic length and the length at maturity, in the units of the data.
    mk, m, k
        M/K is `mk`, or natural mortality `m` over the growth rate `k`, or else 1.5.
    bin_width
        Regroups the lengths to classes this wide.
    migrants
        For the table of sensitivity: another stock's lengths, or the length from which migrants arrive.
    level
        The probability of each interval.
    seed
        Seeds the resampling.

    Returns
    -------
    Indicators
        With one of its `rows` a year, `traffic_lights()` and `sensitivity()`.

    Examples
    --------
    >>> found = srfit.lbi(srfit.length_example(), linf=80, lmat=40)
    >>> ratio = found.rows[-1].lmean_over_lfem
    """
    linf = positive("linf", linf)
    lmat, mk = below_linf("lmat", lmat, linf), mk_from(mk, m, k, 1.5)
    level, seed = require_level(level), require_whole_number("seed", seed, 0)
    others = migrants if migrants is None or isinstance(migrants, int | float) else length_data(migrants)
    data = compositions(length_data(lengths, bin_width), linf)
    settings = IndicatorSettings(linf=linf, lmat=lmat, mk=mk, level=level, seed=seed, bin_width=data.width)
    result = indicators_of(data, settings, others)
    announce(result.warnings)
    return result


def _with_effort(
    data: MeanLengths,
    effort: ObservationSources | None,
    catch: ObservationSources | None,
    index: ObservationSources | None,
) -> MeanLengths:
    notices = list(data.warnings)

    def by_year(given: ObservationSources | None, kind: ObservationKind) -> dict[int, float]:
        series = observations(given, kind)
        if len(series) != 1:
            raise InputError(
                f"Give one series of {kind}: one --{kind}, with --{kind}-column NAME or --{kind}-where COLUMN=VALUE if"
                " its file holds several."
            )
        notices.extend(series[0].warnings)
        years, reduce = np.floor(series[0].time), np.mean if kind == "index" else np.sum
        return {int(year): float(reduce(series[0].value[years == year])) for year in np.unique(years)}

    if effort is not None:
        yearly = by_year(effort, "effort")
    else:
        caught, rates = by_year(catch, "catch"), by_year(index, "index")
        yearly = {year: caught[year] / rates[year] for year in caught if year in rates}
    years = np.arange(min(*yearly, data.year[0]), data.year[-1] + 1)
    mean_length, sizes = (
        np.pad(each, (len(years) - len(each), 0), constant_values=np.nan)
        for each in (data.mean_length, data.sample_size)
    )
    return MeanLengths(
        years,
        mean_length,
        sizes,
        effort=[yearly.get(year, np.nan) for year in years],
        source=data.source,
        warnings=list(dict.fromkeys(notices)),
    )


@refuses_unknown_options
@remembers_sources
def mlz(
    lengths: LengthSource,
    *,
    linf: float,
    k: float,
    lc: float | None = None,
    m: float | None = None,
    model: MeanLengthModel | None = None,
    recruitment: Timing = "continuous",
    change_points: int | None = None,
    max_change_points: int = 2,
    effort: ObservationSources | None = None,
    catch: ObservationSources | None = None,
    index: ObservationSources | None = None,
    ages: int = 24,
    initial_effort: float | Literal["first"] = 0.0,
    seasons: int = 1,
    season: int = 1,
    bin_width: float | None = None,
    level: float = 0.95,
    lmat: float | EllipsisType | None = ...,
    sl95: float | EllipsisType | None = ...,
    dome: Dome | EllipsisType | None = ...,
    t0: float | EllipsisType = ...,
    weight_exponent: float | EllipsisType = ...,
    spr: float = 35,
    timing: Timing | EllipsisType = ...,
) -> MeanLengthFit:
    """Total mortality from the mean length of fish at or above `lc`, by default the mode of all years pooled.

        Z = K (Linf - mean length) / (mean length - Lc)        in equilibrium

    Parameters
    ----------
    lengths
        `Lengths`, `MeanLengths`, a file or a DataFrame. Mean lengths need `lc`.
    linf, k
        The asymptotic length, in the units of the data, and the growth rate a year.
    lc
        The length from which fish are fully selected.
    m
        Natural mortality a year. Z is then at least this. The effort model estimates it unless it is given.
    model
        "gedamke-hoenig", in which Z changes in steps; or "effort", in which Z = M + q E. By default the first, unless
        `effort`, `catch` or `index` is given.
    recruitment
        "continuous" or "annual", in the Gedamke-Hoenig model.
    change_points, max_change_points
        The number of steps in Z. By default AIC chooses, up to `max_change_points`.
    effort, catch, index
        `Observations`, files or DataFrames. Effort is `effort`, or `catch` over `index`, or a column of mean lengths.
    ages
        The effort model's number of age classes above Lc.
    initial_effort
        The effort before the first year, or "first" for that year's.
    seasons, season
        The effort model's seasons in a year, and the one in which the lengths were taken, counted from 1.
    bin_width
        Regroups the lengths to classes this wide.
    level
        The probability of each interval.
    lmat, sl95, dome, t0, weight_exponent, spr, timing
        With M known, F is set against the proxies that `length_per_recruit` gives with these. By default there is no
        SPR, selectivity is knife-edge, `t0` is 0, `weight_exponent` is 3, and `timing` is "continuous".

    Returns
    -------
    MeanLengthFit
        With `z`, `change_points`, `parameters` and `by_year`; and with M known, `f` and `f_over_proxy`.

    Examples
    --------
    >>> fit = srfit.mlz(srfit.length_example(), linf=80, k=0.2, lc=38, m=0.3, lmat=40, max_change_points=1)
    >>> last_z = fit.z[-1]
    """
    # The settings hold these only if they were given, even as None, so None cannot be their default.
    options = {"lmat": lmat, "sl95": sl95, "dome": dome, "t0": t0, "weight_exponent": weight_exponent, "timing": timing}
    per_recruit = Record(
        spr=spr, **{name: value for name, value in options.items() if not isinstance(value, EllipsisType)}
    )
    has_effort = any(each is not None for each in (effort, catch, index))
    model = model or ("effort" if has_effort else "gedamke-hoenig")
    require_choice("model", model, get_args(MeanLengthModel))
    require_choice("recruitment", recruitment, get_args(Timing))
    if (
        (model == "effort" and change_points is not None)
        or (model != "effort" and has_effort)
        or (effort is not None and catch is not None)
    ):
        raise InputError(
            "Change points and effort belong to different models, and effort is given or derived. Choose one."
        )
    data, linf = length_data(lengths, bin_width), positive("linf", linf)
    if isinstance(data, Lengths):
        data.require_units(linf)
        lc = float(data.length[data.number.sum(0).argmax()]) if lc is None else lc
    if per_recruit.get("lmat") is not None:
        below_linf("lmat", per_recruit["lmat"], linf)
    settings = MeanLengthSettings(
        linf=linf,
        k=positive("k", k),
        lc=below_linf("lc", lc, linf),
        m=None if m is None else positive("m", m),
        model=model,
        recruitment="annual"
        if model == "effort" and seasons == 1
        else "seasonal"
        if model == "effort"
        else recruitment,
        change_points=change_points,
        max_change_points=max_change_points,
        ages=ages,
        initial_effort=initial_effort,
        seasons=seasons,
        season=season,
        bin_width=data.width if isinstance(data, Lengths) else None,
        level=require_level(level),
        **per_recruit,
    )

    def fit_at(**changes: float) -> MeanLengthFit:
        own = MeanLengthSettings(**{**settings, **changes})
        means = means_from(data, below_linf("lc", own.lc, linf)) if isinstance(data, Lengths) else data
        return fit_mean_lengths(_with_effort(means, effort, catch, index) if has_effort else means, own)

    result = fit_at()
    if isinstance(data, Lengths):
        count = len(result.change_points)
        result = replace(result, refit_at_lc=lambda value: fit_at(lc=value, change_points=count))
    if result.m is not None:
        result = replace(
            result, per_recruit=length_per_recruit(linf=linf, k=k, m=result.m, lc=settings.lc, **per_recruit)
        )
    announce(result.warnings)
    return result


def lbspr(
    lengths: LengthSource,
    *,
    linf: float,
    l50: float,
    l95: float,
    mk: float | None = None,
    m: float | None = None,
    k: float | None = None,
    model: LbsprModel = "growth-type-groups",
    cv_linf: float = 0.1,
    fecundity_exponent: float = 3.0,
    bin_width: float | None = None,
    level: float = 0.95,
) -> LbsprFit:
    """Each year's SPR, F/M and logistic selectivity from its length composition (Hordyk and others, 2015 and 2016).

    Parameters
    ----------
    lengths
        Numbers at length by year: `Lengths`, a file or a DataFrame.
    linf
        The asymptotic length, in the units of the data.
    l50, l95
        The lengths of 50% and 95% maturity.
    mk, m, k
        M/K is `mk`, or natural mortality `m` over the growth rate `k`. One or the other is needed.
    model
        "growth-type-groups" or "age-structured".
    cv_linf
        The coefficient of variation of Linf among fish.
    fecundity_exponent
        Fecundity is length to this power.
    bin_width
        Regroups the lengths to classes this wide.
    level
        The probability of each interval.

    Returns
    -------
    LbsprFit
        With one of its `rows` a year, the fitted `composition`, and `sensitivity()`.

    Examples
    --------
    >>> fit = srfit.lbspr(srfit.length_example(), linf=80, mk=1.5, l50=40, l95=46)
    >>> spr = fit.rows[-1].spr
    """
    life = checked_life(linf, mk_from(mk, m, k), l50, l95, cv_linf, fecundity_exponent, model)
    result = fit_lbspr(compositions(length_data(lengths, bin_width), life.linf), life, model, require_level(level))
    announce(result.warnings)
    return result


def lbspr_simulate(
    *,
    linf: float,
    mk: float,
    l50: float,
    l95: float,
    sl50: float,
    sl95: float,
    f_over_m: ArrayLike,
    bin_width: float,
    model: LbsprModel = "growth-type-groups",
    cv_linf: float = 0.1,
    fecundity_exponent: float = 3.0,
    steepness: float = 0.7,
) -> ExpectedCatch:
    """The expected `composition` of the catch by `length`, the `spr`, and the yield, at one or many values of F/M.

    Parameters
    ----------
    linf, mk
        The asymptotic length, and natural mortality over the growth rate.
    l50, l95
        The lengths of 50% and 95% maturity.
    sl50, sl95
        The lengths of 50% and 95% selection.
    f_over_m
        Fishing mortality over natural mortality: a number, or a list of them.
    bin_width
        The width of the length classes.
    model
        "growth-type-groups" or "age-structured".
    cv_linf
        The coefficient of variation of Linf among fish.
    fecundity_exponent
        Fecundity is length to this power.
    steepness
        Of the Beverton-Holt recruitment behind `yield`.

    Returns
    -------
    ExpectedCatch
        Its `yield_per_recruit` is a share of M times the unfished biomass, and `["yield"]` adds recruitment.

    Examples
    --------
    >>> spr = srfit.lbspr_simulate(linf=80, mk=1.5, l50=40, l95=46, sl50=30, sl95=36, f_over_m=1, bin_width=2).spr
    """
    life = checked_life(linf, positive("mk", mk), l50, l95, cv_linf, fecundity_exponent, model)
    return expected_catch(life, model, sl50, sl95, f_over_m, bin_width, steepness)


def length_example(seed: int = 0) -> Lengths:
    """Simulated lengths of 1,500 fish a year for 2006-2025, in classes of 2 cm.

    Linf is 80 (CV 0.1), K 0.2, M 0.3, maturity 40 to 46 and selectivity 30 to 36. F is 0.15 until 2014, then 0.5.

    Parameters
    ----------
    seed
        Seeds the sampling of the fish.

    Returns
    -------
    Lengths
        With mean weights and sample sizes, as `lbi`, `mlz` and `lbspr` take them.

    Examples
    --------
    >>> table = srfit.length_example().to_frame()
    """
    from srfit.length._per_recruit import logistic

    random, step = np.random.default_rng(seed), 0.05
    asymptote, age = np.linspace(64, 96, 41)[:, None], np.arange(0, 25, step)
    length = asymptote * -np.expm1(-0.2 * age)
    selected, rows = logistic(length, 30, 36), []
    numbers = np.exp(-(((asymptote - 80) / 8) ** 2) / 2 - step * np.cumsum(0.3 + 0.15 * selected, axis=1))
    for year in range(2006, 2026):
        caught = (numbers * selected).ravel()
        rows += [(year, each) for each in random.choice(length.ravel(), 1500, p=caught / caught.sum())]
        for _ in range(round(1 / step)):
            numbers[:, 1:] = (numbers * np.exp(-step * (0.3 + (0.15 if year < 2014 else 0.5) * selected)))[:, :-1]
    years, lengths = np.array(rows).T
    return Lengths(years, lengths, mean_weight=1e-5 * lengths**3, bin_width=2, source="Simulated example")
