"""Real Stock Synthesis reports, against the answers that they state."""

import functools

import numpy as np
import pytest
from pytest import approx

import srfit
from srfit.equilibrium import Schedule, ssb_and_yield_per_recruit

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::srfit.DataWarning")]


@pytest.fixture(scope="module")
def report(shared):
    return lambda name: next((shared / "data/as-found/ss3").glob(f"{name}*"))


@pytest.fixture(scope="module")
def biology_of(report):
    return functools.cache(lambda name, years=None: srfit.read_biology(report(name), biology_years=years))


def f_in(biology, year):
    columns = biology.to_dict()["columns"]
    rows = np.array(columns["year"]) == year
    return np.array(columns["f"])[rows], np.array(columns.get("f_fixed", 0 * rows))[rows]


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("vermilion", [1994, 2.73071e11, 14063], [2017, 3.52779e11, 21212.5]),
        ("sablefish", [1970, 655323, 309334], [2014, 266932, 24010.3]),
        ("flathead", [1973, 162778], [2020, 146002]),
        ("vendace", [1991, 4299.93, 162055], [2019, 8128.04, 469778]),
    ],
)
def test_series(report, name, first, last):
    rows = srfit.read_series(report(name)).to_frame().to_numpy()
    assert rows[[0, -1], : len(first)].tolist() == [first, last]


@pytest.mark.parametrize(
    ("name", "steepness", "r0", "b_msy", "msy", "within"),
    [
        ("Report", 0.8, 7535.61, 13787.7, 4962.01, 1e-3),
        ("simple-3.24", 0.613717, 6737.44, 15594.5, 3255.5, 1e-3),
        ("simple-3.30", 0.614248, 6734.87, 15580, 3257.0, 1e-3),
        ("vermilion", 0.729779, 27197.5, 1.626e11, 2991, 0.03),
        ("sablefish", 0.6, 113657, 258570, 15029, 0.03),
    ],
)
def test_own_msy(biology_of, name, steepness, r0, b_msy, msy, within):
    biology = biology_of(name)
    points = srfit.per_recruit(biology, steepness=steepness, r0=r0)
    assert (points.b_msy, points.msy) == approx((b_msy, msy), rel=within)
    assert biology.warnings == ()


@pytest.mark.parametrize(
    ("name", "last_years", "steepness", "r0", "spr", "ssb", "catch"),
    [
        ("pope", "2007-2009", 0.788539, 2.87514e6, 0.4, 1.21388e6, 313274),
        ("flathead", "2022-2024", 1, 982047, 0.17557, 41890.3, 56575.2),
        ("vendace", "2019", 0.99, 309849, 0.1883, 5477.63, 3617.2),
    ],
)
def test_own_yield_at_own_spr(biology_of, name, last_years, steepness, r0, spr, ssb, catch):
    """Their MSY is set by a proxy, by a bound, or on a curve too flat to place it. Vendace's is of its last year."""
    biology = biology_of(name, 1 if name == "vendace" else None)
    phi, ypr = ssb_and_yield_per_recruit(Schedule.of(biology), np.linspace(0, 3, 3001))
    at = np.argmin(np.abs(phi / phi[0] - spr))
    recruits = r0 * (4 * steepness * spr - (1 - steepness)) / ((5 * steepness - 1) * spr)
    assert (recruits * phi[at], recruits * ypr[at]) == approx((ssb, catch), rel=0.03)
    assert (last_years in biology.label, biology.warnings) == (True, ())


def test_unfished_ssb_in_older_layouts(biology_of):
    for name, ssb, r0 in (("simple-3.24", 49926.1, 6737.44), ("simple-3.30", 49909.7, 6734.87)):
        assert srfit.per_recruit(biology_of(name)).phi0 == approx(ssb / r0, rel=1e-5)


def test_harvest_fractions_become_instantaneous(biology_of):
    assert f_in(biology_of("pope"), 2008)[0][6] == approx(0.238, abs=5e-4)


def test_only_dead_fish_are_in_f(biology_of):
    biology = biology_of("vermilion", 1)
    f, held = f_in(biology, 2017)
    assert (f + held)[3] == approx(0.115, abs=5e-4)
    phi = ssb_and_yield_per_recruit(Schedule.of(biology), f.max())[0]
    assert phi / srfit.per_recruit(biology).phi0 == approx(0.540, abs=5e-4)
