"""Assessment formats, on small made-up files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import srfit
from srfit.reading.formats import _files
from tests.reading.r_objects import flstock, save_rds


def test_lowestoft_layouts(tmp_path):
    files = {
        "codwest.txt": "1\n1 2\n3 4\n",
        "codmatprop.txt": "2\n0.5 1\n",
        "codnatmor.txt": "3\n0.2\n",
        "codcn.txt": "1\n9 9\n9 9\n",
    }
    for name, body in files.items():
        (tmp_path / name).write_text(f"Some cod\n1 2\n2000 2001\n1 2\n{body}")
    found = srfit.read_biology(tmp_path, selectivity=[0.3, 1])
    assert_allclose(
        [found.stock_weight, found.maturity, found.m, found.selectivity], [[2, 3], [0.5, 1], [0.2, 0.2], [0.3, 1]]
    )


def test_asap(tmp_path):
    def text(ssb):
        matrix = "structure(c({}), .Dim = c(2, 2))".format
        weights = f"list(WAA.ssb = {matrix('1, 1, 2, 2')}, WAA.catch.all = {matrix('1, 1, 3, 3')})"
        return f"""### written for a test
        structure(list(parms = list(styr = 2000, nages = 2L), WAA.mats = {weights}, SSB = c({ssb}),
        options = list(isfecund = 0, frac.yr.spawn = 0, Freport.agemin = 2, Freport.agemax = 2),
        N.age = {matrix("10, 20, 5, 6")}, M.age = {matrix(".2, .2, .2, .2")}, F.age = {matrix("0.1, 0.1, 4e-001, 0.4")},
        maturity = {matrix("0, 0, 1, 1")}))"""

    path = tmp_path / "run.rdat"
    path.write_text(text("10, 12"))
    assert_allclose(srfit.read_series(path).to_frame(), [[2000, 10, 10, 0.4], [2001, 12, 20, 0.4]])
    assert_allclose(srfit.read_biology(path).selectivity, [0.25, 1])
    path.write_text(text("10, 99"))
    assert [warning.code for warning in srfit.read_biology(path).warnings] == ["differs_from_assessment"]


@pytest.mark.parametrize("chunk", [64, 97, 1 << 20])
def test_stock_synthesis_in_any_chunks(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr(_files, "_CHUNK", chunk)
    path = tmp_path / "Report.sso"
    path.write_text("""#V3.30.20

DEFINITIONS report:1
Spawn_timing_in_season: 0

SPAWN_RECRUIT report:19
Yr SpawnBio exp_recr pred_recr era
Virg 99 1 1 Virg
2000 12 1 10 Main
2001 15 1 20 Main
2002 50 1 30 Fore

AGE_SELEX report:32
Factor Fleet Yr Seas Sex Morph Label 0 1
Fecund NA 2000 1 1 1 x 0 3
bodywt 1 2000 1 1 1 x 1 4

NUMBERS_AT_AGE report:35
Sex Yr Beg/Mid 0 1
1 2000 B 10 4
1 2000 M 9 3
1 2001 B 20 5

F_AT_AGE report:39
Fleet Sex Yr 0 1
1 1 2000 0.1 0.2

Natural_Mortality report:43
Sex Yr Era 0 1
1 2000 TIME 0.5 0.3
""")
    assert_allclose(srfit.read_series(path).to_frame(), [[2000, 12, 10], [2001, 15, 20]])
    assert_allclose(srfit.per_recruit(srfit.read_biology(path)).phi0, 3 * np.exp(-0.5) / (1 - np.exp(-0.3)))


def test_stock_smart(tmp_path):
    path = tmp_path / "export.csv"
    path.write_text("""Stock Name,,Cod,Cod,Cod,Cod
Assessment Year,,2020,2020,2015,2015
Parameter,Year,Recruitment,Abundance,Recruitment,Abundance
Description,,"Abundance, Age 2",Mature Biomass,"Abundance, Age 1",Total Biomass
Unit,,Thousands,Metric Tons,Thousands,Metric Tons
,1999,,,7,8
,2000,1,2,9,9
,2001,3,4,,
""")
    found = srfit.read_series(path, assessment_year=2020)
    assert (found.year.tolist(), found.ssb.tolist(), found.lag, found.ssb_unit) == (
        [2000, 2001],
        [2, 4],
        2,
        "Metric Tons",
    )
    with pytest.warns(srfit.DataWarning, match="may not be spawners"):
        srfit.read_series(path, assessment_year=2015)


def test_an_flr_stock(tmp_path):
    slots = {
        "stock.n": [[10, 20], [4, 5]],
        "stock.wt": 2,
        "catch.wt": 3,
        "mat": [[0], [1]],
        "m": 0.2,
        "harvest": 0.4,
        "harvest.spwn": 0.5,
        "m.spwn": 0,
    }
    stock = flstock(slots, [1, 2], [2000, 2001], minfbar=2, maxfbar=2, plusgroup=np.nan)
    path = save_rds(tmp_path / "stock.rds", stock)
    assert_allclose(srfit.read(path).ssb, np.array([8, 10]) * np.exp(-0.2))
    biology = srfit.read_biology(path)
    assert (biology.plus_group, biology.settings.fbar) == (False, (2, 2))
