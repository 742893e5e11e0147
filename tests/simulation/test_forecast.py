"""The catch options, against Baranov's equation by hand, equilibrium, and real assessments' own answers."""

import functools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import srfit
from srfit.reading.assessments import _assessed_biology
from tests import oracles

POINTS = {"b_lim": 60.0, "b_pa": 90.0, "msy_b_trigger": 200.0, "f_msy": 0.3, "f_msy_lower": 0.2, "f_msy_upper": 0.45}
AT_AGE = {
    "age": [1, 2, 3],
    "m": [0.4, 0.3, 0.2],
    "stock_weight": [0.2, 0.6, 1.5],
    "catch_weight": [0.3, 0.7, 1.6],
    "maturity": [0.1, 0.5, 1.0],
    "selectivity": [0.2, 0.8, 1.0],
    "landed_fraction": [0.1, 0.6, 1.0],
    "landings_weight": [0.4, 0.8, 1.6],
}
NUMBERS = [100.0, 80.0, 60.0]
SERIES = srfit.Series(range(2016, 2021), [100, 110, 120, 115, 116], [90, 50, 200, 100, 100], lag=1, f=[0.5] * 5)
RECRUITS = 100.0
"""The geometric mean of 2017-2020."""


def forecast(biology=None, numbers=NUMBERS, series=SERIES, **options):
    usual = {"numbers_year": 2020, "recruitment_years": "2017-2020", "points": POINTS, "replicates": 200}
    return srfit.forecast(series, biology or srfit.Biology(AT_AGE), numbers, **usual | options)


def codes(result):
    return [each.code for each in result.warnings]


def by_hand(numbers, f, recruits=RECRUITS, timing=0.0):
    """A year's SSB, catch and landings, and the next year's numbers."""
    ssb = catch = landings = 0.0
    survivors = []
    for age, fish in enumerate(numbers):
        own = {name: values[age] for name, values in AT_AGE.items()}
        fishing = f * own["selectivity"]
        z = fishing + own["m"]
        caught = fish * fishing / z * (1 - math.exp(-z))
        ssb += fish * math.exp(-timing * z) * own["maturity"] * own["stock_weight"]
        catch += caught * own["catch_weight"]
        landings += caught * own["landed_fraction"] * own["landings_weight"]
        survivors.append(fish * math.exp(-z))
    return ssb, catch, landings, [recruits, survivors[0], survivors[1] + survivors[2]]


@pytest.mark.parametrize("timing", [0.0, 0.6])
def test_every_row_is_baranovs_equation(timing):
    biology = srfit.Biology(AT_AGE, f_before_spawning=timing, m_before_spawning=timing)
    result = forecast(biology, interim_f=0.4, target_f=0.7, target_catch=30, target_ssb=70)
    year = functools.partial(by_hand, timing=timing)
    _, last_catch, last_landings, numbers = year(NUMBERS, 0.4)
    assert (result.year, result.interim[0].catch.estimate) == (2021, approx(last_catch, rel=1e-10))
    assert len(result.reached) >= 14
    for option in result.reached:
        f = option.f.estimate
        ssb, catch, landings, following = year(numbers, f)
        after = year(following, f)[0]
        expected = {"ssb": ssb, "catch": catch, "landings": landings, "discards": catch - landings, "next_ssb": after}
        expected |= {"ssb_change": after / ssb - 1, "catch_change": catch / last_catch - 1, "f_change": f / 0.4 - 1}
        expected |= {"landings_change": landings / last_landings - 1}
        assert {name: option[name].estimate for name in expected} == approx(expected, rel=1e-10, abs=1e-12)

    seen, options = year(numbers, 0.4)[0], result.options
    wanted = {"f_zero": 0, "status_quo": 0.4, "f_msy": 0.3, "f_msy_lower": 0.2, "f_msy_upper": 0.45, "f=0.7": 0.7}
    u = (seen - 60) / 140
    wanted |= {
        "ices_rule": 0.3 * seen / 200,
        "leaf_linear": 0.255 * u,
        "leaf_upper": 0.255 * 0.75 * u / (0.25 + 0.5 * u),
    }
    assert 0 < u < 1 and {name: options[name].f.estimate for name in wanted} == approx(wanted)
    assert (options["catch=30"].catch.estimate, options.same_catch.catch.estimate) == approx((30, last_catch))
    assert [options[name].next_ssb.estimate for name in ("ssb=70", "ssb_at_b_lim", "ssb_at_b_pa")] == approx(
        [70, 60, 90]
    )


def test_a_fixed_f_is_in_the_catch_but_not_the_landings():
    biology = srfit.Biology(AT_AGE, f_fixed=[0.3, 0, 0], fixed_catch_weight=[0.25, 0, 0])
    result = forecast(biology, advice_year=2020, target_catch=1)
    bycatch, closed, fished = 100 * 0.3 / 0.7 * (1 - math.exp(-0.7)) * 0.25, result.options.f_zero, result.options.f_msy
    assert [closed[name].estimate for name in ("catch", "landings", "discards")] == approx([bycatch, 0, 0])
    rest = fished.catch.estimate - fished.landings.estimate - fished.discards.estimate
    assert rest == approx(100 * 0.3 / 0.76 * (1 - math.exp(-0.76)) * 0.25)
    assert "the fixed F alone takes" in result.options["catch=1"].reason


def test_an_interim_catch_gives_back_its_f():
    _, catch, landings, _ = by_hand(NUMBERS, 0.4)
    by_catch = forecast(interim_catch=catch)
    by_landings = forecast(srfit.Biology(AT_AGE, yield_of="landings"), interim_catch=landings, target_catch=20)
    for result in (by_catch, by_landings):
        assert result.interim[0].f.estimate == result.options.status_quo.f.estimate == approx(0.4, rel=1e-10)
        assert result.interim[0].f.lower < 0.4 < result.interim[0].f.upper
    assert by_landings.options["catch=20"].landings.estimate == approx(20)


def test_a_target_out_of_reach_says_so():
    result = forecast(target_catch=1e4, target_ssb=[1e4, 0.1])
    assert "even an F of 5 takes only" in result.options["catch=10000"].reason
    assert "even an F of 0 leaves only" in result.options["ssb=10000"].reason
    assert "even an F of 5 leaves" in result.options["ssb=0.1"].reason
    assert result.summary().loc["catch=10000"].iloc[:14].isna().all() and "cannot be reached" in repr(result)
    with pytest.raises(srfit.InputError, match="A catch of 10,000 cannot be taken in 2020"):
        forecast(interim_catch=1e4)
    assert "catch_not_taken" in codes(forecast(interim_catch=130))


def test_a_row_without_its_point_says_so():
    result = forecast(points={"f_msy": 0.3})
    assert result.options.ices_rule.reason == "there is no MSY Btrigger" and result.options.f_msy.p_below_b_lim is None
    assert result.options.f_msy_lower.reason and result.plot().lines and result.plot("time").lines
    assert "rule_leaves_below_b_lim" in codes(forecast(points=POINTS | {"b_lim": 190, "b_pa": 195}))


def test_the_interim_years():
    def f(**options):
        return [(each.year, each.f.estimate) for each in forecast(**options).interim]

    assert f() == [(2020, 0.5)] and f(advice_year=2020) == []
    assert f(advice_year=2023, interim_f=0.1) == [(2020, 0.5), (2021, 0.1), (2022, 0.1)]
    assert f(advice_year=2022, interim_f=[0.1, 0.2]) == [(2020, 0.1), (2021, 0.2)]
    assert f(advice_year=2022, last_f=0.7) == [(2020, 0.5), (2021, 0.7)]
    assert forecast(last_f=0.7).options.status_quo.f.estimate == 0.7
    at_once = forecast(advice_year=2020)
    assert at_once.options.f_msy.catch.estimate == approx(by_hand(NUMBERS, 0.3)[1])
    assert at_once.options.f_msy.catch_change.estimate is None and at_once.options.f_msy.f_change.estimate == approx(
        -0.4
    )


def test_a_year_has_its_own_biology_and_later_ones_the_mean():
    years = [pd.DataFrame(AT_AGE).assign(year=year) for year in (2018, 2019, 2020)]
    years[0][["catch_weight", "landings_weight"]] *= 4
    years[2]["m"] = np.nan
    result = forecast(srfit.Biology(pd.concat(years)))
    _, catch, _, numbers = by_hand(NUMBERS, 0.5)
    assert result.interim[0].catch.estimate == approx(catch)
    assert result.options.f_msy.catch.estimate == approx(2 * by_hand(numbers, 0.3)[1])


def test_recruits_come_from_their_own_parents():
    for lag in (1, 3):
        series = replace(SERIES, lag=lag)
        curve = srfit.given_curve(curve="ricker", alpha=2.0, beta=0.005, sigma=0.3, series=series)
        result = forecast(series=curve, recruitment_years=None, replace_recruits=True)
        parents = [series.ssb[series.year == 2020 - lag][0], result.interim[0].ssb.estimate if lag == 1 else 120]
        recruits = [2 * ssb * math.exp(-0.005 * ssb) for ssb in parents]
        assert [result.interim[0].recruits.estimate, result.recruits.estimate] == approx(recruits)


@pytest.mark.parametrize(("lag", "sexes"), [(1, 1), (0, 1), (3, 2)])
def test_the_long_run_is_equilibrium(series, biology, lag, sexes):
    table = (
        biology.to_frame().iloc[:, :6].assign(age=biology.age - 1 + lag, f_before_spawning=0.3, m_before_spawning=0.3)
    )
    if sexes > 1:
        table = pd.concat([table.assign(sex="female"), table.assign(sex="male", m=0.4)])
    own = srfit.Biology(table)
    curve = srfit.given_curve(steepness=0.7, r0=200, sigma=0.3, series=replace(series, lag=lag), biology=own)
    f_msy, b_msy, msy = srfit.reference_points(curve)["estimate"].iloc[:3]
    numbers = np.full((sexes, 10), 10.0).squeeze()
    years = {"numbers_year": 2025, "advice_year": 2325}
    result = srfit.forecast(curve, None, numbers, interim_f=f_msy, points={"f_msy": f_msy}, replicates=50, **years)
    option = result.options.f_msy
    assert (option.ssb.estimate, option.next_ssb.estimate, option.catch.estimate) == approx(
        (b_msy, b_msy, msy), rel=1e-6
    )
    if sexes == 1:
        phi, per_recruit = oracles.per_recruit(own, f_msy)
        assert (option.ssb.estimate, option.catch.estimate) == approx(
            result.recruits.estimate * np.array([phi, per_recruit])
        )


def test_the_intervals_and_risk_are_those_of_the_stocks_error():
    """With no mature recruits and no interim year, SSB and catch are lognormal with that error's sd."""
    biology = srfit.Biology(AT_AGE, maturity=[0, 0.5, 1])
    result = forecast(
        biology,
        advice_year=2020,
        sigma_ssb=0.3,
        replicates=20_000,
        level=0.9,
        points=POINTS | {"b_lim": 120, "b_pa": 150},
    )
    option = result.options.f_msy
    for record in (option.catch, option.next_ssb):
        assert np.log([record.lower / record.estimate, record.upper / record.estimate]) == approx(
            [-0.4935, 0.4935], abs=0.015
        )
    assert option.p_below_b_lim == approx(norm.cdf(math.log(120 / option.next_ssb.estimate) / 0.3), abs=0.01)
    assert 0.05 < option.p_below_b_lim < option.p_below_b_lim_as_quota < 0.5
    assert "assumed to be 0.3" in result.settings.uncertainty_included


def test_the_recruits_interval_is_that_of_their_mean_and_spread():
    result = forecast(sigma_ssb=0, replicates=20_000)
    reach = 1.96 * np.log([50, 200, 100, 100]).std(ddof=1) * math.sqrt(1 + 1 / 4)
    assert np.log([result.recruits.lower / RECRUITS, result.recruits.upper / RECRUITS]) == approx(
        [-reach, reach], rel=0.03
    )
    assert result.settings.uncertainty_left_out.startswith("the stock's size")


def test_a_fit_hands_on_its_basis_and_its_points(series, biology, walk):
    numbers = 70 * np.exp(-0.6 * np.arange(10))
    run = functools.partial(srfit.forecast, numbers=numbers, numbers_year=2026, replicates=200)
    status = srfit.status(walk)
    result = run(walk, points=status)
    assert result.recruits.estimate == approx(walk.predict([result.interim[0].ssb.estimate])["estimate"].item())
    assert result.points.b_lim == status.points.b_lim.estimate and result.points.f_msy == status.points.f_lim.estimate
    at_once, advice = run(walk, points=status, advice_year=2026), srfit.catch_advice(biology, numbers, status)
    for rule in ("upper", "linear", "lower"):
        assert at_once.options[f"leaf_{rule}"].catch.estimate == approx(advice.loc[rule, "catch"].item())
    mean = run(srfit.fit(series, biology=biology, productivity="random-walk", bias_correct=True), points=status)
    assert mean.recruits.estimate / result.recruits.estimate == approx(math.exp(walk.derived.sigma.estimate**2 / 2))
    assert mean.recruits.upper == approx(result.recruits.upper)


def test_the_procedure_gives_the_points_that_are_lacking(series, biology, walk):
    run = functools.partial(srfit.forecast, numbers=70 * np.exp(-0.6 * np.arange(10)), numbers_year=2026, replicates=50)
    own = srfit.ices(series, biology, b_lim=45)
    assert run(series, biology, points={"b_lim": 45}).points.f_msy == own.f_msy
    recent = run(walk, b_lim=45)
    assert recent.points.f_msy < 0.85 * own.f_msy and "of brood year 2024;" in recent.settings.basis
    assert "points_mixed" in codes(run(walk, points=own, b_lim=40))
    assert "biology_differs" in codes(run(walk, biology.replace(fbar="3-5"), points=own))


def test_doubtful_numbers_warn():
    assert codes(forecast()) == []
    assert "numbers_differ_from_ssb" in codes(forecast(numbers=[100, 80, 70]))
    assert "numbers_far_from_ssb" in codes(forecast(numbers=1000 * np.array(NUMBERS)))
    assert "no_first_age" in codes(forecast(numbers=[0, 80, 60]))
    assert codes(forecast(numbers=[0, 80, 60], replace_recruits=True)) == []


def test_doubtful_points_and_interim_years_warn(series, biology):
    assert codes(forecast(numbers=[1e-3, 90, 62.5])) == ["first_age_doubted"]
    assert "numbers_differ_from_ssb" in codes(forecast(numbers_year=2030))
    assert codes(forecast(points={"f_msy": 0.3, "b_lim": 0.06, "b_pa": 0.09})) == ["point_outside_data"]
    assert (
        codes(forecast(points=POINTS | {"f_pa": 0.2}))
        == codes(forecast(points=POINTS | {"f_lim": 0.2}))
        == ["points_crossed"]
    )
    assert codes(forecast(points=POINTS | {"b_pa": 250})) == ["trigger_below_b_pa"]
    assert (
        codes(forecast(interim_f=0.2)) == ["assessed_year_replaced"]
        and codes(forecast(interim_f=0.2, advice_year=2022)) == []
    )
    assert codes(forecast(interim_catch=0.05, advice_year=2022)) == ["interim_catch_doubted"]
    assert "points_of_another_series" in codes(
        forecast(points=srfit.ices(series, biology, f_grid="0:1.5:0.05", replicates=50))
    )


def test_numbers_that_are_labelled_by_age_may_be_in_any_order():
    assert forecast(numbers=pd.Series(NUMBERS[::-1], [3, 2, 1])).ssb == forecast().ssb


def test_the_choices_reach_the_procedure(series, biology):
    run = functools.partial(srfit.forecast, numbers=70 * np.exp(-0.6 * np.arange(10)), numbers_year=2026, b_lim=45)
    result = run(series, biology, sigma_ssb=0.35, years="1990-")
    own = srfit.ices(series, biology, b_lim=45, sigma_ssb=0.35, years="1990-")
    assert dict(result.points) == {name: getattr(own, name) for name in result.points}
    assert result.settings.basis.count("brood years 1990-2024") == 2
    assert run(series, biology, points={"b_pa": 80}).points.msy_b_trigger == 80
    with_prior = srfit.fit(series, biology=biology, prior="steepness=beta(200,300)", draws=100)
    assert run(with_prior).points.f_msy < 0.6 * own.f_msy


def test_the_default_curves_limit_is_told_in_terms_of_recruits(series, biology):
    flat = replace(series, recruits=np.random.default_rng(0).lognormal(5, 0.3, len(series)) / series.ssb**0.1)
    result = srfit.forecast(flat, biology, 100 * np.exp(-0.6 * np.arange(10)), numbers_year=2026, points={"f_msy": 0.3})
    (notice,) = (each for each in result.warnings if each.code in ("beta_infinite", "interval_at_limit"))
    assert "geometric mean" in notice and result.recruits.estimate == approx(np.exp(np.log(flat.pairs.recruits).mean()))


def test_units_do_not_matter():
    series = replace(SERIES, ssb=1e3 * SERIES.ssb, recruits=1e6 * SERIES.recruits)
    points = {name: value * (1 if name.startswith("f_") else 1e3) for name, value in POINTS.items()}
    scaled = forecast(
        srfit.Biology(AT_AGE, recruit_scale=1e-3), 1e6 * np.array(NUMBERS), series, points=points
    ).summary()
    usual = forecast().summary()
    for name, factor in (("catch", 1e3), ("landings", 1e3), ("next_ssb_lower", 1e3), ("f", 1), ("ssb_change", 1)):
        assert scaled[name].tolist() == approx((factor * usual[name]).tolist(), nan_ok=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"numbers_year": None}, "--numbers-year 2020"),
        ({"numbers": None}, "starts from numbers at age"),
        ({"numbers": [1, 2]}, "each of the ages 1-3"),
        ({"advice_year": 2019}, "advice_year is 2019"),
        ({"interim_f": 0.2, "interim_catch": 20}, "not by both"),
        ({"interim_f": [0.2, 0.3]}, "2 values, but the interim years are 2020"),
        ({"interim_f": 0.2, "advice_year": 2020}, "no interim year"),
        ({"series": replace(SERIES, f=None)}, "Give --interim-f"),
        ({"recruitment_years": "2000-2020"}, "there are recruits for 2016-2020"),
        ({"recruitment_years": 2}, "2 of the 3 years"),
        ({"points": {"fmsy": 0.3}}, "Did you mean 'f_msy'"),
        ({"points": POINTS | {"b_lim": 300}}, r"Blim \(300\) is above Bpa"),
        ({"b_lim": "bloss", "points": {"f_msy": 0.3}}, "Give a number"),
        ({"points": {"f_msy": 21}}, "below 10"),
        ({"years": "2017-"}, "the recruits and the points need none"),
        ({"target_catch": -1}, "target_catch is -1"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(srfit.InputError, match=message):
        forecast(**options)


def hindcast(file, monkeypatch):
    """The ratios of the forecast's catch, SSB and next SSB to the assessment's own, three years before its end."""
    read = []
    monkeypatch.setattr(_assessed_biology, "compare_with_own_answers", lambda assessment, _: read.append(assessment))
    series, biology = srfit.read_series(file), srfit.read_biology(file)
    years = list(read[-1].years)
    year = min(years[-1], series.year[-1]) - 3
    options = {"points": {"f_msy": 0.2}, "recruitment_years": 3, "replicates": 50}
    first, second = srfit.forecast(series, biology, file, numbers_year=year, advice_year=year + 2, **options).interim
    catch = np.nan if read[-1].catch is None else np.ravel(read[-1].catch)[years.index(year)]
    own = [catch, *series.ssb[np.isin(series.year, [year, year + 1])]]
    return np.array([first.catch.estimate, first.ssb.estimate, second.ssb.estimate]) / own


@pytest.mark.parametrize("name", ["ss-3-30-16.sso", "ss-live-discards.sso", "asap-discards.rdat"])
def test_a_hindcast_gives_a_made_up_assessments_ssb(cases, monkeypatch, name):
    assert hindcast(cases / name, monkeypatch)[1:] == approx([1, 1], rel=1e-3)


REAL = [
    *("rdata/ple4.RData", "rdata/ple4sex.RData", "asap/GOMCOD_ASAP.RDAT", "asap/POLLOCK_ASAP.RDAT", "bam/cobia.rdat"),
    *("sam/yellowtail-fit.RData", "wham/yellowtail-fit.RData", "ss3/Report.sso"),
    *(
        f"ss3/{name}.sso.gz"
        for name in ("flathead-sole", "pope-fractions", "sablefish", "simple-3.24", "simple-3.30.13")
    ),
    *("ss3/vendace-3.30.16.sso.gz", "ss3/vermilion-snapper.sso.gz"),
]


@pytest.mark.parametrize("name", [REAL[0], *(pytest.param(name, marks=pytest.mark.slow) for name in REAL[1:])])
def test_a_hindcast_gives_a_real_assessments_catch_and_next_ssb(shared, monkeypatch, name):
    """The next SSB has forecast recruits in it, which matter where the first age spawns."""
    catch, ssb, next_ssb = hindcast(shared / "data/as-found" / name, monkeypatch)
    assert catch == approx(1, rel=5e-3 if "ple4sex" in name else 1e-5) and ssb == approx(1, rel=1e-5)
    if not name.startswith("sam"):  # SAM's survivors have process error.
        assert next_ssb == approx(1, rel=1e-5 if name.startswith(("ss3", "bam", "rdata/ple4.")) else 0.02)
