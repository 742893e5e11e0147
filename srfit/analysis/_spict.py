"""`spict`, its proxy for F, and its example."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._arguments import require_choice, require_level
from srfit._errors import InputError, announce
from srfit.data._biology_reduce import parse_range
from srfit.data._observations import Observations
from srfit.production._f_proxy import f_proxy_of
from srfit.production._pella_tomlinson import STEP, next_log_biomass
from srfit.results._record import Record

if TYPE_CHECKING:
    from srfit.production._fit import SpictFit


def observations(given: Any, kind: str) -> list[Observations]:
    from srfit.reading._observations import read_observations

    sources = [] if given is None else given if isinstance(given, list | tuple) else [given]
    found = [
        series
        for source in sources
        for series in ([source] if isinstance(source, Observations) else read_observations(source, kind))
    ]
    if (kind != "index" and len(found) > 1) or (kind == "catch" and not found):
        raise InputError(f"Give one series of {kind}.")
    return found


def _listed(given: Any) -> tuple[str, ...]:
    return tuple(name.strip() for name in (given.split(",") if isinstance(given, str) else given or ()))


def spict(
    catch: Any,
    index: Any = None,
    effort: Any = None,
    *,
    prior: Any = None,
    default_priors: bool = True,
    stabilise: bool = True,
    fixed: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | None = None,
    robust: Any = (),
    seasonal: bool | None = None,
    reference: str = "auto",
    checks: Any = (),
    peels: int = 5,
    starts: int = 5,
    level: float = 0.95,
    seed: int = 0,
) -> SpictFit:
    """Fit the surplus-production model in continuous time of Pedersen and Berg (2017).

        dB = (r / (n - 1) B (1 - (B / K)^(n - 1)) - F B) dt + sdb B dW        d log F = sdf dV

    `catch`, `index` (one or a list) and `effort` are `Observations`, files or DataFrames.

    - `prior`: normal priors on logs, such as `{"log_r": "normal(-1, 0.3)", "log_b_over_b_msy@1990": ...}`. None
      turns a default off. `default_priors` and `stabilise` switch the two sets of usual terms.
    - `fixed`, `start`: values such as `{"n": 2}`. `robust`: series with heavy-tailed errors: "catch", "index2".
    - `seasonal`: a seasonal pattern in F; by default if catches are quarterly or finer.
    - `reference`: the points that ratios use: "stochastic", "deterministic", or "auto" for stochastic where valid.
    - `checks`: "all", or some of "residuals", "retrospective" (`peels`), "starts" (`starts`) and "scenarios".
    """
    from srfit.production._estimation import CHECKS, fit_spict
    from srfit.production._time_grid import pose

    require_choice("reference", reference, ("auto", "stochastic", "deterministic"))
    wanted = CHECKS if checks == "all" else _listed(checks)
    for name in wanted:
        require_choice("A check", name, CHECKS)
    model: dict[str, Any] = {
        "robust": _listed(robust),
        "default_priors": default_priors,
        "stabilise": stabilise,
        "fixed": fixed,
        "start": start,
    }
    efforts = observations(effort, "effort")
    problem = pose(
        observations(catch, "catch")[0],
        observations(index, "index"),
        efforts[0] if efforts else None,
        prior=prior,
        seasonal=seasonal,
        **model,
    )
    settings = Record(
        model,
        seasonal=problem.model.seasonal,
        step=STEP,
        reference=reference,
        checks=wanted,
        peels=peels,
        starts=starts,
        level=require_level(level),
        seed=seed,
    )
    fit = fit_spict(problem, settings)
    announce(fit.warnings)
    return fit


def f_proxy(catch: Any, index: Any, *, years: Any = None) -> Record:
    """Catch over the index by year, its mean over the reference `years` as a proxy for Fmsy, and their ratio."""
    indices = observations(index, "index")
    if len(indices) != 1:
        raise InputError(f"The proxy needs one index, but there are {len(indices)}. Choose one.")
    found = f_proxy_of(
        observations(catch, "catch")[0], indices[0], None if years is None else parse_range("years", years, "2005-2015")
    )
    announce(found.warnings)
    return found


def spict_example(seed: int = 0) -> tuple[Observations, Observations]:
    """Simulated catch and a mid-year index for 1986-2025, with MSY 20, K 200, n 2, q 0.5 and sdb 0.08."""
    random, time = np.random.default_rng(seed), np.arange(1986, 2026, STEP)
    f = np.interp(time, [1986, 1996, 2004, 2010, 2018, 2026], [0.04, 0.3, 0.36, 0.1, 0.1, 0.2])
    log_b = [np.log(180.0)]
    for fishing in f[:-1]:
        log_b.append(
            next_log_biomass(log_b[-1], fishing, np.log(20), np.log(200), np.log(2), 0.08**2)
            + 0.08 * STEP**0.5 * random.standard_normal()
        )
    biomass, years = np.exp(log_b).reshape(40, -1), time[::16]
    catch = STEP * (f.reshape(40, -1) * biomass).sum(1) * np.exp(0.08 * random.standard_normal(40))
    index = 0.5 * biomass[:, 8] * np.exp(0.12 * random.standard_normal(40))
    return Observations(years, catch, name="simulated catch"), Observations(years + 0.5, index, name="simulated index")
