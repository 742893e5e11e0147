"""Shepherd's curve and the depensatory one, whose exponent is estimated, against plain formulas and dense grids."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize, minimize_scalar

import srfit
from srfit.equilibrium import DEPENSATORY, SHEPHERD, Curve, Schedule, ssb_and_yield_per_recruit
from srfit.equilibrium.curves._validation import require_consistent
from srfit.simulation._conditioned import FUTURE_DEFAULTS, fitted_stock
from tests.recruitment.dense_search import best_nll

slow = pytest.mark.slow
FORMULAS = {
    "shepherd": lambda ssb, alpha, beta, power: alpha * ssb / (1 + (beta * ssb) ** power),
    "depensatory": lambda ssb, alpha, beta, power: alpha / beta / (1 + (beta * ssb) ** -power),
}
CURVES = {"shepherd": SHEPHERD, "depensatory": DEPENSATORY}
EXPONENT = {"shepherd": "gamma", "depensatory": "delta"}
SSB = np.random.default_rng(1).permutation(np.geomspace(8, 300, 50))


def series_of(recruits, ssb=SSB):
    return srfit.Series(year=1970 + np.arange(len(ssb)), ssb=ssb, recruits=recruits, lag=0)


def noise(sigma, seed=3, count=50):
    return np.random.default_rng(seed).lognormal(0, sigma, count)


def codes(result):
    return {each.code for each in result.warnings}


@pytest.fixture(scope="module", params=FORMULAS)
def name(request):
    return request.param


@pytest.fixture(scope="module")
def stock(name):
    return series_of(FORMULAS[name](SSB, 8.0, 0.02, 2.0) * noise(0.3))


@pytest.fixture(scope="module")
def fit(name, stock, biology):
    return srfit.fit(stock, curve=name, biology=biology)


def estimates_of(fit):
    """At a limit, these are the numbers that stand for it."""
    log_alpha, log_beta, power = fit.hand_off().without_intervals().curves().rows[0]
    return np.exp(log_alpha), np.exp(log_beta), power


def plain_nll(name, series, alpha, beta, power):
    """With sigma at its best. The parameters may be arrays."""
    expected = FORMULAS[name](series.ssb, *(np.asarray(each)[..., None] for each in (alpha, beta, power)))
    return len(series) / 2 * (1 + np.log(2 * np.pi * np.mean(np.log(series.recruits / expected) ** 2, -1)))


def equilibrium_by_iteration(name, phi, alpha, beta, power):
    ssb = np.full(np.broadcast(phi, alpha, beta, power).shape, 10.0) / beta
    for _ in range(1500):
        ssb = np.maximum(0.8 * ssb + 0.2 * phi * FORMULAS[name](ssb, alpha, beta, power), 1e-30)
    return ssb


def plain_steepness(name, phi0, *curve):
    b0 = equilibrium_by_iteration(name, phi0, *curve)
    return FORMULAS[name](0.2 * b0, *curve) * phi0 / b0


@pytest.mark.parametrize("power", [1.0, 1.3, 2.0, 8.0])
def test_the_formulas_are_those_of_the_definition(name, power):
    curve = CURVES[name].with_exponent(power)
    assert curve.recruits(SSB, 8.0, 0.02) == approx(FORMULAS[name](SSB, 8.0, 0.02, power), rel=1e-12)
    require_consistent(curve, taken=())
    numerical = Curve.peak.fget(curve), Curve.crowding_at_half_peak.fget(curve)
    assert numerical == approx((curve.peak, curve.crowding_at_half_peak), rel=1e-6)


@pytest.mark.parametrize("power", [1 + 1e-7, 1.01, 1.5, 3.0, 8.0])
def test_both_depensatory_roots_hold_even_where_they_meet(power):
    curve = DEPENSATORY.with_exponent(power)
    ratio = curve.least_viable_ratio * (1 + np.geomspace(1e-12, 1e9, 200))
    upper, lower = curve.crowding_at_equilibrium(ratio), curve.crowding_at_threshold(ratio)
    assert ratio * curve.survival(upper) == approx(1, rel=1e-10)
    assert (ratio * curve.survival(lower))[lower > 1e-25] == approx(1, rel=1e-7)
    assert (lower <= curve.crowding_at_best_survival * (1 + 1e-6)).all()
    assert (upper >= curve.crowding_at_best_survival * (1 - 1e-6)).all()


def test_a_curve_is_not_used_without_its_exponent(name, fit, biology):
    for use in (
        lambda: srfit.msy(biology, alpha=8, beta=0.02, curve=name),
        lambda: srfit.given_curve(alpha=8, beta=0.02, curve=CURVES[name]),
        lambda: fit.family.recruits(SSB, 8, 0.02),
    ):
        with pytest.raises(srfit.InputError, match=f"third parameter, {EXPONENT[name]}"):
            use()
    with pytest.raises(srfit.InputError, match="to 8"):
        CURVES[name].with_exponent(9)


def test_the_fit_is_that_of_a_dense_search(name, stock, fit):
    assert fit.nll == approx(best_nll(name, stock.ssb, stock.recruits), abs=1e-5)
    assert fit.nll == approx(plain_nll(name, stock, *estimates_of(fit)), abs=1e-9)
    assert (fit.k, fit.limits, fit.converged) == (4, (), True)
    records = fit.derived.alpha, fit.derived.beta, fit.parameters[EXPONENT[name]]
    assert [each.estimate for each in records] == approx(estimates_of(fit))
    assert fit.nll < srfit.fit(stock).nll


@slow
def test_every_ram_stock_reaches_the_dense_search_and_the_nested_curve(name, shared):
    stocks = srfit.read_stocks(shared / "data/ram/stocks.csv", lag=0)
    fits, nested = (srfit.fit_many(stocks, curve=each).fits for each in (name, "beverton-holt"))
    assert len(fits) > 320
    gaps = {key: each.nll - best_nll(name, each.pairs.ssb, each.pairs.recruits) for key, each in fits.items()}
    assert {key: gap for key, gap in gaps.items() if abs(gap) > 1e-3} == {}
    assert [key for key, each in fits.items() if each.nll > nested[key].nll + 1e-5] == []
    assert [key for key, each in fits.items() if not (each.converged or "too_smooth" in codes(each))] == []


def test_units_do_not_matter(name, stock, fit):
    other = srfit.fit(replace(stock, ssb=stock.ssb * 1e4, recruits=stock.recruits / 1e3), curve=name)
    assert other.nll == approx(fit.nll, abs=1e-8)
    assert estimates_of(other) == approx(np.multiply(estimates_of(fit), [1e-7, 1e-4, 1]), rel=1e-5)


def test_msy_and_steepness_are_those_of_the_stocks_own_dynamics(name, fit, biology):
    f, own = np.linspace(0, 1.2, 2401), estimates_of(fit)
    phi, ypr = ssb_and_yield_per_recruit(Schedule.of(biology), f)
    ssb = equilibrium_by_iteration(name, phi, *own)
    best = np.argmax(ypr * ssb / phi)
    found = [fit.reference_points[point].estimate for point in ("f_msy", "b_msy", "msy")]
    assert found == approx([f[best], ssb[best], (ypr * ssb / phi)[best]], rel=2e-3)
    recruits = FORMULAS[name](ssb[0] * np.array([0.2, 1]), *own)
    assert (fit.derived.steepness.estimate, fit.derived.r0.estimate) == approx((recruits[0] / recruits[1], recruits[1]))


def test_intervals_span_the_likelihood_region_of_all_three_parameters(name, stock, fit):
    random, centre = np.random.default_rng(0), np.log(estimates_of(fit))
    points = centre + 0.01 * random.standard_normal((4000, 3))
    for _ in range(40):  # Each point moves at random, and stays if it would leave the region.
        moved = points + 0.7 * (random.permutation(points) - random.permutation(points))
        points = np.where((plain_nll(name, stock, *np.exp(moved.T)) < fit.nll + 1.92073)[:, None], moved, points)
    alpha, beta, power = np.exp(points.T)
    b0 = equilibrium_by_iteration(name, fit.phi0, alpha, beta, power)
    plain = {
        "alpha": alpha,
        EXPONENT[name]: power,
        "r0": b0 / fit.phi0,
        "steepness": plain_steepness(name, fit.phi0, alpha, beta, power),
    }
    for quantity, values in plain.items():
        record = {**fit.parameters, **fit.derived}[quantity]
        assert [record.lower, record.upper] == approx([values.min(), values.max()], abs=0.025 * np.ptp(values))


@pytest.mark.parametrize("steepness", [0.45, 0.9])
def test_a_fixed_steepness_holds_and_the_rest_is_at_its_best(name, stock, biology, steepness):
    fit = srfit.fit(stock, curve=name, biology=biology, steepness=steepness, interval="delta")
    assert plain_steepness(name, fit.phi0, *estimates_of(fit)) == approx(steepness, rel=1e-5)

    def nll(at):
        b0, power = np.exp(at[0]), at[1]

        def excess(log_crowding):
            low, high = FORMULAS[name](np.array([0.2, 1]), 1, np.exp(log_crowding), power)
            return low / high - steepness

        if excess(-20) * excess(20) > 0:
            return 1e6
        beta = np.exp(brentq(excess, -20, 20, xtol=1e-13)) / b0
        return plain_nll(name, stock, b0 / fit.phi0 / FORMULAS[name](b0, 1, beta, power), beta, power)

    bounds = [(2, 12), CURVES[name].exponent_range]
    starts = [(size, power) for size in (4.5, 6.5) for power in (1.1, 2.5)]
    best = min(minimize(nll, start, method="Nelder-Mead", bounds=bounds).fun for start in starts)
    assert (fit.nll, fit.k) == (approx(plain_nll(name, stock, *estimates_of(fit)), abs=1e-6), 3)
    assert fit.nll < best + 1e-3  # At a limit it is lower, for the plain search only draws near.


@pytest.mark.parametrize(
    ("curve", "power", "limits", "lacking"),
    [
        ("shepherd", 1.2, ("beta_zero",), ("gamma", "log_beta", "r0")),
        ("shepherd", -0.5, ("beta_infinite",), ("alpha", "max_recruits")),
        ("depensatory", 2.0, ("beta_zero",), ("alpha", "log_beta", "r0", "max_recruits")),
        ("depensatory", -0.5, ("beta_infinite",), ("delta", "alpha")),
    ],
)
def test_a_power_law_is_a_named_limit(curve, power, limits, lacking, biology):
    bent = np.exp(0.05 * np.log(SSB / 50) ** 2)  # It bends the wrong way for either curve.
    stock = series_of(400 * (SSB / 50) ** power * bent * noise(0.1))
    fit = srfit.fit(stock, curve=curve, biology=biology)
    records = {**fit.parameters, **fit.derived}
    assert fit.limits == limits and set(limits) <= codes(fit)
    assert fit.nll == approx(best_nll(curve, stock.ssb, stock.recruits), abs=1e-5)
    assert all(records[name].estimate is None and limits[0] in records[name].reason for name in lacking)
    assert fit.reference_points.b_msy.determined == (limits != ("beta_zero",) and curve != "shepherd")
    assert fit.predict(SSB)["estimate"].to_numpy() == approx(fit.fitted, rel=1e-6)


def test_no_number_that_stands_for_a_limit_is_reported(biology):
    rising = series_of(400 * (SSB / 50) ** 1.05 * noise(0.4))
    draws = [replace(rising, recruits=rising.recruits * noise(0.1, seed)) for seed in range(3)]
    assert srfit.fit_pooled(draws, curve="depensatory", biology=biology, draws=60).reference_points.b_msy.upper is None
    f_msy = srfit.fit(rising, curve="depensatory", biology=biology).reference_points.f_msy
    assert f_msy.upper == approx(srfit.per_recruit(biology).points.f_max.estimate, rel=1e-5)
    falling = series_of(400 * (SSB / 50) ** -0.5 * np.exp(0.05 * np.log(SSB / 50) ** 2) * noise(0.1))
    assert srfit.fit(falling, curve="shepherd", salmon=True).benchmarks.msy.estimate is None


def test_the_threshold_of_collapse_is_the_lower_equilibrium(biology):
    stock = series_of(FORMULAS["depensatory"](SSB, 8.0, 0.02, 2.0) * noise(0.3))
    fit = srfit.fit(stock, curve="depensatory", biology=biology)

    def recruits_per_spawner(ssb):
        return FORMULAS["depensatory"](ssb, *estimates_of(fit)) / ssb

    best = minimize_scalar(lambda ssb: -recruits_per_spawner(ssb), bounds=(1, 300), options={"xatol": 1e-8}).x
    assert fit.derived.depensation_ssb.estimate == approx(best, rel=1e-5)
    threshold = fit.derived.collapse_ssb
    assert threshold.estimate == approx(brentq(lambda ssb: fit.phi0 * recruits_per_spawner(ssb) - 1, 1e-3, best))
    assert 0 < threshold.lower < threshold.estimate < threshold.upper
    assert "no_low_ssb" not in codes(fit) and "Depensation is seen" in str(fit)
    of_salmon = srfit.fit(stock, curve="depensatory", salmon=True)
    assert of_salmon.current.collapse_ssb.estimate == approx(brentq(lambda s: recruits_per_spawner(s) - 1, 1e-3, best))
    assert "SSB" not in str(of_salmon)


def test_without_low_ssb_the_data_cannot_tell_of_a_threshold():
    ssb = SSB / 2 + 100
    fit = srfit.fit(series_of(FORMULAS["depensatory"](ssb, 8.0, 0.02, 2.0) * noise(0.3), ssb), curve="depensatory")
    assert "no_low_ssb" in codes(fit) and "do not show depensation" in str(fit)


@pytest.mark.parametrize(("power", "words"), [(3.0, "is domed"), (1.0, "cannot tell"), (0.4, "has no top")])
def test_the_shape_is_said(power, words):
    stock = series_of(FORMULAS["shepherd"](SSB, 8.0, 0.05, power) * noise(0.1))
    assert words in " ".join(str(srfit.fit(stock, curve="shepherd")).split())


def test_the_posterior_is_that_of_a_grid(name, stock, fit):
    posterior = srfit.sample(stock, curve=name, seed=1, prior={"log_sigma": "normal(0, 100)"})
    axes = [np.linspace(each - 0.9, each + 0.9, 61) for each in np.log(estimates_of(fit))]
    grid = np.meshgrid(*axes, indexing="ij")
    centres = np.log(2 * np.exp(np.log(stock.recruits / stock.ssb).mean())), -np.log(stock.ssb).mean(), 0.0
    log_prior = -sum(((each - centre) / sd) ** 2 for each, centre, sd in zip(grid, centres, (2, 2, 1), strict=True)) / 2
    weight = np.exp(log_prior + fit.nll - plain_nll(name, stock, *np.exp(grid)))
    for values, quantity in zip(grid, ("alpha", "beta", EXPONENT[name]), strict=True):
        mean, drawn = np.average(values, weights=weight), np.log(posterior.draws[quantity])
        sd = np.sqrt(np.average((values - mean) ** 2, weights=weight))
        assert (drawn.mean(), drawn.std()) == approx((mean, sd), abs=0.12 * sd)
    assert "Depensation is seen" not in str(posterior)


def test_each_replicate_of_a_simulation_has_its_own_exponent(name, stock, biology):
    lagged = srfit.Series(year=1970 + np.arange(51), ssb=[*SSB, 50], recruits=[np.nan, *stock.recruits], lag=1)
    fit = srfit.fit(lagged, curve=name, biology=biology, draws=100)
    rows = fit.hand_off().with_draws().curves()
    alpha, beta, power = rows.draws(rows.rows).T
    assert power.std() > 0.05
    stock = fitted_stock(fit.hand_off(), FUTURE_DEFAULTS, mean_one=False).stock
    some = np.arange(20)
    plain = equilibrium_by_iteration(name, fit.phi0, np.exp(alpha[some]), np.exp(beta[some]), power[some])
    assert stock.unfished(some).ssb == approx(plain, rel=1e-6)
    drawn = stock.drawn(some, 3, np.random.default_rng(0))
    brood = stock.dynamics.brood(drawn.parameters[1:], 50.0, np.exp(alpha[some]))
    assert np.asarray(brood) == approx(FORMULAS[name](50.0, np.exp(alpha), np.exp(beta), power)[some], rel=1e-5)
