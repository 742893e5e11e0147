import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import get_type_hints

import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import srfit
from srfit.simulation import _chunks

ERROR = {"process": 0.15, "observation": 0.15, "reference_points": 0.2}
SCHAEFER = {"stock": {"model": "schaefer", "r": 0.3, "k": 1000}, "error": ERROR, "seed": 1, "replicates": 2100}


def test_schaefer_matches_the_reference(reference):
    found = srfit.mse(SCHAEFER, replicates=50_000).rows
    for row, known in zip(found, reference("harvest.json")["schaefer"]["rows"], strict=True):
        assert [row[key] for key in ("start", "rule", "width")] == [known[key] for key in ("start", "rule", "width")]
        for name in ("p_below_blim", "p_above_bmsy", "catch_over_msy", "p_overfishing"):
            assert row[name] == approx(known[name], abs=4 * row[f"{name}_se"] + 1e-5)


def test_every_statistic_follows_from_the_trajectories():
    found = srfit.mse(SCHAEFER, starts="depleted", rules="random", replicates=300, years=20, trajectories=True)
    row, table = found.rows[0], found.trajectories().query("year > 0")
    b, f, c = (
        table.pivot(index="year", columns="replicate", values=name).to_numpy() for name in ("biomass", "f", "catch")
    )
    cautious, reached = (b >= 150) & (b < 375), np.where((b >= 375).any(0), (b >= 375).argmax(0), np.inf)
    waited = np.minimum(reached, 19).astype(int)
    expected = {
        "p_below_blim": np.mean(b[10:] < 150),
        "p_below_blim_worst_year": (b < 150).mean(1).max(),
        "p_above_bmsy": np.mean(b[10:] > 500),
        "p_above_bmsy_se": (b[10:] > 500).mean(0).std(ddof=1) / 300**0.5,
        "catch_over_msy": c[10:].mean() / 75,
        "p_overfishing": np.mean(f > 0.15),
        "catch_variation": np.median(np.abs(np.diff(c, axis=0)).sum(0) / np.maximum(c.sum(0), 1e-9)),
        "cautious_yield_loss": 1 - c[cautious].sum() / (0.1275 * b[cautious]).sum(),
        "years_to_btrigger": np.median(reached),
        "share_never_reaching_bmsy": np.mean(b.max(0) < 500),
        "recovery_rate": np.median([np.log(b[wait, i] / b[0, i]) / wait for i, wait in enumerate(waited) if wait]),
    }
    assert {name: row[name] for name in expected} == approx(expected, rel=1e-6)
    assert np.log(b[1:] / (b + 0.3 * b * (1 - b / 1000) - c)[:-1]).std() == approx(0.15, rel=0.03)


def test_a_result_has_the_attributes_that_an_editor_offers(posterior):
    result = srfit.mse(posterior, rules="linear", replicates=2)
    for record in (result.rows[0], result.settings, result.manager_points):
        assert set(record) == set(get_type_hints(type(record))) - {"_items"}


def test_a_keyword_replaces_the_scenarios_key_even_if_it_is_none():
    scenario = {**SCHAEFER, "years": 4, "replicates": 2}
    assert [srfit.mse(scenario, **keys).settings.years for keys in ({}, {"years": 6}, {"years": None})] == [4, 6, 50]
    with pytest.raises(srfit.InputError, match="Did you mean 'replicates'"):
        srfit.mse(scenario, replicate=5)


def test_rules_share_their_random_numbers_however_the_work_is_cut():
    def midrib(biomass, points):
        return points.f_target * jnp.clip((biomass - points.b_lim) / (points.b_trigger - points.b_lim), 0, 1)

    own, built_in = srfit.mse(SCHAEFER, rules=[midrib, "linear"], starts="trigger").rows
    assert own.catch_over_msy == approx(built_in.catch_over_msy, rel=1e-12)
    serial = srfit.mse(SCHAEFER, trajectories=3)
    with ThreadPoolExecutor(3) as pool:
        assert srfit.mse(SCHAEFER, trajectories=3, executor=pool).to_dict() == serial.to_dict()
    assert srfit.mse(SCHAEFER, trajectories=3, replicates=7).trajectories().equals(serial.trajectories())


def test_an_interrupted_run_resumes_but_never_from_another_scenario(tmp_path, monkeypatch):
    whole, run_chunk, ran = srfit.mse(SCHAEFER).to_dict(), _chunks.run_chunk, []

    def failing(plan, chunk):
        if chunk == 2:
            raise KeyboardInterrupt
        return run_chunk(plan, chunk)

    monkeypatch.setattr(_chunks, "run_chunk", failing)
    with pytest.raises(KeyboardInterrupt):
        srfit.mse(SCHAEFER, checkpoint=tmp_path)
    monkeypatch.setattr(_chunks, "run_chunk", lambda plan, chunk: ran.append(chunk) or run_chunk(plan, chunk))
    next(tmp_path.glob("*-0.npz")).write_bytes(b"damaged")
    assert srfit.mse(SCHAEFER, checkpoint=tmp_path).to_dict() == whole and ran == [0, 2]
    srfit.mse(SCHAEFER, checkpoint=tmp_path, error={**ERROR, "process": 0.16})
    assert len(ran) == 5
    for share in (0.5, 0.6):
        srfit.mse(
            SCHAEFER,
            checkpoint=tmp_path,
            replicates=2,
            starts="pristine",
            rules={"mine": lambda b, points, share=share: share * points.f_msy},
        )
    assert len(ran) == 7


def test_a_quota_is_taken_within_its_limits():
    stock = {"model": "age-structured", "preset": "flounder"}
    options = {"stock": stock, "starts": "trigger", "rules": "linear", "replicates": 20, "trajectories": True}
    by_f, by_catch = (
        srfit.mse(**options, error={"process": 0.2}, management={"control": control}).trajectories()
        for control in ("f", "catch")
    )
    assert_allclose(by_catch["catch"], by_f["catch"], rtol=1e-8)  # With perfect sight they are the same.
    limited = (
        srfit.mse(**options, error=ERROR, management={"control": "catch", "max_change": 0.1, "max_f": 0.6})
        .trajectories()
        .query("year > 0")
    )
    catch, f = (limited.pivot(index="year", columns="replicate", values=name).to_numpy() for name in ("catch", "f"))
    free = (f[1:] < 0.6) & (catch[1:] > 0) & (catch[:-1] > 0)
    assert f.max() <= 0.6 and np.abs(catch[1:][free] / catch[:-1][free] - 1).max() == approx(0.1, abs=1e-6)


def test_recruitment_noise_and_pulses():
    def log_recruits(**stock):
        found = srfit.mse(
            stock={"model": "age-structured", "steepness": 1, **stock},
            starts="pristine",
            rules="linear",
            replicates=500,
            trajectories=True,
        )
        return np.log(
            found.trajectories().pivot(index="year", columns="replicate", values="recruits").to_numpy()[1:] / 1000
        )

    noisy = log_recruits(preset="flounder", recruitment_sd=0.5, rho=0.6)
    assert (noisy.std(), np.corrcoef(noisy[1:].ravel(), noisy[:-1].ravel())[0, 1]) == approx((0.5, 0.6), abs=0.02)
    pulsed = np.exp(log_recruits(preset="redfish")).round(6)
    assert set(pulsed.ravel()) == {1, 4} and np.mean(pulsed[19::20] == 4) == approx(0.1, abs=0.02)


def test_a_conditioned_stock_starts_at_its_last_ssb_and_carries_its_draws(posterior, series):
    tables = {
        future: srfit.mse(
            posterior, stock={"future": future}, rules="linear", replicates=4000, trajectories=True
        ).trajectories()
        for future in ("hold", "walk", "revert")
    }
    assert_allclose(tables["hold"].query("year == 1")["biomass"], series.ssb[-1])
    b_msy = {
        future: (table["biomass"] / table["b_over_b_msy"]).groupby(table["year"]) for future, table in tables.items()
    }
    known = srfit.reference_point_draws(posterior, recent=5)["b_msy"]
    assert b_msy["hold"].median()[25] == approx(known.median(), rel=0.03)
    assert b_msy["revert"].median()[25] > 1.3 * known.median()  # Productivity used to be higher.
    assert b_msy["walk"].quantile(0.9)[25] > 1.3 * known.quantile(0.9)
    given = srfit.mse(
        posterior, stock={"numbers": [50] * 10, "noise": "residuals"}, rules="linear", replicates=2, trajectories=1
    )
    assert given.trajectories()["biomass"][0] == approx(
        50 * posterior.biology.stock_weight @ posterior.biology.maturity
    )


def test_a_static_manager_has_one_set_of_points_and_a_perfect_one_the_truth(posterior):
    result = srfit.mse(
        posterior,
        stock={"future": "walk"},
        management={"managers": ["static", "perfect"]},
        rules="constant",
        replicates=250,
        trajectories=True,
    )
    (_, perfect), (_, static) = result.trajectories().groupby("manager")
    assert_allclose(static["f"], 0.85 * posterior.reference_points.f_msy.estimate)
    assert result.manager_points.b_lim == approx(0.3 * posterior.reference_points.b_msy.estimate)
    assert_allclose(perfect["f_over_f_msy"].dropna(), 0.85)
    # A replicate that walks to where it cannot replace itself has no Blim to be below.
    late = static.query("year > 12")
    row, lacking = result.rows[0], late["b_over_b_msy"].isna()
    assert row.p_undetermined == approx(lacking.mean()) and row.p_undetermined > 0
    assert row.p_below_blim == approx(np.mean(late["b_over_b_msy"] < 0.3))
    assert row.catch_over_msy == approx(late["catch_over_msy"].mean())
    last = result.by_year().query("manager == 'static'").iloc[-1]
    assert last["b_over_b_msy"] == approx(static.query("year == 25")["b_over_b_msy"].mean())


def test_a_perfect_manager_makes_no_error_in_the_points():
    options = {"starts": "trigger", "rules": "linear", "replicates": 200}
    perfect = srfit.mse(SCHAEFER, management={"managers": "perfect"}, **options).rows[0]
    exact = srfit.mse(SCHAEFER, error={**ERROR, "reference_points": 0}, **options).rows[0]
    assert perfect.mean_catch == approx(exact.mean_catch, rel=1e-12)


@pytest.mark.slow
def test_the_monte_carlo_error_of_stochastic_msy_is_its_spread_over_seeds(posterior):
    runs = [srfit.stochastic_msy(posterior, replicates=250, years=40, seed=seed) for seed in range(48)]
    assert runs[0].settings.centre == "median" and srfit.stochastic_msy(SCHAEFER, years=4).settings.centre == "mean"
    for name in ("msy", "f_msy"):
        spread = np.std([getattr(run, name) for run in runs], ddof=1)
        assert 0.5 < np.mean([getattr(run, f"{name}_se") for run in runs]) / spread < 2


@pytest.mark.slow
def test_a_manager_who_refits_finds_the_true_points():
    stock = {"model": "age-structured", "preset": "cod", "recruitment_sd": 0.02, "steepness": 0.6}
    management = {"managers": ["static", "constant", "random-walk"], "refit_every": 10}
    found = srfit.mse(
        stock=stock,
        error={"reference_points": 0.5},
        management=management,
        starts="depleted",
        rules="constant",
        history=40,
        years=20,
        replicates=50,
        trajectories=True,
    )
    last = found.trajectories().query("year == 20").groupby("manager")["f_over_f_msy"]
    assert last.std()["static"] > 0.3 and last.std()["constant"] < 0.03
    assert last.median()[["constant", "random-walk"]].tolist() == approx([0.85, 0.85], abs=0.02)


def test_a_stock_from_spict():
    fit = srfit.spict(*srfit.spict_example())
    options = {"rules": "constant", "points": {"f_target": "f_msy"}, "years": 60, "trajectories": True}
    table = srfit.mse(fit, management={"managers": "perfect"}, replicates=2000, **options).trajectories()
    static = srfit.mse(fit, replicates=10, **options).trajectories()
    assert_allclose(static["f"], fit.reference_points[fit.relative_to].f_msy.estimate)
    first, start = np.log(table.query("year == 1")["biomass"]), fit.paths.time == 2026
    assert (first.mean(), first.std()) == approx(
        (np.log(fit.paths.b[start][0]), fit.paths.b_log_se[start][0]), abs=0.02
    )
    assert table.query("year > 40")["catch_over_msy"].median() == approx(1, abs=0.03)


def test_stochastic_msy_without_noise_is_the_closed_form():
    found = srfit.stochastic_msy(stock=SCHAEFER["stock"], replicates=2, years=1000, f=np.linspace(0, 0.26, 27))
    assert (found.f_msy, found.msy, found.b_msy) == approx((0.15, 75, 500), rel=1e-3)
    assert (found.f_msy_lower, found.f_msy_upper) == approx((0.15 * (1 - 0.05**0.5), 0.15 * (1 + 0.05**0.5)), rel=1e-3)
    assert 0.25 < found.f_p05 < 0.26  # B is Blim at an F of 0.255.
    noisy = srfit.stochastic_msy(SCHAEFER)
    assert noisy.f_p05 < 0.23 and len(noisy.plot()) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replicate = 5", "Did you mean 'replicates'"),
        ("[error]\nprocess = -0.1", "error.process is -0.1"),
        ("[points]\nb_lim = '0.8*b_msy'", "at or above Btrigger"),
        ("[points]\nb_lim = 0.3", "share of Bmsy"),
        ("replicates = 1_000_000_000", "GB"),
        ("rules = ['uper']", "Did you mean 'upper'"),
        ("[management]\nmanagers = ['random-walk']", "age-structured"),
        ("rules = upper", "not valid TOML"),
    ],
)
def test_bad_scenarios_are_refused(cli, tmp_path, text, message):
    (tmp_path / "s.toml").write_text(f"{text}\n[stock]\nmodel = 'schaefer'\nr = 0.3\nk = 1000\n")
    assert message in cli("mse", tmp_path / "s.toml").error


def test_the_bundled_scenario_reports(cli, tmp_path):
    run = cli("mse", "--example", "--replicates", 250, "--trajectories", 5, "--out", tmp_path)
    assert run.status == 0 and "B<Blim" in run.stdout
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == 2 and list(
        (tmp_path / "chunks").iterdir()
    )


def test_the_herring_posterior_from_one_command(cli, shared, tmp_path):
    folder = shared / "data/herring"
    stock = (
        f"model = 'fit'\nseries = '{folder / 'series.csv'}'\nbiology = '{folder / 'biology.csv'}'\nlag ="
        " 1\nproductivity = 'random-walk'"
    )
    (tmp_path / "s.toml").write_text(f"replicates = 1000\n[stock]\n{stock}\n[error]\nobservation = 0.2")
    upper, linear, lower = cli("mse", tmp_path / "s.toml", "--json").json["rows"]
    assert upper["p_above_bmsy"] < linear["p_above_bmsy"] < lower["p_above_bmsy"]
    assert upper["cautious_yield_loss"] < linear["cautious_yield_loss"] < lower["cautious_yield_loss"]


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_even_if_a_worker_stops(cli, files, tmp_path):
    from distributed import LocalCluster

    (tmp_path / "s.toml").write_text(
        "replicates = 20000\n[stock]\nmodel = 'age-structured'\npreset = 'cod'\n[error]\nprocess = 0.2"
    )
    serial, left = cli("mse", tmp_path / "s.toml", "--json").json, []
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:

        def stop_one():
            while len(list(tmp_path.glob("chunks/*.npz"))) < 5 and not left:
                time.sleep(0.01)
            cluster.sync(cluster.workers[0].close)
            left.append(40 - len(list(tmp_path.glob("chunks/*.npz"))))

        stopper = threading.Thread(target=stop_one, daemon=True)
        stopper.start()
        shared_out = cli(
            "mse",
            tmp_path / "s.toml",
            "--scheduler",
            cluster.scheduler_address,
            "--checkpoint",
            tmp_path / "chunks",
            "--json",
        ).json
        assert left and left[0] > 0 and shared_out == serial
        (tmp_path / "two.csv").write_text(
            "stock,year,ssb,recruits\n"
            + "".join(
                f"{name},{line.rsplit(',', 2)[0]}\n" for name in "ab" for line in files[0].read_text().splitlines()[1:]
            )
        )
        by_stock = ["fit", tmp_path / "two.csv", "--lag", 1, "--by", "stock", "--json"]
        assert cli(*by_stock, "--scheduler", cluster.scheduler_address).json["rows"][0]["nll"] == approx(
            cli(*by_stock).json["rows"][0]["nll"]
        )
