"""Every real stock."""

import json

import numpy as np
import pandas as pd
import pytest

import srfit
from tests import oracles


@pytest.fixture(scope="module")
def stocks(shared):
    return srfit.read_stocks(shared / "data/ram/stocks.csv", lag=0)


@pytest.mark.slow
@pytest.mark.parametrize("productivity", ["constant", "random-walk"])
@pytest.mark.parametrize("curve", ["beverton-holt", "ricker"])
def test_every_optimum_and_limit(curve, productivity, stocks, shared):
    known = pd.read_csv(shared / "reference/ram.csv").fillna({"limits": ""})
    known = known[(known["curve"] == curve) & (known["productivity"] == productivity)]
    batch = srfit.fit_many({name: stocks[name] for name in known["stock"]}, curve=curve, productivity=productivity)
    fits = list(batch.fits.values())
    assert [fit.n for fit in fits] == known["n"].tolist()
    assert all(fit.converged for fit in fits)
    assert (np.array([fit.nll for fit in fits]) - known["nll"]).max() < 1e-4
    agree = [
        set(fit.limits) == set(names.replace("+", " ").replace(";", " ").split())
        for fit, names in zip(fits, known["limits"], strict=True)
    ]
    assert np.mean(agree) >= 0.99
    for row in json.loads(json.dumps(batch.rows, allow_nan=False)):
        assert all(record["estimate"] is not None or record["reason"] for record in row["parameters"].values())


@pytest.mark.slow
def test_nuts_mixes_on_real_stocks_or_says_so(stocks):
    names = np.random.default_rng(0).choice(
        [name for name in stocks if len(stocks[name].pairs) >= 20], 40, replace=False
    )
    good = []
    for name in names:
        posterior = srfit.sample(stocks[name], productivity="random-walk")
        good.append(posterior.diagnostics.max_r_hat < 1.01 and posterior.diagnostics.divergences < 40)
        assert good[-1] or {"r_hat", "divergences"} & {warning.code for warning in posterior.warnings}
    assert np.mean(good) >= 0.95


def short_of_a_dense_search(fit, **options):
    """How far inside the extremes of a dense search the four bounds of the first and the last log alpha lie."""
    bounds = fit.parameters.log_alpha, fit.current.alpha
    gaps = []
    for last_year, record in enumerate(bounds):
        own = [np.inf if record[side] is None else record[side] for side in ("lower", "upper")]
        lower, upper = np.log(own) if last_year else own
        dense = oracles.dense_log_alpha_bounds(fit.pairs, fit.nll + 1.920729, fit.curve, last_year=last_year, **options)
        gaps += [lower - dense[0], dense[1] - upper]
    return np.array(gaps)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stock", "curve", "side", "known"),
    [
        ("SCMPMB", "ricker", "lower", 8.376),
        ("WAREHOUWSE", "ricker", "upper", 23.727),
        ("SARDSA", "beverton-holt", "upper", 12.866),
        # A peak at sigma = 0, whose last alpha lies apart from the rest of the region.
        ("SBREAMCH", "ricker", None, None),
        ("CHERRCHVX", "ricker", None, None),
    ],
)
def test_profiles_find_the_valleys_that_are_easy_to_miss(stocks, stock, curve, side, known):
    fit = srfit.fit(stocks[stock], curve=curve, productivity="random-walk")
    gaps = short_of_a_dense_search(fit)
    assert gaps.max() < 0.005 and gaps[np.isfinite(gaps)].min() > -0.03
    if side:  # Those bounds are known to be inside the interval.
        assert (fit.parameters.log_alpha[side] - known) * (1 if side == "upper" else -1) > -1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "every"),
    [
        ({"curve": "beverton-holt"}, 30),
        ({"curve": "ricker"}, 30),
        ({"curve": "hockey-stick"}, 80),
        ({"curve": "ricker", "reml": True}, 80),
        ({"curve": "ricker", "steepness_at": "end"}, 80),
        ({"curve": "ricker", "ar1": True}, 160),
    ],
    ids=str,
)
def test_profiles_reach_as_far_as_a_dense_search(stocks, options, every):
    dense = {"reml": options.get("reml", False), "anchor": options.get("steepness_at", "start")}
    dense["rhos"] = np.tanh(np.linspace(-2, 3, 11)) if options.get("ar1") else (0.0,)
    for name in [name for name in stocks if len(stocks[name].pairs) >= 20][::every]:
        fit = srfit.fit(stocks[name], productivity="random-walk", **options)
        assert short_of_a_dense_search(fit, **dense).max() < 0.01, name
