"""Every real stock."""

import json

import numpy as np
import pandas as pd
import pytest

import srfit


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
