"""`mse` and `stochastic_msy`."""

from __future__ import annotations

import os
from concurrent.futures import Executor
from typing import Any

import numpy as np

from srfit._arguments import require_choice, require_number
from srfit._errors import InputError, announce
from srfit.advice.management._rules import rule_grid
from srfit.analysis._scenario import scenario_from
from srfit.data._biology import Biology
from srfit.equilibrium._grid import F_LIMIT
from srfit.results._record import Record
from srfit.simulation._chunks import run_plan
from srfit.simulation._plan import checked_plan
from srfit.simulation._result import RuleComparison
from srfit.simulation._stochastic_msy import StochasticMsy, stochastic_msy_of


def mse(
    scenario: Any = None,
    biology: Biology | None = None,
    *,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    **keys: Any,
) -> RuleComparison:
    """Compare harvest rules by closed-loop simulation.

    `scenario` is a TOML file, a dict like one, or what to condition the stock on: a SPiCT fit, or a fit or any
    other source of a curve, whose basis it keeps. `keys`
    are the scenario's own, and override it: `replicates`, `seed`, `years`, `history`, `starts`, `rules`, `widths`,
    `trajectories`, and the tables `stock`, `error`, `points` and `management`. A rule may be your own function of
    (biomass, points), written with `jax.numpy`.

    Chunks of replicates run on the `executor`, with the same results as without. Finished chunks are kept in the
    folder `checkpoint`, so that an interrupted run resumes.
    """
    stock, settings, description, notices, basis = scenario_from(scenario, biology, keys)
    plan = checked_plan(stock, settings)
    shown = Record({name: value for name, value in settings.items() if name != "grid"}, **basis)
    result = RuleComparison(description, shown, plan, run_plan(plan, executor, checkpoint, progress), notices)
    announce(result.warnings)
    return result


def stochastic_msy(
    scenario: Any = None,
    biology: Biology | None = None,
    *,
    f: Any = None,
    centre: str | None = None,
    replicates: int = 1000,
    years: int = 200,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    **keys: Any,
) -> StochasticMsy:
    """Fish a stock at each F of a grid, with its parameter and recruitment uncertainty, and find the best yield.

    The stock, `error.process` and `points.b_lim` are given as for `mse`; rules and starts play no part. `f` is by
    default 41 values up to three times Fmsy. `centre` is the "mean" or the "median" over the replicates. By default it
    is the median where they are draws of a stock, for a few extreme draws can own a mean, and otherwise the mean.
    """
    if centre is not None:
        require_choice("centre", centre, ("mean", "median"))
    grid = None if f is None else np.unique([require_number("f", value, 0, 10) for value in np.ravel(f).tolist()])
    if grid is not None and len(grid) < 4:
        raise InputError("Give at least four values of f, or leave it out.")
    stock, settings, description, notices, basis = scenario_from(
        scenario, biology, {**keys, "replicates": replicates, "years": years, "management": {}}
    )
    if grid is None:
        usual = np.median(stock.drawn(np.arange(min(stock.draws, 1000)), 2, np.random.default_rng(0)).known["f_msy"][0])
        grid = np.linspace(0, min(3 * usual, basis.get("f_limit", F_LIMIT)) or 1.0, 41)
    start = {"starts": ("pristine",), "history": 1} if settings["history"] else {}
    plan = checked_plan(
        stock, settings | start | {"grid": rule_grid("constant", "mid"), "fixed_f": grid, "trajectories": 0}
    )
    centre = centre or ("median" if stock.draws > 1 else "mean")
    result = stochastic_msy_of(
        plan, run_plan(plan, executor, checkpoint, progress), centre, description, basis, notices
    )
    announce(result.warnings)
    return result
