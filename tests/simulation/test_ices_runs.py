"""One run of the ICES procedure, against a plain loop and against EqSim's own curves."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import srfit
from srfit.equilibrium.curves._catalogue import CURVES
from srfit.recruitment.uncertainty._resampled_pairs import Samples, lag_one_correlation, likeliest
from srfit.simulation._drawn_curves import DrawnCurves
from srfit.simulation.ices._curves import Paired, Resampled, chosen_curves
from srfit.simulation.ices._long_run import LongRun, Replicates
from srfit.simulation.ices._paths import BLOCK, Chance, Errors
from srfit.simulation.ices._readings import peak_and_range, risk_crossing, smoother
from srfit.simulation.ices._windows import windows_of
from tests.simulation.long_run_by_hand import CURVES as BY_HAND
from tests.simulation.long_run_by_hand import last_fifty_years

STOCKS = ("saiFO", "codNS", "solKA", "codIS")
slow = pytest.mark.slow


def drawn_curves(table):
    columns = (np.log(table["alpha"]), np.log(table["beta"]), np.ones(len(table["beta"])), table["sigma"], table["rho"])
    family = np.array([list(CURVES).index(name) for name in table["curve"]])
    return DrawnCurves(tuple(CURVES.values()), family, *map(np.asarray, columns), np.zeros(len(family), bool))


def varying_stock(sexes, timing, fixed):
    """Five years of six ages, in which every value differs; as arrays, and as the columns of a biology."""
    random, shape, age = np.random.default_rng(1), (5, sexes, 6), np.arange(1, 7)

    def about(values):
        return values * random.uniform(0.8, 1, shape)

    at_age = {
        "m": about(0.3),
        "stock_weight": about(0.3 * age),
        "catch_weight": about(0.35 * age),
        "landings_weight": about(0.38 * age),
        "maturity": about(np.minimum(age / 4, 1)),
        "selectivity": about(np.minimum(age / 3, 1)),
        "landed_fraction": about(np.minimum(age / 5, 0.9)),
        "f_fixed": about(fixed),
    }
    labels = np.meshgrid(np.arange(2001, 2006), ["female", "male"][:sexes], age, indexing="ij")
    columns = {name: values.ravel() for name, values in at_age.items()} | {
        "year": labels[0].ravel(),
        "age": labels[2].ravel(),
    }
    share = np.array([0.45, 0.55] if sexes > 1 else [1.0])
    if sexes > 1:
        columns |= {"sex": labels[1].ravel(), "recruit_share": np.broadcast_to(share[:, None], shape).ravel()}
    columns |= {"f_before_spawning": timing, "m_before_spawning": timing / 2}
    return at_age | {"share": share, "pf": np.full(6, timing), "pm": timing / 2}, columns


@pytest.mark.parametrize(
    ("lag", "sexes", "timing", "fixed", "plus_group", "eqsim"),
    [
        (3, 2, 0.4, 0.05, True, False),
        (0, 1, 0.6, 0.0, False, False),
        (2, 1, 0.5, 0.0, True, True),
        pytest.param(1, 1, 0.0, 0.0, False, False, marks=slow),
        pytest.param(0, 2, 0.0, 0.0, True, False, marks=slow),
        pytest.param(0, 1, 0.5, 0.05, True, True, marks=slow),
    ],
)
def test_a_run_follows_the_equations(lag, sexes, timing, fixed, plus_group, eqsim):
    at_age, columns = varying_stock(sexes, timing, fixed)
    biology = srfit.Biology(columns, plus_group=plus_group, spawners="both")
    windows = windows_of(biology, biology_years=5, selection_years="2002-2004", eqsim=eqsim)
    at_age |= {name: at_age[name][1:4] for name in ("selectivity", "landed_fraction", "f_fixed")}
    random, count = np.random.default_rng(2), 60
    draws = {"curve": np.resize(list(CURVES), count), "rho": random.uniform(-0.3, 0.7, count)}
    draws |= {
        name: size * random.uniform(0.8, 1.2, count) for name, size in (("alpha", 2), ("beta", 0.01), ("sigma", 0.5))
    }
    replicates = Replicates(windows=windows, lag=lag, first_recruits=80.0, count=count, seed=3, eqsim=eqsim)
    errors, f = {"f_cv": 0.2, "f_phi": 0.4, "ssb_cv": 0.25}, np.array([0.1, 0.9])
    found = LongRun(replicates, drawn_curves(draws), 40.0, Errors(**errors), 60.0).at(f)

    chance = Chance(*(each[:, :count] for each in replicates.chance(0)))
    stock = {"lag": lag, "first_recruits": 80.0, "trigger": 60.0, "plus_group": plus_group, "eqsim": eqsim}
    for place, own in enumerate(f):
        ssb, catch, landings = last_fifty_years(at_age, draws, chance, f=own, **stock, **errors)
        quantiles = [found.ssb_p05[0], found.ssb[0], found.ssb_p95, found.catch, found.landings, found.yields[0]]
        expected = [*np.quantile(ssb, [0.05, 0.5, 0.95]), np.median(catch), np.median(landings), np.median(landings)]
        assert [each[place] for each in quantiles] == approx(expected, rel=1e-9)
        assert found.risk[0, place] == approx(np.mean(ssb <= 40))
    assert 0 < found.risk[0, 1] < 1


def test_the_smooth_of_a_parabola_is_the_parabola():
    f = np.linspace(0, 1, 31)
    fine = np.linspace(0, 1, 77)
    assert smoother(f, fine) @ (f * (0.8 - f)) == approx(fine * (0.8 - fine), abs=1e-12)
    peak = peak_and_range(f, np.array([f * (0.8 - f), f]))
    reach = 0.4 * np.sqrt(0.05)
    assert [peak.f[0], peak.lower[0], peak.upper[0]] == approx([0.4, 0.4 - reach, 0.4 + reach], abs=1e-3)
    assert np.isnan([peak.f[1], peak.upper[1]]).all() and peak.lower[1] == approx(0.95, abs=1e-3)


def test_a_risk_is_crossed_after_the_last_f_below_it():
    risk = np.array([[0.1, 0.0, 0.04, 0.08], [0.0, 0.0, 0.01, 0.02], [0.1, 0.2, 0.3, 0.4]])
    assert risk_crossing(np.arange(4.0), risk, 0.05) == approx([2.25, np.nan, np.nan], nan_ok=True)


def test_the_fits_to_resamples_are_global(series):
    pairs = series.pairs
    samples = Samples.resampled(pairs, 40, np.random.default_rng(0))
    ssb, recruits = pairs.ssb[samples.rows][:, None], pairs.recruits[samples.rows][:, None]
    beta = np.append(np.geomspace(1e-5, 10, 4000), 1 / pairs.ssb)[:, None]
    for name, curve in CURVES.items():
        fits = samples.fitted(curve)
        with np.errstate(all="ignore"):
            dense = np.nanmin(np.log(recruits / BY_HAND[name](ssb, 1, beta)).std(-1), 1)
        assert (fits.sigma <= dense + 1e-9).all() and fits.sigma == approx(dense, rel=1e-3)
        own = BY_HAND[name](ssb[:, 0], *np.exp([fits.log_alpha, fits.log_beta])[..., None])
        assert np.sqrt((np.log(recruits[:, 0] / own) ** 2).mean(1)) == approx(fits.sigma)


def test_autocorrelation_is_of_years_that_follow_one_another(series):
    residuals, years = np.random.default_rng(0).normal(size=(1, 8)), np.array([1, 2, 3, 5, 6, 7, 8, 10])
    expected = np.corrcoef(residuals[0, [0, 1, 3, 4, 5]], residuals[0, [1, 2, 4, 5, 6]])[0, 1]
    assert lag_one_correlation(residuals, years) == approx([expected])

    def rho(eqsim):
        hand_off = Resampled(Paired.of(series, None, range(1971, 1991), eqsim), 50, 0).hand_off([CURVES["ricker"]])
        return hand_off.noise().rho[0], BY_HAND["ricker"](series.pairs.ssb, *np.exp(hand_off.curves().nodes[1]))

    for eqsim, first in ((False, 20), (True, 0)):
        found, fitted = rho(eqsim)
        own = np.log(series.pairs.recruits / fitted)[first:]
        assert found == approx(np.corrcoef(own[:-1], own[1:])[0, 1])


def reference_stock(shared, reference, name):
    expected, folder = reference(f"ices/{name}/expected.json"), shared / "data/ices" / name
    table = pd.read_csv(folder / "biology.csv").merge(pd.read_csv(shared / "reference/ices" / name / "landings.csv"))
    series = srfit.read_series(folder / "series.csv", lag=expected["settings"]["lag"])
    return expected, series, srfit.read_biology(table, fbar=expected["settings"]["fbar_ages"])


def reference_draws(shared, name, file):
    return pd.read_csv(shared / "reference/ices" / name / file).rename(columns={"model": "curve"})


@pytest.mark.parametrize("name", ["codNS", *(pytest.param(name, marks=slow) for name in STOCKS if name != "codNS")])
def test_eqsims_curves_are_reproduced_from_its_draws_and_noise(shared, reference, name):
    expected, series, biology = reference_stock(shared, reference, name)
    settings, noise = expected["settings"], np.load(shared / "reference/ices/noise.npz")
    streams = [noise[key].astype(float) for key in ("advice", "advice", "recruitment")]
    streams += [noise["biology_year"], noise["selection_year"]]
    replicates = Replicates(
        windows=windows_of(biology, biology_years=settings["biology_years"], eqsim=True),
        lag=series.lag,
        first_recruits=series.pairs.recruits.mean(),
        count=400,
        seed=0,
        eqsim=True,
        given_chance=[Chance(*(each[:, first : first + BLOCK] for each in streams)) for first in range(0, 400, BLOCK)],
    )
    assert len(expected["runs"]) == 4
    for run in expected["runs"].values():
        drawn, f = drawn_curves(reference_draws(shared, name, run["draws"])), np.array(run["f"], float)
        found = LongRun(replicates, drawn, expected["b_lim"], Errors(run["f_cv"], run["f_phi"]), run["b_trigger"]).at(f)
        curves = {"median_landings": found.landings, "median_catch": found.catch, "median_ssb": found.ssb[0]}
        for key, values in (curves | {"p05_ssb": found.ssb_p05[0], "risk": found.risk[0]}).items():
            assert values == approx(run[key], rel=1e-6, abs=1e-100), key
        for key, level in (("f_p05", 0.05), ("f_lim", 0.5)):
            assert risk_crossing(f, found.risk, level)[0] == approx(run[key] or np.nan, abs=1e-4, nan_ok=True)
        peak = peak_and_range(f, found.yields)
        # R's loess interpolates between its local fits, and it stops at the grid's end without a word.
        assert peak.f[0] == approx(run["f_msy"], abs=0.01) and peak.lower[0] == approx(run["f_msy_lower"], abs=0.004)
        assert peak.upper[0] == approx(
            np.nan if run["f_msy_upper"] == f[-1] else run["f_msy_upper"], abs=0.004, nan_ok=True
        )


@pytest.mark.parametrize("name", STOCKS)
def test_the_fits_to_eqsims_resamples_reach_the_best(shared, reference, name):
    expected, series, _ = reference_stock(shared, reference, name)
    rows = pd.read_csv(shared / "reference/ices" / name / "resamples.csv").to_numpy() - series.pairs.brood_year[0]
    samples, curves = Samples.of(series.pairs, rows), chosen_curves(None)
    family, fits = likeliest(curves, [samples.fitted(curve) for curve in curves])
    best = reference_draws(shared, name, "draws_best.csv")
    assert rows.shape[1] * np.log(fits.sigma / best["sigma"].to_numpy()) == approx(0, abs=1e-6)
    inside = ~(fits.beta_zero | fits.beta_infinite)  # At a limit the curves tie.
    assert inside.mean() > 0.8 and (np.array(list(CURVES))[family] == best["curve"])[inside].all()
    assert np.exp(fits.log_alpha[inside]) == approx(best["alpha"][inside].to_numpy(), rel=1e-3)
    fixed, theirs = samples.with_break_at(expected["b_lim"]), reference_draws(shared, name, "draws_fixed_break.csv")
    assert np.exp(fixed.log_alpha) == approx(theirs["alpha"].to_numpy(), rel=1e-3)
    assert fixed.sigma == approx(theirs["sigma"].to_numpy(), rel=1e-3)


@slow
@pytest.mark.parametrize("name", STOCKS)
def test_the_procedure_agrees_with_eqsim_by_its_own_random_numbers(shared, reference, name):
    expected, series, biology = reference_stock(shared, reference, name)
    options = {"b_lim": "bloss", "biology_years": 10, "replicates": 400, "eqsim": True}
    result = srfit.ices(series, biology, f_grid=expected["runs"]["error"]["f"], **options)
    adaptive = srfit.ices(series, biology, **options)
    assert (result.b_lim, result.msy_b_trigger) == approx((expected["b_lim"], expected["b_pa"]), rel=1e-8)
    sources = {"f_lim": ("fixed_break", "f_lim"), "f_pa": ("error_trigger", "f_p05")}
    sources |= {f"{key}_uncapped": ("error", key) for key in ("f_msy", "f_msy_lower", "f_msy_upper")}
    for point, (run, key) in sources.items():
        own, theirs = (adaptive if point == "f_lim" else result).points[point], expected["runs"][run][key]
        if theirs is None:
            assert own.estimate is None or own.estimate > expected["runs"][run]["f"][-1]
            continue
        # EqSim's value has the error of its seed, which is stated, and that of its resamples, which is in srfit's.
        spread = np.hypot(expected["monte_carlo"][run]["sd"][key], own.monte_carlo_se)
        assert own.estimate == approx(theirs, abs=3 * spread), point
    for key in ("f_msy", "f_msy_lower", "f_msy_upper"):
        assert getattr(result, key) == approx(expected["procedure"][key], rel=0.1)


@slow
def test_eqsims_faults_are_not_copied(shared, reference):
    """As specified: 47% more Fmsy with no plus group, and 5% more landings once the weights are filled."""
    _, series, biology = reference_stock(shared, reference, "codIS")
    with_one, without = (srfit.ices(series, biology.replace(plus_group=each), b_lim="bloss") for each in (True, False))
    assert without.f_msy / with_one.f_msy == approx(1.47, abs=0.06)
    _, series, biology = reference_stock(shared, reference, "codNS")
    theirs, own = (srfit.ices(series, biology, b_lim="bloss", biology_years=10, eqsim=each) for each in (True, False))
    assert own.points.msy.estimate / theirs.points.msy.estimate == approx(1.05, abs=0.015)
    assert own.f_msy_upper / theirs.f_msy_upper == approx(0.945, abs=0.02)
    assert any("landings_weight at age 7 in 2004-2005" in each for each in own.warnings)
