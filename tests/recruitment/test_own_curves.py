"""Curves defined outside the package, through a fit, a posterior, MSY and a simulation."""

import pickle
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import srfit
from srfit.equilibrium import BEVERTON_HOLT, RICKER, Curve, Schedule, ssb_and_yield_per_recruit
from srfit.equilibrium.curves._catalogue import CURVES
from srfit.equilibrium.curves._validation import require_consistent


@dataclass(frozen=True)
class Shepherd(Curve):
    """A third parameter."""

    gamma: float
    name = "shepherd"
    equation = "R = alpha S / (1 + (beta S)^gamma)"

    def survival(self, crowding):
        return 1 / (1 + crowding**self.gamma)

    def crowding_at_equilibrium(self, ratio):
        return self.library(ratio).maximum(ratio - 1, 1e-30) ** (1 / self.gamma)


class Depensatory(Curve):
    """Two equilibria."""

    name = "depensatory"
    equation = "R = alpha beta S^2 / (1 + (beta S)^2)"
    least_viable_ratio = 2.0

    def survival(self, crowding):
        return crowding / (1 + crowding**2)

    def crowding_at_equilibrium(self, ratio):
        xp = self.library(ratio)
        return (ratio + xp.sqrt(xp.maximum(ratio**2 - 4, 1e-30))) / 2

    def crowding_at_threshold(self, ratio):
        return 1 / self.crowding_at_equilibrium(ratio)


FORMULAS = {
    Shepherd(2.0): lambda ssb, alpha, beta: alpha * ssb / (1 + (beta * ssb) ** 2),
    Depensatory(): lambda ssb, alpha, beta: alpha * beta * ssb**2 / (1 + (beta * ssb) ** 2),
}
ALPHA, BETA = 8.0, 0.02


@pytest.fixture(scope="module", params=FORMULAS, ids=lambda curve: curve.name)
def curve(request):
    return request.param


@pytest.fixture(scope="module")
def stock(curve):
    ssb = np.random.default_rng(1).permutation(np.geomspace(8, 300, 60))
    return srfit.simulate_series(years=60, curve=curve, alpha=ALPHA, beta=BETA, sigma=0.2, ssb=ssb, seed=2)


@pytest.fixture(scope="module")
def fit(curve, stock, biology):
    return srfit.fit(stock, curve=curve, biology=biology)


def msy_by_iteration(formula, biology, alpha, beta):
    """From the stock's own dynamics, started high: no closed form of the curve's is used."""
    f = np.linspace(0, 1.5, 15_001)
    phi, ypr = ssb_and_yield_per_recruit(Schedule.of(biology), f)
    ssb = np.full(len(f), 10 / beta)
    for _ in range(3000):
        ssb = 0.9 * ssb + 0.1 * phi * formula(ssb, alpha, beta)
    best = np.argmax(ypr * ssb / phi)
    return f[best], ssb[best], (ypr * ssb / phi)[best]


def test_the_fit_is_that_of_least_squares(curve, stock, fit):
    pairs = stock.pairs

    def residuals(log_beta):
        return np.log(pairs.recruits / FORMULAS[curve](pairs.ssb, 1.0, np.exp(log_beta)))

    def nll(log_beta):
        return len(pairs) / 2 * (np.log(2 * np.pi * residuals(log_beta).var()) + 1)

    best = minimize_scalar(nll, bounds=(-8, 0), options={"xatol": 1e-10})
    assert fit.converged and not fit.limits and fit.nll == approx(best.fun, abs=1e-7)
    assert fit.parameters.log_alpha.estimate == approx(residuals(best.x).mean(), abs=1e-5)
    bounds = [brentq(lambda x: nll(x) - best.fun - 1.920729, best.x, best.x + side) for side in (-1, 1)]
    assert [fit.parameters.log_beta.lower, fit.parameters.log_beta.upper] == approx(bounds, abs=2e-3)
    assert curve.equation in str(fit) and fit.to_dict()["curve"] == curve.label


def test_msy_is_that_of_the_stocks_dynamics(curve, fit, biology):
    expected = msy_by_iteration(FORMULAS[curve], biology, fit.derived.alpha.estimate, fit.derived.beta.estimate)
    assert [fit.reference_points[name].estimate for name in ("f_msy", "b_msy", "msy")] == approx(expected, rel=1e-3)


@pytest.mark.slow
def test_the_posterior_holds_the_truth(curve, stock, biology):
    posterior = srfit.sample(stock, curve=curve, biology=biology, seed=1, level=0.99)
    f_msy = msy_by_iteration(FORMULAS[curve], biology, ALPHA, BETA)[0]
    records = (posterior.derived.alpha, posterior.derived.beta, posterior.reference_points.f_msy)
    assert posterior.converged
    for record, truth in zip(records, (ALPHA, BETA, f_msy), strict=True):
        assert 0.6 * truth < record.lower < truth < record.upper < 1.6 * truth


@pytest.mark.slow
def test_a_simulation_without_noise_settles_at_msy(curve, stock, fit, biology):
    f_msy, b_msy, msy = msy_by_iteration(FORMULAS[curve], biology, ALPHA, BETA)
    given = srfit.given_curve(curve=curve, alpha=ALPHA, beta=BETA, sigma=0, biology=biology, series=stock)
    settled = srfit.stochastic_msy(given, f=f_msy * np.array([0.9, 1.0, 1.1, 1.2]), replicates=10).curves
    assert (settled["yield"][1], settled["biomass"][1]) == approx((msy, b_msy), rel=2e-3)
    noisy = srfit.stochastic_msy(fit, f=f_msy * np.array([0.9, 1.0, 1.1, 1.2]), replicates=100).curves
    assert noisy["yield"][1] == approx(fit.reference_points.msy.estimate, rel=0.1)


def test_it_warns_where_only_the_end_of_the_search_bounds_beta(stock, fit):
    """Far beyond its rise, each of these curves is a power of SSB."""
    curve, ssb = fit.family, np.asarray(stock.ssb)
    tail = srfit.simulate_series(years=60, curve=curve, alpha=1e4, beta=1e3, sigma=0.2, ssb=ssb, seed=2)
    codes = [[notice.code for notice in each.warnings] for each in (fit, srfit.fit(tail, curve=curve))]
    assert "beta_unbounded" not in codes[0] and "beta_unbounded" in codes[1]


def test_a_depensatory_stock_has_a_threshold_and_crashes_before_it_stops_replacing_itself(biology):
    curve, schedule = Depensatory(), Schedule.of(biology)
    stable, threshold = (float(root(1.0, ALPHA, BETA)) for root in (curve.equilibrium_ssb, curve.threshold_ssb))
    assert 0 < threshold < stable
    assert FORMULAS[curve](np.array([threshold, stable]), ALPHA, BETA) == approx([threshold, stable])
    assert curve.equilibrium_ssb(1.9 / ALPHA, ALPHA, BETA) == 0 == RICKER.threshold_ssb(1.0, ALPHA, BETA)
    f_crash = srfit.equilibrium.msy(curve, schedule, ALPHA, BETA).f_crash
    assert ALPHA * ssb_and_yield_per_recruit(schedule, f_crash)[0] == approx(2)


def test_curves_that_differ_in_a_parameter_are_different_curves(biology):
    class Plain(Curve):
        name, equation, survival = Shepherd.name, Shepherd.equation, Shepherd.survival
        crowding_at_equilibrium = Shepherd.crowding_at_equilibrium

        def __init__(self, gamma):
            self.gamma = gamma

    assert Plain(1) == Plain(1) != Plain(2) and Plain(2).label == "shepherd(gamma=2)"
    named, flat, domed = (
        srfit.msy(biology, alpha=ALPHA, beta=BETA, curve=each).f_msy.item()
        for each in (BEVERTON_HOLT, Plain(1), Plain(2))
    )
    assert flat == approx(named) != domed


def test_the_peak_is_found_numerically():
    assert (Shepherd(2.0).peak, Shepherd(2.0).crowding_at_half_peak) == approx((0.5, 2 - np.sqrt(3)))
    assert (Depensatory().peak, Depensatory().crowding_at_half_peak) == approx((1, 1))
    assert Shepherd(0.5).peak == np.inf


@pytest.mark.parametrize(
    ("parent", "slip", "cause"),
    [
        (Depensatory, {"least_viable_ratio": 1.0}, "least_viable_ratio must be 2"),
        (Depensatory, {"crowding_at_equilibrium": lambda self, r: (r - np.sqrt(r**2 - 4)) / 2}, "upper root"),
        (Depensatory, {"crowding_at_threshold": Curve.crowding_at_threshold}, "lower root"),
        (type(RICKER), {"crowding_at_equilibrium": lambda self, r: r - 1}, "upper root"),
        (type(RICKER), {"crowding_at_equilibrium": lambda self, r: np.log(abs(r))}, "imaginary part"),
        (type(RICKER), {"log_survival": lambda self, x: -2 * x}, "not the log of survival"),
        (type(RICKER), {"steepness": lambda self, r: r / (4 + r)}, "20% of the unfished SSB"),
        (type(BEVERTON_HOLT), {"highest_steepness": np.inf}, "tends to 1"),
        (type(RICKER), {"name": "ricker"}, "a name of its own"),
    ],
)
def test_a_curve_that_contradicts_itself_is_refused(series, parent, slip, cause):
    with pytest.raises(srfit.InputError, match=cause):
        srfit.fit(series, curve=type("Slip", (parent,), {"name": "slip", **slip})())


@pytest.mark.parametrize("name", CURVES)
def test_each_built_in_curve_agrees_with_itself_and_with_a_numerical_peak(name):
    curve = CURVES[name]
    require_consistent(curve, taken=())
    found = Curve.peak.fget(curve), Curve.crowding_at_half_peak.fget(curve)
    assert found == approx((curve.peak, curve.crowding_at_half_peak))


def test_it_can_be_sent_to_a_worker_but_not_saved(fit, tmp_path):
    assert pickle.loads(pickle.dumps(fit)).hand_off().curves().curve == fit.hand_off().curves().curve
    with pytest.raises(srfit.InputError, match="holds no code"):
        srfit.save(fit, tmp_path / "fit.json")
    assert not list(tmp_path.iterdir())


def test_no_code_outside_their_folder_names_a_curve():
    package, quoted = Path(srfit.__file__).parent, re.compile("|".join(f'"{name}"' for name in CURVES))
    naming = [
        f"{path.name}: {line}"
        for path in package.rglob("*.py")
        for line in re.sub(r'(?s)""".*?"""', "", path.read_text(encoding="utf-8")).splitlines()
        if quoted.search(line) and path.parent.name != "curves"
    ]
    assert not naming
