"""Closed forms and simulated truth."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import integrate, optimize

import srfit
from srfit.length._mean_length_model import Growth, Observed, gedamke_hoenig

LIFE = {"linf": 80, "mk": 1.5, "l50": 40, "l95": 46}


@pytest.fixture(scope="module")
def lengths():
    return srfit.length_example()


def test_indicators_of_a_small_sample():
    data = srfit.Lengths(2020, [10, 20, 30, 40, 60], [4, 30, 50, 13, 3], mean_weight=[1, 2, 3, 20, 30])
    row = srfit.lbi(data, linf=75, lmat=25, mk=2).rows[0]
    expected = {
        "lc": 20,
        "l25": 20,
        "l95": 40,
        "lmax5": 52,
        "lmean": 2800 / 96,
        "lmaxy": 40,
        "lopt": 45,
        "lfem": 31,
        "pmega": 0.03,
        "lc_over_lmat": 0.8,
    }
    assert {name: row[name] for name in expected} == approx(expected)
    changed = srfit.lbi(data, linf=75, lmat=25).sensitivity(migrants=60, shares=[0.5]).droplevel("year")
    assert (changed.loc["linf +10%", "lmax5_over_linf"], changed.loc["50% migrants", "pmega"]) == approx(
        (52 / 82.5, 1.5 / 98.5)
    )
    other = srfit.Lengths(2020, [50, 60], [0, 1])
    assert srfit.lbi(data, linf=75, lmat=25).sensitivity(migrants=other, shares=[0.03]).loc[
        "3% migrants", "pmega"
    ].item() == approx(0)
    assert srfit.lbi(data, linf=75, lmat=25).traffic_lights().iloc[0, 0] == "0.80 LOW"


def test_lmean_equals_lfem_when_f_is_m_and_its_interval_is_the_means():
    random = np.random.default_rng(0)
    fish = 80 - 50 * np.exp(-0.2 * random.exponential(1 / 0.6, 20_000))
    row = srfit.lbi(srfit.Lengths(2020, fish, bin_width=0.5), linf=80, lmat=40).rows[0]
    assert row.lmean_over_lfem == approx(1, abs=0.01)
    assert row.lmean_upper - row.lmean_lower == approx(2 * 1.96 * fish.std() / 20_000**0.5, rel=0.1)


def test_every_layout_reads_alike(lengths, tmp_path):
    long = lengths.to_frame()[["year", "length", "number"]]
    layouts = {
        "long": long[long["number"] > 0].sample(frac=1, random_state=0),
        "years across": long.pivot(index="length", columns="year", values="number").reset_index(),
        "lengths across": long.pivot(index="year", columns="length", values="number").reset_index(),
        "raw": long.loc[long.index.repeat(long["number"]), ["year", "length"]],
        "ranges": long.assign(length=[f"{each - 1:g}-{each + 1:g}" for each in long["length"]]),
        "lower": long.assign(length=long["length"] - 1),
        "sexes": pd.concat([long.assign(sex=sex, number=long["number"] / 2) for sex in "FM"]),
    }
    for name, table in layouts.items():
        table.to_csv(tmp_path / "lengths.csv", index=False)
        found = srfit.read_lengths(
            tmp_path / "lengths.csv",
            length_is="lower" if name == "lower" else None,
            sex="all" if name == "sexes" else None,
        )
        assert_array_equal(found.number, lengths.number, name)
        assert_allclose(found.length, lengths.length)
    with pytest.raises(srfit.InputError, match="--sex"):
        srfit.read_lengths(tmp_path / "lengths.csv")
    assert_array_equal(srfit.read_lengths(tmp_path / "lengths.csv", sex="F").number, lengths.number / 2)
    pooled = lengths.regrouped(10).pooled(5)
    assert (pooled.year.tolist(), pooled.sample_size.tolist(), pooled.number.sum()) == (
        [2010, 2015, 2020, 2025],
        [7500] * 4,
        30_000,
    )


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("2020,10,5\n2020,20,5\n2020,27,5\n", [], "no regular grid"),
        ("2020,10,5\n2020,20,-5\n", [], "row 3: number is negative"),
        ("2020,300,5\n2020,400,5\n", [], "mm"),
        ("2020,10,5\n2020,20,5\n2020,20,1\n", [], "row 4.*repeated"),
        ("2020,30,5\n2020,40,5\n", ["--lmat", 80], "at or above Linf"),
        ("2020,30,5\n2020,40,5\n", ["--bin-width", 5], "cannot be split"),
    ],
)
def test_bad_lengths_are_refused(cli, tmp_path, text, flags, message):
    import re

    (tmp_path / "l.csv").write_text("year,length,number\n" + text)
    assert re.search(message, cli("lbi", tmp_path / "l.csv", "--linf", 80, "--lmat", 40, *flags).error)


def test_a_year_with_no_fish_is_named():
    with pytest.warns(srfit.DataWarning, match="left out 2021"):
        assert len(srfit.lbi(srfit.Lengths([2020, 2020, 2021], [30, 40, 30], [5, 5, 0]), linf=80, lmat=40).rows) == 1


def test_mean_length_intervals_cover_a_stock_that_meets_the_model():
    years, age = np.arange(2000, 2025), np.arange(0.0025, 40, 0.005)
    under_second = np.clip(years[:, None] - 2011.4, 0, age)
    numbers = np.exp(-0.4 * (age - under_second) - 0.8 * under_second)
    mean = numbers @ (80 - 42 * np.exp(-0.2 * age)) / numbers.sum(1)
    noise = np.random.default_rng(0).normal(0, 0.2, (20, len(years)))
    fits = [srfit.mlz(srfit.MeanLengths(years, mean + each), linf=80, k=0.2, lc=38, change_points=1) for each in noise]
    for name, truth in {"z1": 0.4, "z2": 0.8, "change_point1": 2011.4, "z2_over_z1": 2}.items():
        assert sum(fit.parameters[name].lower < truth < fit.parameters[name].upper for fit in fits) >= 16


def test_mean_lengths_find_the_simulated_change(lengths):
    fit = srfit.mlz(lengths, linf=80, k=0.2, lc=38, m=0.3, lmat=40, max_change_points=1)
    assert fit.z == approx((0.45, 0.8), rel=0.12)
    assert int(fit.change_points[0]) == 2014  # These fish vary in growth, which the model leaves out.
    assert fit.parameters.z2_over_z1.lower < 0.8 / 0.45 * 1.03 and fit.f_over_proxy.f_01 == approx(
        (fit.z[1] - 0.3) / fit.per_recruit.f_01
    )
    assert fit.sensitivity().loc[38, "last_z"] == approx(fit.z[1])
    years = np.arange(2006, 2026)
    catch, index = (srfit.Observations(years, np.where(years < 2014, 30, 100)), srfit.Observations(years, [2] * 20))
    by_effort = srfit.mlz(lengths, linf=80, k=0.2, lc=38, catch=catch, index=index, initial_effort="first", seasons=12)
    assert (by_effort.parameters.q.estimate, by_effort.m) == approx((0.01, 0.3), rel=0.2)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_for_change_points_is_global(seed):
    random, years = np.random.default_rng(seed), np.arange(2000, 2016)
    observed, growth = (Observed(years, 50 + np.cumsum(random.normal(0, 1, 16)), np.ones(16)), Growth(80, 0.2, 30))
    fit = srfit.mlz(srfit.MeanLengths(years, observed.mean_length), linf=80, k=0.2, lc=30, change_points=2)

    def nll(x):
        return np.where(x[4] - x[3] >= 3, observed.nll(gedamke_hoenig(growth, years, x[:3].T, x[3:].T)), 1e3)

    peer = optimize.differential_evolution(
        nll,
        [(0.01, 5)] * 3 + [(2000, 2014)] * 2,
        seed=0,
        popsize=40,
        tol=1e-8,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
    assert fit.nll <= peer.fun + 1e-4


def test_domed_selectivity_against_quadrature():
    found = srfit.length_per_recruit(linf=80, k=0.2, m=0.3, lc=30, sl95=36, dome=(60, 70), lmat=40)
    length = lambda age: 80 * (1 - np.exp(-0.2 * age))
    shape = lambda size: 1 / (1 + 19 ** (-(size - 30) / 6)) / (1 + 19 ** ((size - 60) / 10))
    peak = shape(np.linspace(30, 60, 3001)).max()

    def spawners(f):
        rates = lambda age, y: [
            -(0.3 + f * shape(length(age)) / peak) * y[0],
            y[0] * length(age) ** 3 * (length(age) >= 40),
        ]
        return integrate.solve_ivp(rates, (0, 80), [1, 0], rtol=1e-9, atol=1e-12).y[1, -1]

    assert spawners(found.f_spr) / spawners(0) == approx(0.35, abs=1e-4)


@pytest.mark.parametrize("model", ["growth-type-groups", "age-structured"])
def test_lbspr_recovers_its_truth_with_honest_errors(model):
    truth = srfit.lbspr_simulate(**LIFE, sl50=30, sl95=38, f_over_m=1, bin_width=1, model=model)
    counts = np.random.default_rng(0).multinomial(3000, truth.composition, 64)
    data = srfit.Lengths(np.repeat(np.arange(1950, 2014), len(truth.length)), np.tile(truth.length, 64), counts.ravel())
    found = srfit.lbspr(data, **LIFE, model=model).summary()
    assert found["spr"].median() == approx(truth.spr, abs=0.02)
    for name in ("spr", "sl95", "f_over_m"):
        assert found[f"{name}_se"].median() == approx(found[name].std(), rel=0.25)
    curve = srfit.lbspr_simulate(**LIFE, sl50=30, sl95=38, f_over_m=[0, 0.5, 20], bin_width=1, model=model)["yield"]
    assert curve[0] == curve[2] == 0 < curve[1]


@pytest.mark.slow
def test_one_report_of_every_method(cli, lengths, tmp_path):
    found = cli("data-limited", "--example", "--out", tmp_path, "--json").json
    assert [row["method"] for row in found["verdicts"]] == ["lbi", "mlz", "lbspr", "spict"]
    assert found["lbspr"]["rows"][-1]["f_over_m"] == approx(0.5 / 0.3, rel=0.2)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == 14
    few = srfit.data_limited(lengths, linf=80, lmat=40)
    assert list(few.results) == ["lbi"] and "needs k" in few.not_run.mlz
    srfit.write_csv(tmp_path / "l.csv", lengths.to_frame())
    assert (
        cli("lbspr", tmp_path / "l.csv", "--linf", 80, "--m", 0.3, "--k", 0.2, "--l50", 40, "--l95", 46).stdout.count(
            "mk +25%"
        )
        == 1
    )
