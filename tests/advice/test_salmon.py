"""Salmon benchmarks through fits, posteriors, status, files and reports."""

import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.special import lambertw

import srfit
from srfit.report._reports import report_of
from tests.salmon import declining, stock

NAMES = ["s_msy", "u_msy", "s_gen", "s_max", "s_rep", "msy"]
SALMON = {"curve": "ricker", "salmon": True}
OF_OTHER_STOCKS = re.compile(r"SSB|Fmsy|Bmsy|SPR|[sS]teepness(?!_)|biomass|\bR0\b")


def ricker(alpha, beta):
    rate = 1 - lambertw(np.e / alpha).real
    values = (rate / beta, rate, -lambertw(-rate / alpha).real / beta, 1 / beta, np.log(alpha) / beta)
    return dict(zip(NAMES, (*values, rate**2 / (1 - rate) / beta), strict=True))


def estimates(records):
    return {name: each.estimate for name, each in records.items()}


def codes(result):
    return {each.code for each in result.warnings}


def words_of(result):
    report = report_of(result, "srfit")
    tables = [f"{table.title} {table.caption}" for table in report.tables]
    figures = [f"{figure.title} {figure.caption}" for figure in report.figures]
    return " ".join([str(result), repr(report.panels), *report.methods, *report.assumptions, *tables, *figures])


@pytest.fixture(scope="module")
def fit():
    return srfit.fit(stock(), **SALMON)


@pytest.fixture(scope="module")
def drawn():
    return srfit.sample(stock(1.25, 4e-6, sigma=0.6), **SALMON)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    file = tmp_path_factory.mktemp("salmon") / "broods.csv"
    srfit.write_csv(file, stock().to_frame())
    return file


def test_a_fit_has_the_benchmarks_of_its_curve(fit):
    assert estimates(fit.benchmarks) == approx(ricker(fit.derived.alpha.estimate, fit.derived.beta.estimate), rel=1e-9)
    assert list(fit.summary().index[-6:]) == NAMES and not fit.warnings
    assert srfit.fit(stock(), curve="ricker").benchmarks is None


@pytest.mark.parametrize("name", ["s_msy", "s_gen"])
def test_an_interval_ends_where_the_profile_likelihood_does(fit, name):
    spawners, returns = fit.pairs.ssb, np.log(fit.pairs.recruits / fit.pairs.ssb)

    def nll(log_alpha, value):
        beta = ricker(np.exp(log_alpha[0]), 1.0)[name] / value
        return len(returns) / 2 * np.log(np.sum((returns - log_alpha[0] + beta * spawners) ** 2))

    record = fit.benchmarks[name]
    best, *ends = (minimize(nll, [1.5], (record[key],)).fun for key in ("estimate", "lower", "upper"))
    assert np.array(ends) - best == approx(1.9207, abs=0.03)


def test_units_scale_all_but_the_rate(fit):
    series = fit.series
    scaled = srfit.fit(replace(series, ssb=series.ssb / 1e3, recruits=series.recruits / 1e3), **SALMON)
    for name, record in scaled.benchmarks.items():
        factor = 1 if name == "u_msy" else 1e3
        for key in ("estimate", "lower", "upper"):
            assert factor * record[key] == approx(fit.benchmarks[name][key], rel=1e-5)


def test_bias_correction_is_only_on_request(fit):
    alpha, beta, sigma = (fit.derived[name].estimate for name in ("alpha", "beta", "sigma"))
    corrected = srfit.fit(stock(), **SALMON, bias_correct=True)
    assert estimates(corrected.benchmarks) == approx(ricker(alpha * np.exp(sigma**2 / 2), beta), rel=1e-8)
    assert "mean recruitment" in corrected.benchmark_settings.basis


def test_a_walk_has_them_by_year():
    walk = srfit.fit(declining(), **SALMON, productivity="random-walk", recent=5, interval="delta")
    alphas, beta, table = np.exp(walk.path.log_alpha), walk.derived.beta.estimate, walk.benchmarks_by_year
    assert list(table.index) == list(range(1965, 2020)) and walk.benchmarks_by_state is None
    for name, values in ricker(alphas, beta).items():
        assert table[name].to_numpy() == approx(values, rel=1e-8)
        assert (table[f"{name}_lower"] < table[name]).all() and (table[name] < table[f"{name}_upper"]).all()
    assert estimates(walk.benchmarks) == approx(ricker(alphas[-5:].mean(), beta), rel=1e-8)


def test_regimes_have_them_by_state():
    found = srfit.fit(declining(), **SALMON, regimes=[1990])
    alphas, states = np.exp(found.path.log_alpha), found.benchmarks_by_state
    assert list(states) == ["1965-1989", "1990-2019"] and "1965-1989" in str(found)
    for records, alpha in zip(states.values(), alphas[[0, -1]], strict=True):
        assert estimates(records) == approx(ricker(alpha, found.derived.beta.estimate), rel=1e-8)


def test_a_posterior_counts_the_draws_that_cannot_replace_themselves(drawn):
    alpha, beta = drawn.draws.alpha.ravel(), drawn.draws.beta.ravel()
    viable = alpha > 1
    assert 0.03 < 1 - viable.mean() < 0.5 and "not_viable" in codes(drawn)
    assert drawn.benchmark_settings.outcomes == {"ok": viable.sum(), "not_viable": (~viable).sum()}
    each = {name: np.where(viable, values, 0) for name, values in ricker(np.maximum(alpha, 1.0), beta).items()}
    record = drawn.benchmarks.s_msy
    assert [record.lower, record.estimate, record.upper] == approx(np.quantile(each["s_msy"], [0.025, 0.5, 0.975]))
    assert drawn.to_arviz()["posterior"]["s_gen"].to_numpy().ravel() == approx(each["s_gen"], rel=1e-6)

    profile = drawn.optimal_yield
    spawners = profile.escapement[:, None]
    enough = viable & (alpha * spawners * np.exp(-beta * spawners) - spawners >= 0.9 * each["msy"])
    assert profile.probability == approx(enough.mean(axis=1))

    status = srfit.status(drawn, ssb=20_000)
    red = viable & (each["s_gen"] > 20_000)
    green = viable & ~red & (0.8 * each["s_msy"] <= 20_000)
    expected = {"red": red, "amber": viable & ~red & ~green, "green": green, "undetermined": ~viable}
    assert status.shares == approx({zone: where.mean() for zone, where in expected.items()})
    assert "benchmarks_crossed" in codes(status)


def test_status_says_which_spawners_it_judges(fit):
    last, mean = srfit.status(fit), srfit.status(fit, generation=4, year=2010)
    assert (last.ssb, last.years) == (fit.series.ssb[-1], (2019,)) and "escapement of 2019" in last.conclusion
    assert mean.ssb == approx(fit.series.ssb[42:46].prod() ** 0.25) and "2007-2010" in mean.conclusion
    assert estimates(last.points) == approx(
        {"lower_benchmark": fit.benchmarks.s_gen.estimate, "upper_benchmark": 0.8 * fit.benchmarks.s_msy.estimate}
    )
    own = srfit.status(fit, ssb=150, points={"lower_benchmark": 100, "upper_benchmark": "2*lower_benchmark"})
    assert own.zones == {"red": 0, "amber": 1, "green": 0}
    assert srfit.status(srfit.fit(stock(), curve="ricker"), salmon=True).zones == last.zones


def test_a_generation_skips_years_with_no_count():
    odd = srfit.Series([2001, 2003, 2005], [10, 40, 90], [50, 60, 70], lag=2)
    status = srfit.status(srfit.given_curve(curve="ricker", alpha=4, beta=0.01, series=odd), salmon=True, generation=4)
    assert (status.ssb, status.years) == (approx(60), (2003, 2005))


def test_with_no_density_dependence_only_the_rate_is_left():
    found = srfit.fit(stock(2, 0, seed=1), **SALMON)
    assert found.limits == ("beta_zero",) and found.optimal_yield.best is None
    assert found.benchmarks.u_msy.estimate == approx(ricker(found.derived.alpha.estimate, 1)["u_msy"])
    assert [name for name, value in estimates(found.benchmarks).items() if value is not None] == ["u_msy"]
    assert found.benchmarks.s_msy.lower > 0 and srfit.status(found).undetermined_by_cause == {"beta_zero": 1}
    assert not OF_OTHER_STOCKS.findall(words_of(found))


@pytest.mark.parametrize("curve", ["beverton-holt", "hockey-stick", "constant"])
def test_flat_recruitment_gives_no_goal_and_no_green(curve):
    found = srfit.fit(stock(beta=6e-5, alpha=40), curve=curve, salmon=True)
    assert [name for name, value in estimates(found.benchmarks).items() if value is not None] == ["s_rep", "msy"]
    assert found.benchmarks.s_rep.estimate == approx(np.exp(np.log(found.pairs.recruits).mean()), rel=1e-6)
    status = srfit.status(found)
    assert not any(status.zones.values()) and status.undetermined_by_cause.beta_infinite > 0.9
    assert not OF_OTHER_STOCKS.findall(words_of(status))


def test_doubtful_data_are_warned_of(fit):
    series = fit.series
    short = np.append(series.recruits[:-1], series.recruits[-1] / 20)
    for code, changed in {
        "units_mismatch": replace(series, ssb_unit="thousands", recruit_unit="fish"),
        "returns_implausible": replace(series, recruits=series.recruits * 100),
        "last_brood_low": replace(series, recruits=short),
        "s_msy_extrapolated": stock(8, 4e-6, sigma=0.1),
    }.items():
        status = srfit.status(srfit.fit(changed, **SALMON))
        assert code in codes(status) and (("not for advice" in status.conclusion) == (code != "last_brood_low"))
    assert not srfit.fit(replace(series, ssb_unit="thousands", recruit_unit="1000s"), **SALMON).warnings


def test_a_run_that_is_smaller_than_its_own_escapement_is_warned_of(fit):
    series = fit.series
    run = series.ssb * np.where(np.arange(len(series)) == 5, 0.9, 2.5)
    said = {each.code: str(each) for each in srfit.fit(replace(series, recruits=run, lag=2), **SALMON).warnings}
    assert f"in {series.year[5]} they are fewer" in said["run_below_escapement"]
    for sound in (replace(series, recruits=run, lag=0), replace(series, recruits=np.maximum(run, series.ssb), lag=2)):
        assert "run_below_escapement" not in codes(srfit.fit(sound, **SALMON))


def test_what_salmon_cannot_have_is_refused(fit, biology, constant):
    for match, call in {
        "use no biology": lambda: srfit.fit(stock(), salmon=True, biology=biology),
        "Leave out either": lambda: srfit.reference_points(fit, biology),
        "Steepness needs a biology": lambda: srfit.fit(stock(), salmon=True, steepness=0.7),
        "give alpha a prior": lambda: srfit.analyze(stock(), salmon=True, prior={"steepness": "normal(0.7, 0.1)"}),
        "f_limit": lambda: srfit.fit(stock(), salmon=True, f_limit=2),
        "no framework": lambda: srfit.status(fit, framework="dfo"),
        "spawners alone": lambda: srfit.status(fit, f=0.2),
        "must be one of: lower_benchmark": lambda: srfit.status(fit, points={"b_lim": 1}),
        "must be one of: s_msy": lambda: srfit.status(fit, points={"lower_benchmark": "u_msy"}),
        "no spawners in 2030": lambda: srfit.status(fit, year=2030),
        "generation is for salmon": lambda: srfit.status(constant, generation=4),
        "no Kobe plot": lambda: srfit.plots.kobe(srfit.status(fit)),
    }.items():
        with pytest.raises(srfit.InputError, match=match):
            call()


def test_many_stocks_and_pooled_draws_have_them(fit):
    stocks = {"a": stock(), "b": stock(seed=2)}
    batch = srfit.fit_many(stocks, **SALMON)
    assert batch.rows[0]["benchmarks"]["s_gen"]["estimate"] == approx(fit.benchmarks.s_gen.estimate, rel=1e-6)
    assert batch.summary().loc["a", "s_msy"] == approx(fit.benchmarks.s_msy.estimate, rel=1e-6)
    pooled = srfit.fit_pooled(stocks, **SALMON)
    assert pooled.to_dict()["benchmarks"]["s_msy"]["estimate"] == approx(batch.summary()["s_msy"].mean(), rel=0.05)
    assert not OF_OTHER_STOCKS.findall(words_of(pooled) + words_of(batch))


def test_saving_and_pickling_keep_them(fit, drawn, tmp_path):
    for result, name in ((fit, "fit.json"), (drawn, "posterior.nc")):
        document = result.to_dict()
        for again in (srfit.load(srfit.save(result, tmp_path / name)), pickle.loads(pickle.dumps(result))):
            assert again.to_dict() == document
    assert json.loads((tmp_path / "fit.json").read_text())["saved_format"] == 3


def test_the_commands_give_them(cli, path, fit, tmp_path):
    arguments = (path, "--lag", 0, "--curve", "ricker", "--salmon")
    for command in ("fit", "status"):
        document = cli(command, *arguments, "--json", "--out", tmp_path / command).json
        assert {name: each["estimate"] for name, each in document["benchmarks"].items()} == approx(
            estimates(fit.benchmarks)
        )
        assert {"benchmarks.csv", "optimal-yield.csv"} <= {each.name for each in (tmp_path / command).iterdir()}
    for command in ("fit", "status", "analyze"):
        assert "use no biology" in cli(command, *arguments, "--biology", "absent.csv", "--out", tmp_path).error
    assert "no framework" in cli("status", *arguments, "--framework", "nafo").error
    assert "--salmon" in cli("status", *arguments[:-1]).error and "--salmon" in cli("forecast", *arguments).error


def test_the_whole_job(tmp_path):
    analysis = srfit.analyze(declining(), **SALMON, generation=4, draws=300)
    document = analysis.to_dict()
    assert analysis.best == "random-walk" and analysis.msy_is_determined
    assert document["benchmarks"] == document["fits"]["random-walk"]["benchmarks"]
    assert document["optimal_yield"] == document["status"]["optimal_yield"]
    assert len(document["benchmarks_by_year"]) == 55 and document["status"]["years"] == [2016, 2017, 2018, 2019]
    assert len(analysis.summary()) == 36 and not OF_OTHER_STOCKS.findall(words_of(analysis))
    assert {"benchmarks", "benchmarks-by-year", "optimal-yield"} <= analysis.presentation.files().keys()


@pytest.mark.slow
def test_an_analysis_passes_on_the_error_in_spawners(cli, path, tmp_path):
    arguments = ("--lag", 0, "--curve", "ricker", "--salmon", "--draws", 200, "--out", tmp_path, "--json")
    document = cli("analyze", path, *arguments, "--spawner-error", 0.1).json
    fits = [*document["fits"].values(), *document["posteriors"].values(), *document["ar1"].values()]
    assert [each["settings"]["spawner_error"] for each in fits] == [0.1] * 6
    assert "test_ignores_spawner_error" in document["warning_codes"]


@pytest.mark.slow
def test_an_analysis_withholds_benchmarks_that_only_the_prior_gives():
    analysis = srfit.analyze(stock(beta=6e-5, alpha=40), salmon=True, draws=300)
    assert not analysis.msy_is_determined and analysis.benchmarks.s_msy.estimate is None
    assert "not determined" in analysis.findings[0] and "--curve ricker" in analysis.findings[0]
    assert "not established" in report_of(analysis, "srfit").panels[0].lead


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("salmon/harck.rda", {}),
        ("salmon/Harrison_chinook_broodtable.csv", {"ssb": "total_spawners"}),
        ("salmon/Kenai_Brood_Table_2025.csv", {}),
        ("fsadata/PSalmonAK.csv", {"lag": 0}),
    ],
)
def test_real_stocks_have_the_benchmarks_of_a_regression(shared, name, options):
    series = srfit.read_series(shared / "data/as-found" / name, **options)
    slope, intercept = np.polyfit(series.pairs.ssb, np.log(series.pairs.recruits / series.pairs.ssb), 1)
    assert estimates(srfit.fit(series, **SALMON).benchmarks) == approx(ricker(np.exp(intercept), -slope), rel=1e-6)
