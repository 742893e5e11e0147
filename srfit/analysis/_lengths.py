"""`lbi`, `mlz` and `lbspr`, and their example."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from srfit._arguments import require_choice, require_level, require_whole_number
from srfit._errors import InputError, announce
from srfit.analysis._spict import observations
from srfit.data._lengths import Lengths, MeanLengths
from srfit.length._indicators import Indicators, indicators_of
from srfit.length._input_checks import below_linf, compositions, mk_from, positive
from srfit.length._lbspr import LbsprFit, checked_life, expected_catch, fit_lbspr
from srfit.length._mean_length import MeanLengthFit, fit_mean_lengths, means_from
from srfit.length._per_recruit import length_per_recruit
from srfit.results._record import Record


def length_data(given: Any, bin_width: float | None = None) -> Lengths | MeanLengths:
    if isinstance(given, Lengths | MeanLengths):
        return given.regrouped(bin_width) if bin_width and isinstance(given, Lengths) else given
    from srfit.reading._lengths import lengths_reading

    return lengths_reading(given, {"bin_width": bin_width})[0]


def lbi(
    lengths: Any,
    *,
    linf: float,
    lmat: float,
    mk: float | None = None,
    m: float | None = None,
    k: float | None = None,
    bin_width: float | None = None,
    migrants: Any = None,
    level: float = 0.95,
    seed: int = 0,
) -> Indicators:
    """The ICES length-based indicators by year, from `Lengths`, a file or a DataFrame.

        Lopt = 3 Linf / (3 + M/K)        LF=M = (Linf + 2 (M/K) Lc) / (1 + 2 M/K)

    M/K is `mk`, or `m` over `k`, or 1.5. `migrants` is as in the result's `sensitivity`. Where sample sizes are known,
    intervals come from resampling the fish.
    """
    linf = positive("linf", linf)
    settings = Record(
        linf=linf,
        lmat=below_linf("lmat", lmat, linf),
        mk=mk_from(mk, m, k, 1.5),
        level=require_level(level),
        seed=require_whole_number("seed", seed, 0),
    )
    others = migrants if migrants is None or isinstance(migrants, int | float) else length_data(migrants)
    result = indicators_of(compositions(length_data(lengths, bin_width), linf), settings, others)
    announce(result.warnings)
    return result


def _with_effort(data: MeanLengths, effort: Any, catch: Any, index: Any) -> MeanLengths:
    def by_year(given: Any, kind: str) -> dict[int, float]:
        series = observations(given, kind)
        if len(series) != 1:
            raise InputError(f"Give one series of {kind}.")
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
        warnings=data.warnings,
    )


def mlz(
    lengths: Any,
    *,
    linf: float,
    k: float,
    lc: float | None = None,
    m: float | None = None,
    model: str | None = None,
    recruitment: str = "continuous",
    change_points: int | None = None,
    max_change_points: int = 2,
    effort: Any = None,
    catch: Any = None,
    index: Any = None,
    ages: int = 24,
    initial_effort: float | str = 0.0,
    seasons: int = 1,
    season: int = 1,
    bin_width: float | None = None,
    level: float = 0.95,
    **per_recruit: Any,
) -> MeanLengthFit:
    """Total mortality from the mean length of fish at or above `lc`, by default the mode of all years pooled.

        Z = K (Linf - mean length) / (mean length - Lc)        in equilibrium

    - `model="gedamke-hoenig"`: Z changes at `change_points` times; by default AIC chooses up to `max_change_points`.
      `recruitment` is "continuous" or "annual". With `m`, Z is at least that.
    - `model="effort"`: Z = M + q E, with M estimated unless `m` is given. Effort is a column of the mean lengths, or
      `effort`, or `catch` over `index`; giving either of the last two chooses this model. `ages` is the number of age
      classes above Lc, `initial_effort` that before the first year (or "first"), and lengths are of `season` of
      `seasons`.

    With M known, F is set against its proxies. `lmat`, `sl95`, `dome`, `t0`, `weight_exponent`, `spr` and `timing` are
    passed to `length_per_recruit`.
    """
    for option in per_recruit:
        require_choice("An option", option, ("lmat", "sl95", "dome", "t0", "weight_exponent", "spr", "timing"))
    has_effort = any(each is not None for each in (effort, catch, index))
    model = model or ("effort" if has_effort else "gedamke-hoenig")
    require_choice("model", model, ("gedamke-hoenig", "effort"))
    require_choice("recruitment", recruitment, ("continuous", "annual"))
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
    settings = Record(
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
        bin_width=getattr(data, "width", None),
        level=require_level(level),
        **{"spr": 35, **per_recruit},
    )

    def fit_at(**changes: Any) -> MeanLengthFit:
        own = Record(settings, **changes)
        means = means_from(data, below_linf("lc", own.lc, linf)) if isinstance(data, Lengths) else data
        return fit_mean_lengths(_with_effort(means, effort, catch, index) if has_effort else means, own)

    result = fit_at()
    if isinstance(data, Lengths):
        count = len(result.change_points)
        result = replace(result, _refit=lambda value: fit_at(lc=value, change_points=count))
    if result.m is not None:
        result = replace(
            result, per_recruit=length_per_recruit(linf=linf, k=k, m=result.m, lc=settings.lc, **per_recruit)
        )
    announce(result.warnings)
    return result


def lbspr(
    lengths: Any,
    *,
    linf: float,
    l50: float,
    l95: float,
    mk: float | None = None,
    m: float | None = None,
    k: float | None = None,
    model: str = "growth-type-groups",
    cv_linf: float = 0.1,
    fecundity_exponent: float = 3.0,
    bin_width: float | None = None,
    level: float = 0.95,
) -> LbsprFit:
    """Each year's SPR, F/M and logistic selectivity from its length composition (Hordyk and others, 2015 and 2016).

    `l50` and `l95` are the lengths of 50% and 95% maturity. `model` is "growth-type-groups" or "age-structured".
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
    f_over_m: Any,
    bin_width: float,
    model: str = "growth-type-groups",
    cv_linf: float = 0.1,
    fecundity_exponent: float = 3.0,
    steepness: float = 0.7,
) -> Record:
    """The expected `composition` of the catch by `length`, the `spr`, and the yield, at one or many values of F/M.

    `yield_per_recruit` is a share of M times the unfished biomass; `yield` adds Beverton-Holt recruitment at
    `steepness`.
    """
    life = checked_life(linf, positive("mk", mk), l50, l95, cv_linf, fecundity_exponent, model)
    return expected_catch(life, model, sl50, sl95, f_over_m, bin_width, steepness)


def length_example(seed: int = 0) -> Lengths:
    """Simulated lengths of 1,500 fish a year for 2006-2025, in classes of 2 cm.

    Linf is 80 (CV 0.1), K 0.2, M 0.3, maturity 40 to 46 and selectivity 30 to 36. F is 0.15 until 2014, then 0.5.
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
