"""A simulation study, against closed forms and against fits made one at a time."""

import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import special, stats

import srfit
from srfit._progress import Activity
from srfit.engine import Model, observe, random_effect
from tests.engine.named_models import walk, walk_fit, walk_model

SPREAD, IS_SQUARED = 1.0, False


def sample_of_five(p, data):
    observe("y", dist.Normal(p.mean**2 if IS_SQUARED else p.mean, SPREAD * jnp.exp(p.log_sd)))
    return {"variance": jnp.exp(2 * p.log_sd)}


def five(**options):
    return Model(sample_of_five, {"mean": 1.0, "log_sd": 0.0}, {"y": np.arange(5.0)}, **options)


def test_bias_and_coverage_have_their_closed_forms():
    with pytest.warns(srfit.InferenceWarning, match="too seldom for .*mean \\(8[45]%\\)"):
        study = five().simulation_study({"log_sd": np.log(2)}, rounds=6000)
    table = study.summary()
    assert study.outcomes.fitted == 6000 and table.truth.tolist() == approx([1, np.log(2), 4])
    exact = np.array([0, (special.digamma(2) + np.log(2 / 5)) / 2, -4 / 5])
    assert (abs(table.bias - exact) < 3 * table.bias_se).all()
    assert table.sd["mean"] == approx(2 / 5**0.5, rel=0.03)
    assert table.coverage["mean"] == approx(2 * stats.t.cdf(1.96 * 0.8**0.5, 4) - 1, abs=0.015)
    assert table.median_se["log_sd"] == approx(10**-0.5, rel=1e-3)


def assert_each_round_is_a_fit(study, model, simulate, truth):
    for number, row in study.rounds.iterrows():
        fit, own = model.with_data(simulate(row.seed).data).fit(truth), study.estimates.query(f"round == {number}")
        table = fit.summary().loc[own.name]
        assert fit.nll == approx(row.nll, abs=1e-5) and bool(fit.flat) == (row.outcome == "flat")
        assert_allclose(own.se, table.se, rtol=5e-3)
        assert not (abs(own.estimate.to_numpy() - table.estimate) > 1e-3 * table.se).any()


def test_each_round_is_the_fit_of_its_own_simulation():
    model, truth = walk_model(), {"log_tau": -2.8}
    with pytest.warns(srfit.LimitWarning, match=r"do not determine a parameter \(log_tau in \d+"):
        study = model.simulation_study(truth, rounds=24, seed=5)
    assert study.outcomes.fitted > 4 and study.outcomes.flat > 4 and sum(study.outcomes.values()) == 24
    assert_each_round_is_a_fit(study, model, lambda seed: model.simulate(truth, seed=seed), truth)
    table, last = study.summary(), study.estimates.query("name == 'last'")
    assert last.truth.tolist() == approx([model.simulate(truth, seed=seed).random.x[-1] for seed in study.rounds.seed])
    assert np.isnan(table.bias["log_tau"]) and np.isfinite(table.bias["tau"])
    assert table.no_interval["tau"] == study.outcomes.flat and table.coverage["tau"] <= study.outcomes.fitted / 24


def test_a_conditional_study_has_one_truth():
    fit = walk_fit()
    study = fit.simulation_study(rounds=5, conditional=True)
    assert study.estimates.query("name == 'last'").truth.tolist() == approx([fit.reported.last.estimate] * 5)
    assert "with the fitted random effects" in str(study)


def test_a_study_of_a_flat_fit_can_find_a_variance():
    outcomes = walk_model(seed=3, tau=0.0).fit().simulation_study(rounds=100).outcomes
    assert outcomes.flat > 50 and outcomes.fitted > 3


@pytest.mark.slow
def test_a_study_of_a_fit_on_a_ridge_can_leave_it():
    """With recruits that ignore spawners, about half of all series slope upwards by chance, and have a finite beta."""

    def beverton_holt(p, data):
        observe("y", dist.Normal(p.log_alpha + np.log(data["ssb"]) - jnp.log1p(jnp.exp(p.log_beta) * data["ssb"]), 0.3))

    ssb = np.linspace(0.5, 2, 30)
    fit = Model(beverton_holt, {"log_alpha": 1.0, "log_beta": 0.0}, {"ssb": ssb, "y": -0.1 * ssb}).fit()
    assert fit.flat == ("log_alpha", "log_beta")
    study = fit.simulation_study(rounds=40)
    rises = np.array([np.corrcoef(-1 / ssb, fit.simulate(seed=seed).data["y"])[0, 1] for seed in study.rounds.seed])
    assert (rises > 0.02).sum() > 10 and (study.rounds.outcome[rises > 0.02] == "fitted").all()


def test_rounds_at_a_bound_are_counted_and_kept():
    model = five(bounds={"mean": (0.8, None)})
    study = model.simulation_study(rounds=20)
    means = np.array([model.simulate(seed=seed).data["y"].mean() for seed in study.rounds.seed])
    assert study.rounds.outcome.tolist() == np.where(means < 0.8, "at_bound", "fitted").tolist()
    assert study.summary().bias["mean"] == approx(np.maximum(means, 0.8).mean() - 1, abs=1e-6)


@pytest.mark.slow
def test_failures_are_counted_under_their_own_names():
    def function(p, data):
        random_effect(p.x, dist.Normal(p.mean, 1.0))
        observe("y", dist.Normal(jnp.log(p.x), 0.1))

    model = Model(function, {"mean": 2.0, "x": np.ones(8)}, {"y": np.zeros(8)}, random="x")
    with pytest.warns(srfit.ConvergenceWarning, match=r"leaves out .*\d+ whose simulation was not finite"):
        study = model.simulation_study(rounds=60)
    is_negative = [(model.simulate(seed=seed).random.x < 0).any() for seed in study.rounds.seed]
    assert (study.rounds.outcome == "not_simulated").tolist() == is_negative and sum(study.outcomes.values()) == 60
    kept = study.estimates.query("outcome == 'fitted'")
    assert study.summary().bias["mean"] == approx(kept.estimate.mean() - 2)


@pytest.mark.slow
def test_a_link_that_appears_only_in_some_rounds_is_not_missed():
    def function(p, data):
        random_effect(p.u, dist.Normal())
        observe("y", dist.Normal(p.mean + p.u + jnp.maximum(p.mean - 2, 0) * p.u[::-1]))

    model = Model(function, {"mean": 0.0, "u": np.zeros(12)}, {"y": np.ones(12)}, random="u")
    study = model.simulation_study({"mean": 3.0}, rounds=4)
    assert (study.estimates.estimate > 2).any()
    for seed, nll, mean in zip(study.rounds.seed, study.rounds.nll, study.estimates.estimate, strict=True):
        y, design = model.simulate({"mean": 3.0}, seed=seed).data["y"], np.eye(12) + max(mean - 2, 0) * np.eye(12)[::-1]
        assert nll == approx(-stats.multivariate_normal.logpdf(y - mean, cov=design @ design.T + np.eye(12)))


def test_threads_and_more_rounds_change_nothing(tmp_path):
    study = five().simulation_study(rounds=130, seed=2)
    with ThreadPoolExecutor(2) as threads:
        longer = five().simulation_study(rounds=250, seed=2, executor=threads)
    pd.testing.assert_frame_equal(study.estimates, longer.estimates[: 130 * 3])
    assert {"rounds.csv", "estimates.csv", "report.html"} <= {path.name for path in study.write(tmp_path)}
    assert json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))["outcomes"]["fitted"] == 130


@pytest.mark.slow
def test_other_processes_use_the_values_captured_here_or_refuse(monkeypatch):
    monkeypatch.setitem(globals(), "SPREAD", 3.0)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        for model in (five(), walk_model()):
            here, there = (model.simulation_study(rounds=110, executor=each) for each in (None, processes))
            pd.testing.assert_frame_equal(here.estimates, there.estimates, rtol=1e-4)
        monkeypatch.setitem(globals(), "IS_SQUARED", True)
        with pytest.raises(srfit.InputError, match="does something else in the executor's workers"):
            five().simulation_study(rounds=4, executor=processes)
        with pytest.raises(srfit.InputError, match="cannot be sent to another process"):
            walk_model(function=lambda p, data: walk(p, data)).simulation_study(executor=processes)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same():
    from distributed import Client

    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = five().simulation_study(rounds=110, executor=client.get_executor())
    pd.testing.assert_frame_equal(found.estimates, five().simulation_study(rounds=110).estimates)


def test_the_progress_bar_counts_every_round(monkeypatch):
    bars, usual = [], Activity.__exit__
    monkeypatch.setattr(Activity, "__exit__", lambda self, *error: bars.append(self.bar) or usual(self, *error))
    five().simulation_study(rounds=130)
    assert [bar for bar in bars if bar] == [f" [{'#' * 20}] 100%"]


@pytest.mark.slow
def test_nuts_draws_from_named_distributions():
    draws, y = five().sample().draws["mean"], np.arange(5.0)
    assert np.mean(draws < stats.t.ppf(0.8, 4, y.mean(), stats.sem(y))) == approx(0.8, abs=0.04)
