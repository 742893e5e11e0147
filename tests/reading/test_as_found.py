"""Real files, unchanged."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import srfit

SMART = {"stock": "Southern New England", "assessment_year": 2015}
READINGS = [
    ("ss3/Report.sso", {}, (2011, 2022), (26071.4, 9552.99), (6639.55, 7231.78), 0),
    ("asap/GOMCOD*", {}, (1982, 2016), (23173.29, 3045.942), (10551.82, 456.5001), 1),
    ("sam/tab1.csv", {}, (1963, 2017), (159498, 173564), (479465, 702424), 1),
    ("sag/her*", {}, (1974, 2018), (1683199, 808715), (18113439, 17384000), 1),
    ("sag/SR*", {"stock": "aru.27.5b6a"}, (1995, 2022), (121425, 89158), (78943, 104078), 5),
    ("advice_tables/*", {}, (1972, 2021), (293120, 256765), (8738656, 6640480), 0),
    ("stocksmart/*", SMART, (1973, 2014), (21010, 243), (41652, 435), 1),
    ("excel/*", {"stock": "Middle_Fraser"}, (1998, 2016), (4851, 13600), (6339, 6502), 0),
    ("salmon/Harrison*", {"ssb": "total_spawners"}, (1979, 2016), (np.nan, 46158), (np.nan, 67202), 0),
    ("salmon/*.rda", {}, (1984, 2016), (119511, 46158), (211645, 67202), 0),
    ("semicolon/*", {}, (1957, 1987), (2.24, 3.22), (8.39, 7.06), None),
    ("fsadata/Cod*", {}, (1937, 1960), (118, 13), (146, 11), None),
    ("fsadata/PSalmon*", {}, (1958, 1991), (np.nan, 5247), (2678, np.nan), None),
    ("fsadata/TPrawns*", {}, (1970, 1983), (18, 3.9), (9.9, 14.3), None),
    ("fsadata/Pike*", {"where": {"basin": "North"}}, (1944, 1981), (2200, 200), (370, np.nan), None),
    ("fsadata/Bloater*", {}, (1981, 1996), (0.0402, 1.0241), (5.143, 3.429), None),
    ("fsadata/Brook*", {}, None, (0.05, 0.0103), (0.14, 0.0199), None),
    ("fsadata/Herring*", {}, (1946, 1996), (np.nan, 509020), (179506, np.nan), None),
]


@pytest.mark.parametrize(
    ("pattern", "options", "years", "ssb", "recruits", "lag"), READINGS, ids=[row[0] for row in READINGS]
)
def test_listed_values(shared, pattern, options, years, ssb, recruits, lag):
    (path,) = (shared / "data/as-found").glob(pattern)
    found = srfit.read(path, **options)
    assert (years and tuple(found.year[[0, -1]]), found.lag) == (years, lag)
    assert_allclose([found.ssb[[0, -1]], found.recruits[[0, -1]]], [ssb, recruits])
    for left_out in options:
        with pytest.raises(srfit.InputError, match=f"--{left_out.replace('_', '-')}"):
            srfit.read(path, **{name: value for name, value in options.items() if name != left_out})


def test_r_files_equal_their_tables(shared, herring):
    assert srfit.fit(shared / "data/herring/herring-SSBRecData.rds", lag=1).nll == approx(
        srfit.fit(herring).nll, abs=1e-9
    )
    stock, tables = shared / "data/as-found/rdata/ple4.RData", shared / "data/ices/ple4"
    assert_allclose(
        srfit.read_series(stock).to_frame().iloc[:, :3], srfit.read_series(tables / "series.csv", lag=1).to_frame()
    )
    without_discards = srfit.read_biology(stock).to_frame().drop(columns=["landed_fraction", "landings_weight"])
    assert_allclose(without_discards, srfit.read_biology(tables / "biology.csv", fbar="2-6").to_frame())


@pytest.mark.parametrize("stock", ["nscod", "nsher"])
def test_lowestoft_biology(shared, stock):
    found = srfit.read_biology(shared / f"data/as-found/lowestoft_{stock}").to_frame()
    assert_allclose(found, srfit.read_biology(shared / f"data/ices/{stock}_sam/biology.csv").to_frame()[found.columns])


def test_assessments_give_their_biology(shared):
    assert srfit.per_recruit(srfit.read_biology(shared / "data/as-found/ss3/Report.sso")).phi0 == approx(
        7.26866, rel=1e-5
    )
    assert set(srfit.read_biology(shared / "data/as-found/asap/GOMCOD_ASAP.RDAT").m_before_spawning) == {0.25}
    assert {series.lag for series in srfit.read_stocks(shared / "data/as-found/sag/SRdata_5_7_22.csv").values()} >= {
        0,
        1,
        5,
    }
