"""A stock's fit is the same in a batch as alone, and is made only when it is asked for."""

import pickle
from collections import Counter

import numpy as np
import pytest

import srfit
from srfit.recruitment.estimation import _pending_fits


@pytest.fixture(scope="module")
def stocks():
    """Simulated, with gaps, few pairs and every limit, and one that lies exactly on its curve."""
    random, found = np.random.default_rng(0), {}
    for seed in range(70):
        years = int(random.integers(9, 60))
        truth = {"alpha": 5, "beta": random.choice([1e-5, 0.02, 3]), "sigma": random.choice([0.02, 0.5])}
        whole = srfit.simulate_series(
            years=years, ssb=random.lognormal(4, 0.6, years), **truth, tau=random.choice([0, 0.3]), lag=0, seed=seed
        )
        kept = np.arange(len(whole.year)) % 9 != 4 if seed % 3 == 0 and years > 12 else slice(None)
        found[f"s{seed}"] = srfit.Series(whole.year[kept], whole.ssb[kept], whole.recruits[kept], 0)
    ssb = np.linspace(10, 200, 20)
    return found | {"exact": srfit.Series(np.arange(2000, 2020), ssb, 5 * ssb / (1 + 0.02 * ssb), 0)}


def check_against_single_fits(stocks, **model):
    """Return how many stocks have each warning."""
    batch, counts = srfit.fit_many(stocks, **model), Counter()
    for name, series in stocks.items():
        if name in batch.errors:
            with pytest.raises(srfit.SrfitError) as refusal:
                srfit.fit(series, **model)
            assert batch.errors[name].endswith(str(refusal.value).removeprefix(series.message_prefix))
            continue
        own, alone = batch.fits[name], srfit.fit(series, **model)
        assert {**own.to_dict(intervals=False), "stock": None} == {**alone.to_dict(intervals=False), "stock": None}
        counts.update({notice.code for notice in alone.warnings})
    told = {notice.code: notice for notice in batch.warnings if notice.code != "stock_failed"}
    assert told.keys() == counts.keys()
    assert all(f" and {count - 1:,} more: " in told[code] for code, count in counts.items() if count > 1)
    return counts


@pytest.mark.parametrize(
    ("model", "met"),
    [
        ({}, {"beta_zero", "beta_infinite", "too_smooth", "few_pairs"}),
        ({"productivity": "random-walk"}, {"beta_zero", "beta_infinite", "tau_zero", "sigma_zero"}),
        ({"ar1": True}, {"beta_zero", "beta_infinite"}),
        ({"curve": "constant"}, {"beta_infinite"}),
    ],
    ids=["constant", "walk", "ar1", "flat"],
)
def test_every_number_limit_and_warning_is_the_single_fits(stocks, model, met):
    assert met <= check_against_single_fits(stocks, **model).keys()


@pytest.mark.slow
@pytest.mark.parametrize("model", [{"productivity": "random-walk"}, {"curve": "ricker"}], ids=str)
def test_so_it_is_for_real_stocks(shared, model):
    assert check_against_single_fits(dict(srfit.read_stocks(shared / "data/ram/stocks.csv", lag=0)), **model)


def test_a_fit_is_made_once_and_only_when_asked_for(stocks, monkeypatch):
    made, usual = [], _pending_fits.judged_fit
    monkeypatch.setattr(_pending_fits, "judged_fit", lambda *parts: made.append(1) or usual(*parts))
    batch = srfit.fit_many(stocks)
    assert len(batch.fits) == 70 and list(batch.errors) == ["exact"] and "s69" in batch.fits
    assert all(name in batch.fits for name in list(batch.fits))
    assert len(made) <= len(batch.warnings) < 10  # Each kind of warning is worded by its first stock.
    assert batch.fits["s68"] is batch.fits.s68 and isinstance(batch.fits.s68, srfit.Fit)
    assert pickle.loads(pickle.dumps(batch)).rows == batch.rows
    assert [type(each) for each in pickle.loads(pickle.dumps(batch.fits)).values()] == [srfit.Fit] * 70
