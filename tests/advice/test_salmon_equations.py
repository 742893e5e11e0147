"""Salmon benchmarks of any curve, against reference values, closed forms and brute force."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.special import lambertw

import srfit
from srfit.advice.salmon._benchmarks import BENCHMARKS, CAUSES, benchmarks_of
from srfit.advice.salmon._equations import crowding_at_peak, crowdings
from srfit.advice.salmon._optimal_yield import optimal_yield
from srfit.equilibrium import BEVERTON_HOLT, RICKER, Curve
from srfit.equilibrium.curves._hockey_stick import HOCKEY_STICK
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate
from tests.recruitment.test_own_curves import Depensatory, Shepherd

ALPHAS = np.concatenate([[1.0001, 1.05], np.random.default_rng(1).lognormal(1, 1, 50) + 1, [1e6]])


class Sigmoid(Curve):
    """R = (alpha / beta) x^d / (1 + x^d), with a power for each alpha."""

    name, equation = "sigmoid", ""

    def __init__(self, power):
        self.power = power

    def survival(self, crowding):
        return crowding ** (self.power - 1) / (1 + crowding**self.power)

    @property
    def least_viable_ratio(self):
        return 1 / self.survival((self.power - 1) ** (1 / self.power))

    def _root(self, ratio, far):
        def root(a, d):
            return brentq(lambda x: a * x ** (d - 1) / (1 + x**d) - 1, (d - 1) ** (1 / d), far, xtol=1e-300)

        return np.vectorize(root)(ratio, self.power)

    def crowding_at_equilibrium(self, ratio):
        return self._root(ratio, 1e9)

    def crowding_at_threshold(self, ratio):
        return self._root(ratio, 1e-30)


def given(curve, alpha, beta):
    return srfit.status(srfit.given_curve(curve=curve, alpha=alpha, beta=beta), salmon=True, ssb=1).benchmarks


@pytest.mark.parametrize("curve", ["ricker", "beverton-holt"])
def test_they_match_the_reference(reference, curve):
    for case in reference("salmon.json")["cases"]:
        found = {name: each.estimate for name, each in given(curve, case["alpha"], case["beta"]).items()}
        assert found == {name: value and approx(value, rel=1e-9) for name, value in case[curve].items()}


def test_ricker_has_lamberts_forms():
    found, rate = crowdings(RICKER, ALPHAS), 1 - lambertw(np.e / ALPHAS).real
    assert found.u_msy == approx(rate, rel=1e-9) and found.s_msy == approx(rate, rel=1e-9)
    assert found.s_gen == approx(-lambertw(-rate / ALPHAS).real, rel=1e-9, abs=0)
    assert found.s_rep == approx(np.log(ALPHAS)) and crowding_at_peak(RICKER) == approx([1], rel=1e-10)


def test_beverton_holt_has_its_forms_up_to_the_limit():
    alpha = np.append(ALPHAS, 1e13)
    found, root = crowdings(BEVERTON_HOLT, alpha), np.sqrt(alpha)
    assert found.s_msy == approx(root - 1, rel=1e-8) and found.msy == approx((root - 1) ** 2, rel=1e-8, abs=0)
    assert found.s_gen == approx((root - 1) / (alpha - root + 1), rel=1e-8, abs=0)


def test_the_hockey_stick_is_best_fished_to_its_break():
    found = crowdings(HOCKEY_STICK, ALPHAS)
    assert found.s_msy == approx(1, rel=1e-10) and found.s_gen == approx(1 / ALPHAS, rel=1e-10, abs=0)
    assert found.msy == approx(ALPHAS - 1, rel=1e-8)


def test_only_a_curve_that_falls_has_a_peak():
    power = np.array([0.25, 1, 1.001, 2, 8])
    assert crowding_at_peak(Shepherd(power)) == approx([np.inf, np.inf, *(power[2:] - 1) ** (-1 / power[2:])], rel=1e-9)
    for curve in (BEVERTON_HOLT, HOCKEY_STICK, Depensatory(), Sigmoid(power[2:])):
        assert np.isinf(crowding_at_peak(curve)).all()


def test_shepherd_with_a_power_for_each_alpha_solves_its_quadratic():
    power = np.geomspace(0.25, 8, len(ALPHAS))
    for alpha in (ALPHAS, ALPHAS[::-1]):
        middle = 2 + alpha * (power - 1)  # R'(S) = 1 is y^2 + middle y = alpha - 1, in y = x^power
        root = np.sqrt(middle**2 + 4 * (alpha - 1))
        y = np.where(middle > 0, 2 * (alpha - 1) / (root + middle), (root - middle) / 2)
        found = crowdings(Shepherd(power), alpha)
        assert found.s_msy == approx(y ** (1 / power), rel=1e-8, abs=0)
        assert alpha * found.s_gen / (1 + found.s_gen**power) == approx(found.s_msy, rel=1e-9, abs=0)


def test_a_depensatory_curve_agrees_with_brute_force():
    power, alpha = np.array([1.5, 2, 2, 2, 5, 8]), np.array([6, 1.9, 2.001, 8, 1.7, 300])
    found = crowdings(Sigmoid(power), alpha)
    assert found.viable.tolist() == [True, False, True, True, True, True]
    spawners = np.geomspace(0.01, 10, 400_001)[:, None]
    recruits = alpha * spawners**power / (1 + spawners**power)
    best, viable = spawners[(recruits - spawners).argmax(axis=0), 0], found.viable
    assert found.s_msy[viable] == approx(best[viable], rel=1e-4)
    assert found.msy[viable] == approx((recruits - spawners).max(axis=0)[viable], rel=1e-6)
    assert found.s_gen[viable] == approx(spawners[(recruits >= best).argmax(axis=0), 0][viable], rel=1e-4)


@pytest.mark.parametrize("alpha", [0.5, 1])
def test_with_alpha_at_or_below_one_only_the_peak_exists(alpha):
    found = given("ricker", alpha, 0.01)
    assert found.s_max.estimate == approx(100)
    for name in BENCHMARKS.keys() - {"s_max"}:
        assert found[name].estimate is None and "does not exist, because alpha is too low" in found[name].reason


def test_a_depensatory_curve_with_no_ceiling_has_no_rate():
    found = benchmarks_of(CurveEstimate(Depensatory(), np.log(8), -np.inf, "given", 0.95))
    assert [each.estimate for each in found.records().values()] == [None] * 6


def test_draws_with_no_benchmarks_are_counted():
    alpha, beta = np.array([[4, 0.01]] * 15 + [[0.8, 0.01]] * 2 + [[4, 0]] + [[1e13, 1e10]] * 2).T
    with np.errstate(divide="ignore"):
        points = np.log([alpha, beta]).T
    found = benchmarks_of(CurveEstimate.from_draws(BEVERTON_HOLT, points, "posterior", 0.95))
    assert found.outcomes == {"ok": 15, "not_viable": 2, "beta_zero": 1, "beta_infinite": 2}
    s_msy = found.records().s_msy
    assert (s_msy.estimate, s_msy.lower, s_msy.upper) == (approx(100), 0, None)
    assert {CAUSES[each] for each in found.causes["s_max"]} == {"no_peak"}
    profile = optimal_yield(found)
    # In 15 of the 20 draws, 4 S / (1 + S / 100) - S is 90 or more from S = 60 to 150.
    distance = np.abs(profile.escapement - 105) - 45
    assert set(profile.probability[distance < -0.1]) == {0.75} and set(profile.probability[distance > 0.1]) == {0}
    assert profile.without_s_msy == 0.25 and profile.lower is None
