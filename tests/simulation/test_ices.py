"""The ICES procedure from end to end, on simulated stocks."""

import functools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq

import srfit
from srfit.simulation.ices._result import POINT_LABELS
from srfit.simulation.ices._windows import windows_of
from tests import oracles

F_POINTS = [name for name in POINT_LABELS if name.startswith("f_")]
GRID = "0:1.5:0.05"
ices = functools.partial(srfit.ices, replicates=200)


def codes(result):
    return [each.code for each in result.warnings]


def numbers(result, names=F_POINTS):
    return [getattr(result, name) for name in names]


def stock_with(recruits_of, ssb, sigma=0.25):
    noise = np.random.default_rng(0).lognormal(0, sigma, len(ssb))
    return srfit.Series(np.arange(len(ssb) + 1) + 1970, [*ssb, ssb[-1]], [np.nan, *recruits_of(ssb) * noise], lag=1)


WIDE = np.random.default_rng(1).permutation(np.geomspace(20, 400, 45))


@pytest.fixture(scope="module")
def usual(series, biology):
    return ices(series, biology, b_lim="bloss")


@pytest.fixture(scope="module")
def by_year(biology):
    """The example's biology over twelve years, with F at age and growing weights."""
    table = pd.concat([biology.to_frame().assign(year=year) for year in range(2014, 2026)], ignore_index=True)
    table["stock_weight"] *= 1 + (table["year"] - 2014) / 50
    return table.assign(f=table.pop("selectivity") * 0.1)[
        ["year", "age", "stock_weight", "catch_weight", "maturity", "m", "f"]
    ]


def test_with_no_chance_the_points_are_those_of_equilibrium(series, biology):
    alpha, beta, b_lim = 4.0, 0.02, 45.0
    curve = srfit.given_curve(curve="beverton-holt", alpha=alpha, beta=beta, sigma=0, series=series, biology=biology)
    result = ices(curve, b_lim=b_lim, f_cv=0, sigma_ssb=0.3)

    def equilibrium(f):
        phi, per_recruit = oracles.per_recruit(biology, f)
        return (ssb := (alpha * phi - 1) / beta), ssb / phi * per_recruit

    f_msy = oracles.f_msy(biology, alpha)
    b_msy, msy = equilibrium(f_msy)
    ends = [brentq(lambda f: equilibrium(f)[1] - 0.95 * msy, *bounds) for bounds in ((0, f_msy), (f_msy, 1.5))]
    assert numbers(result, ["f_msy_lower", "f_msy_upper"]) == approx(ends, rel=3e-3)
    assert (result.f_msy, result.points.b5.estimate, result.points.msy.estimate) == approx(
        (f_msy, b_msy, msy), rel=0.01
    )
    curves = result.curves.no_trigger
    low = curves.f < 0.6
    assert (
        approx(np.array([*map(equilibrium, curves.f[low])]), rel=1e-6)
        == np.array([curves.ssb[low], curves.catch[low]]).T
    )
    assert result.b_pa == result.msy_b_trigger == approx(b_lim * math.exp(1.645 * 0.3))
    # At Blim the rule has lowered F by Blim / Btrigger.
    assert result.f_pa == approx(brentq(lambda f: equilibrium(f)[0] - b_lim, 0, 2) * result.b_pa / b_lim, rel=0.03)


def test_each_point_is_read_from_its_own_run(usual, series):
    assert usual.b_lim == usual.b_loss == series.ssb.min()
    runs = usual.curves
    assert np.interp(usual.f_pa, runs.with_trigger.f, runs.with_trigger.risk) == approx(0.05, abs=2e-3)
    assert np.interp(usual.f_lim, runs.fixed_break.f, runs.fixed_break.risk) == approx(0.5, abs=2e-3)
    assert np.interp(usual.f_pa, runs.no_trigger.f, runs.no_trigger.risk) > 0.06
    yields = np.interp(numbers(usual, F_POINTS[2:]), runs.no_trigger.f, runs.no_trigger.catch)
    assert yields / runs.no_trigger.catch.max() == approx([1, 0.95, 0.95], abs=5e-3)
    assert all(0 < usual.points[name].monte_carlo_se < 0.05 * getattr(usual, name) for name in F_POINTS)
    assert sum(usual.curve_shares.values()) == approx(1) and "not endorsed" in repr(usual)


def test_a_high_blim_caps_fmsy_and_moves_the_lower_end(series, biology, usual):
    result = ices(series, biology, b_lim=130)
    assert result.f_msy == result.f_msy_upper == result.f_pa < result.points.f_msy_uncapped.estimate
    assert result.points.f_msy_uncapped.estimate == usual.f_msy and result.points.f_msy.basis == "capped at Fp05"
    low, cap = np.interp([result.f_msy_lower, result.f_msy], result.curves.no_trigger.f, result.curves.no_trigger.catch)
    assert low / cap == approx(0.95, abs=1e-3)


def test_where_no_f_is_safe_there_is_no_fmsy(series, biology):
    result = ices(series, biology, b_lim=5000)
    assert numbers(result, F_POINTS[1:]) == [None] * 4 and {"risk_never_low", "point_outside_data"} <= {*codes(result)}
    assert "none: the risk is 100% even with no fishing" in " ".join(repr(result).split())
    assert result.plot("risk").lines and result.plot().lines


def test_a_short_grid_warns_and_an_own_grid_is_widened(series, biology, usual):
    result = ices(series, biology, b_lim="bloss", f_grid="0:0.4:0.02")
    assert (result.f_msy_upper, result.f_pa, result.f_lim) == (None, None, None) and codes(result).count(
        "grid_end"
    ) == 3
    assert result.f_msy == approx(usual.f_msy, rel=0.05) and usual.f_msy_upper > 0.4
    rising = ices(series, biology, b_lim="bloss", f_limit=0.2)
    assert rising.f_msy is None and "f_limit" in codes(rising) and "yield still rises" in rising.points.f_msy.reason


def test_a_grid_that_does_not_suit_warns(series, biology, usual):
    assert "grid_coarse" not in codes(usual)
    for grid in ("0:5:0.25", "0:5:0.05"):
        assert "grid_coarse" in codes(ices(series, biology, b_lim="bloss", f_grid=grid))
    late = ices(series, biology, b_lim=130, f_grid="0.5:1.5:0.05")
    assert "risk_never_low" not in codes(late) and any("Start --f-grid at 0" in each for each in late.warnings)


def test_a_flat_top_is_said_to_be_flat(biology):
    flat = ices(stock_with(lambda ssb: 100 + 0 * ssb, WIDE / 4), biology, b_lim="bloss", curves="hockey-stick")
    peaked = ices(stock_with(lambda ssb: 1.2 * ssb * np.exp(-ssb / 200), WIDE), biology, b_lim=10, curves="ricker")
    assert "yield_flat_topped" in codes(flat) and "yield_flat_topped" not in codes(peaked)
    assert "resamples_flat" in codes(flat)


@pytest.mark.parametrize(
    ("recruits_of", "ssb", "types", "default"),
    [
        (lambda ssb: np.minimum(ssb, 100), WIDE, [2], "break"),
        (lambda ssb: ssb, WIDE, [3], "break"),
        (lambda ssb: 400 / np.sqrt(ssb), WIDE, [4], "bloss"),
        (lambda ssb: 100 + 0 * ssb, WIDE, [5], "bloss"),
        (lambda ssb: 100 + 0 * ssb, 100 + WIDE / 4, [6], "bloss"),
        (lambda ssb: np.where(np.arange(len(ssb)) % 15 == 3, 1000, 100), WIDE, [1, 5], "bloss"),
    ],
)
def test_each_type_of_stock_is_told(biology, recruits_of, ssb, types, default):
    result = ices(stock_with(recruits_of, ssb), biology, f_grid="0:1.5:0.1", replicates=50)
    assert [each.type for each in result.stock_types if each.fits] == types
    assert result.settings.b_lim == default and "b_lim_default" in codes(result)
    assert result.b_lim == (result.break_point if default == "break" else ssb.min())
    if types == [2]:
        assert result.b_lim == approx(100, rel=0.15)
        assert "b_lim_below_break" in codes(
            ices(result.series, biology, b_lim="bloss", f_grid="0:1.5:0.1", replicates=50)
        )
    if 1 in types:
        assert result.stock_types[0].b_lim == ssb[3::15].min()


def test_units_and_row_order_do_not_matter(series, biology, usual):
    order = np.random.default_rng(0).permutation(len(series))
    scaled = srfit.Series(series.year[order], 1e3 * series.ssb[order], 1e6 * series.recruits[order], lag=1)
    result = ices(scaled, biology.replace(recruit_scale=1e-3), b_lim="bloss")
    assert numbers(result) == approx(numbers(usual), rel=1e-4) and result.b_pa == approx(1e3 * usual.b_pa)


def test_each_choice_moves_what_it_should(series, biology):
    run = functools.partial(ices, series, biology, b_lim=50, f_grid=GRID)
    base = run()
    assert numbers(run()) == numbers(base) != numbers(run(seed=1))
    for choice in ({"f_cv": 0.5}, {"f_phi": 0.9}, {"sigma_ssb": 0.05}):
        result = run(**choice)
        assert result.f_pa < base.f_pa and result.f_lim == base.f_lim, choice
    assert run(ssb_cv=1.0).f_pa != base.f_pa and run(ssb_cv=1.0).f_msy == base.f_msy
    assert run(autocorrelation=False).f_pa > base.f_pa and run(msy_b_trigger=120).f_pa > base.f_pa
    assert dict(run(curves="ricker").curve_shares) == {"ricker": 1}
    early, left_out = run(years="-1999"), run(leave_out="2000-2023,2024")
    assert early.points.f_msy_uncapped.estimate > base.f_msy and numbers(left_out) == numbers(early)


def test_b5_is_reported_and_taken_only_when_asked(series, biology, by_year):
    lightly_fished = srfit.Biology(by_year, fbar="6-10")
    result = ices(series, lightly_fished, b_lim="bloss")
    assert result.msy_b_trigger == result.b_pa < result.points.b5.estimate and "B5 may serve" in result.trigger_note
    raised = ices(series, lightly_fished, b_lim="bloss", msy_b_trigger="b5")
    assert raised.msy_b_trigger == result.points.b5.estimate and raised.f_pa > result.f_pa
    assert "unconfirmed" in raised.trigger_note and "unconfirmed" in raised.stock_types[0].candidate
    assert "b5_not_allowed" not in codes(raised) and raised.points.msy_b_trigger.monte_carlo_se > 0
    assert "b5_not_allowed" in codes(ices(replace(series, f=series.f + 1), biology, b_lim="bloss", msy_b_trigger="b5"))


def test_the_windows(by_year):
    biology = srfit.Biology(by_year)

    def years(own=biology, **options):
        windows = windows_of(own, **options)
        return [each.years[[0, -1]].tolist() for each in (windows.of_biology, windows.of_selection)]

    assert years() == [[2016, 2025]] * 2 and years(eqsim=True) == [[2020, 2024]] * 2
    assert years(biology_years=3, selection_years="2014-2015") == [[2023, 2025], [2014, 2015]]
    assert years(biology.replace(biology_years="2015-2018")) == [[2015, 2018]] * 2
    drawn, mean = (windows_of(biology, constant_biology=each).tables.biology for each in (False, True))
    assert mean == approx(drawn.mean(-1, keepdims=True)) and np.ptp(drawn[2, -1]) > 0


def test_a_constant_selection_is_its_windows_mean(by_year):
    biology = srfit.Biology(by_year.assign(f=by_year.f * np.where((by_year.year == 2025) & (by_year.age == 1), 11, 1)))
    youngest = windows_of(biology, constant_selection=True).tables.selection[1, 0]
    assert youngest == approx([2 * by_year.f[0] / by_year.f.max()])


def test_gaps_in_a_window_take_their_ages_mean(by_year):
    table = by_year.copy()
    table.loc[(table.year == 2025) & (table.age == 10), ["stock_weight", "m"]] = 0, np.nan
    table.loc[table.year == 2024, "f"] = 0
    windows = windows_of(srfit.Biology(table), biology_years=4)
    m, _, spawning = windows.tables.biology[:3, -1]
    assert m == approx(0.3) and spawning[-1] == approx(spawning[:-1].mean())
    assert windows.of_selection.years.tolist() == [2022, 2023, 2025]
    (notice,) = windows.warnings
    assert notice.code == "window_refilled" and "stock_weight at age 10 in 2025" in notice


def test_landings_or_catch(series, biology):
    discarding = biology.replace(landed_fraction=np.minimum(biology.age / 7, 1))
    landings, catch = (ices(series, discarding, b_lim="bloss", **each) for each in ({}, {"yield_of": "catch"}))
    assert landings.settings.yield_of == "landings" and landings.f_msy < 0.9 * catch.f_msy
    assert landings.f_pa == approx(catch.f_pa) and landings.points.msy.estimate < catch.points.msy.estimate


def test_the_discards_are_those_of_the_selections_years(series, by_year):
    table = by_year.assign(landed_fraction=np.where(by_year.year < 2018, 0.5, 1.0))
    run = functools.partial(ices, series, table, b_lim="bloss", f_grid=GRID, biology_years=3, replicates=50)
    then, now = run(selection_years="2014-2016"), run()
    assert then.curves.no_trigger.landings == approx(then.curves.no_trigger.catch / 2)
    assert "yield is the landings" in then.settings.basis and "all landed" in now.settings.basis


def test_a_changed_productivity_is_named(biology, walk):
    fallen = stock_with(lambda ssb: np.where(np.arange(len(ssb)) < 35, 100, 40), WIDE)
    assert "recent_recruitment_differs" in codes(ices(fallen, biology, f_grid=GRID))
    result = ices(walk, f_grid=GRID)
    assert "f_lim_of_all_years" in codes(result)
    assert result.points.f_msy_uncapped.estimate == approx(walk.reference_points.f_msy.estimate, rel=0.1)


@pytest.mark.slow
def test_the_monte_carlo_errors_are_the_spread_between_seeds(series, biology):
    results = [ices(series, biology, b_lim=60, seed=seed) for seed in range(40)]
    for name in F_POINTS:
        errors = np.array([each.points[name].monte_carlo_se for each in results])
        assert 0.65 < np.sqrt(np.mean(errors**2)) / np.std([getattr(each, name) for each in results], ddof=1) < 1.5, (
            name
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"b_lim": "lowest"}, "Give bloss, break, a number"),
        ({"b_lim": -1}, "b_lim is -1"),
        ({"b_lim": "ssb_1900"}, "no SSB in 1900"),
        ({"msy_b_trigger": "b10"}, "Give bpa, b5 or a number"),
        ({"curves": "rikker"}, "Did you mean 'ricker'"),
        ({"leave_out": 2025}, "no pair to leave out for 2025.*among 1971-2024"),
        ({"leave_out": "1971-2021"}, "too few pairs are left: 3"),
        ({"selection_years": 5}, "there are no years, so --selection-years"),
        ({"f_grid": "0:1:0"}, "FROM:TO:STEP"),
        ({"f_grid": [0, 0.1]}, "10 to 500 values"),
        ({"f_phi": 1}, "f_phi"),
        ({"f_cv": 21.2}, "such as 0.212"),
        ({"replicates": 10}, "from 50"),
        ({"fcv": 0.2}, "Did you mean 'f_cv'"),
    ],
)
def test_bad_options_are_refused(series, biology, options, message):
    with pytest.raises(srfit.InputError, match=message):
        ices(series, biology, **options)


def test_bad_windows_and_sources_are_refused(series, by_year, constant):
    for options, message in (
        ({"selection_years": "2010-2020"}, "--selection-years is 2010-2020, but the table holds 2014-2025"),
        ({"biology_years": 13}, "Give at most 12"),
        ({"biology_years": "median"}, "drawn one by one"),
    ):
        with pytest.raises(srfit.InputError, match=message):
            ices(series, by_year, **options)
    with pytest.raises(srfit.InputError, match="curves is for a series"):
        ices(constant, curves="ricker")
    with pytest.raises(srfit.InputError, match="need biology"):
        ices(series)
