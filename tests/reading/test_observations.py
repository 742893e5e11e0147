"""Catch, effort and indices as people keep them. Each remedy that a message names is followed."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import rdata
from numpy.testing import assert_allclose
from pytest import approx

import srfit

pytestmark = pytest.mark.filterwarnings("error::srfit.DataWarning")
OCTOBER_15 = 287 / 365


def read(kind, **columns):
    (series,) = srfit.read_observations(columns, kind)
    return series


def test_dates_are_not_cut_to_their_year(cases):
    (index,) = srfit.read_observations(cases / "index-dmy.csv", "index")
    assert index.time[:3] == approx([1998 + OCTOBER_15, 1999 + OCTOBER_15, 2000 + 288 / 366], abs=1e-9)


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%d-%b-%y", "%d %B %Y"),
        *("%b %d, %Y", "%d%b%Y", "%Y-%m-%dT08:30:00Z", "%d/%m/%Y 14:05"),
    ],
)
def test_every_usual_form_of_date(form):
    days = [date(year, 10, 15).strftime(form) for year in (1998, 1999)]
    for columns in ({"date": days}, {"year": [1998, 1999], "Survey date": days}):
        assert read("index", **columns, cpue=[1, 2]).time - [1998, 1999] == approx([OCTOBER_15] * 2)


@pytest.mark.parametrize(
    "columns",
    [
        {"time": ["2000Q1", "2000Q2", "2000Q3", "2000Q4"]},
        {"period": ["Q1 2000", "Q2 2000", "Q3 2000", "Q4 2000"]},
        {"date": ["2000-01", "2000-04", "2000-07", "2000-10"]},
        {"month": ["Jan-00", "Apr-00", "Jul-00", "Oct-00"]},
        {"date": ["31/03/2000", "30/06/2000", "30/09/2000", "31/12/2000"]},
        {"time": pd.period_range("2000", periods=4, freq="Q")},
        {"year": [2000] * 4, "Qtr": ["Q1", "Q2", "Q3", "Q4"]},
        {"year": [2000] * 4, "month": ["January", "April", "July", "October"]},
        {"time": [2000, 2000.25, 2000.5, 2000.75], "Interval (months)": [3] * 4},
    ],
)
def test_quarters_in_every_form(columns):
    catch = read("catch", **columns, catch=[1, 2, 3, 4])
    assert_allclose([catch.time - 2000, catch.interval], [[0, 0.25, 0.5, 0.75], [0.25] * 4], atol=1e-9)


def test_months_by_date_cover_the_year():
    catch = read("catch", date=pd.date_range("2001", periods=12, freq="MS"), catch=[1] * 12)
    assert catch.interval[:2] * 365 == approx([31, 28]) and catch.interval.sum() == approx(1)


def test_year_month_and_day_and_seasons():
    assert read("index", year=[1998], month=[10], day=[15], index=[1]).time - 1998 == approx([OCTOBER_15])
    assert read("catch", year=["2001-02", "2000-01"], catch=[1, 2]).time.tolist() == [2000, 2001]


def test_day_and_month_in_doubt():
    table = {"date": ["01/04/1998", "01/04/1999"], "index": [1, 2]}
    with pytest.raises(srfit.InputError, match="--date-order mdy for 1998-01-04 or --date-order dmy for 1998-04-01"):
        srfit.read_observations(table, "index")
    for order, days in {"dmy": 90, "mdy": 3}.items():
        assert srfit.read_observations(table, "index", date_order=order)[0].time[0] - 1998 == approx(days / 365)


REFUSED = [
    ({"date": ["15/10/1998", "10/15/1999"]}, "row 2.*not written like the others"),
    ({"date": ["1998-10-15", "1999-02-30"]}, "row 2.*no date"),
    ({"date": [date(1998, 4, 1), "15/10/1999"]}, "swapped the day and month"),
    ({"date": [36083, 36448]}, "count days"),
    ({"year": [2000, 2000], "quarter": [1, 5]}, "row 2.*from 1 to 4"),
    ({"time": [f"2000.{month}" for month in range(1, 13)]}, "as months do"),
    ({"year": [2000, 2001], "unit": ["t", "boxes"]}, "different units"),
]


@pytest.mark.parametrize(("columns", "cause"), REFUSED)
def test_refusals_give_the_true_cause(columns, cause):
    with pytest.raises(srfit.InputError, match=cause):
        read("catch", **columns, catch=np.ones(len(next(iter(columns.values())))))


def test_quarters_as_decimals_are_named(cli, cases):
    path = cases / "quarters-as-decimals.csv"
    with pytest.warns(srfit.DataWarning) as raised:
        srfit.read_observations(path, "catch")
    assert "2000Q1" in str(raised[0].message) and "cover only 40% of each year" in str(raised[1].message)
    assert "2000Q1" in cli("f-proxy", "--catch", path, "--index", cases / "index-dmy.csv").error
    mended = pd.read_csv(path, dtype=str).replace(r"\.", "Q", regex=True)
    assert srfit.read_observations(mended, "catch")[0].interval.tolist() == [0.25] * 8


@pytest.mark.parametrize(
    ("time", "share"),
    [
        ([year + month / 100 for year in (2000, 2001) for month in range(1, 13)], "12% of each year in 2000-2001"),
        ([1997, 1998, 1999, *np.arange(2000, 2010, 0.25)], "25% of each year in 1997-1999"),
    ],
)
def test_catch_that_covers_part_of_each_year(time, share):
    with pytest.warns(srfit.DataWarning) as raised:
        read("catch", time=time, catch=np.ones(len(time)))
    assert share in str(raised[-1].message)


def test_a_missing_quarter_or_a_short_last_year_needs_no_warning():
    time = np.delete(np.arange(2000.5, 2006.25, 0.25), 7)
    assert not read("catch", time=time, catch=np.ones(len(time))).warnings


def test_warnings_are_raised_once_and_reach_the_results():
    years = np.arange(2006, 2026)
    catch, index = {"year": years, "catch": [5] * 20}, {"year": [2005, *years], "index": [0] + [2] * 20}
    means = srfit.MeanLengths(years, 50 + np.sin(years))
    for run in (
        lambda: srfit.read_observations(index, "index")[0],
        lambda: srfit.f_proxy(catch, index),
        lambda: srfit.mlz(means, linf=80, k=0.2, lc=38, m=0.3, ages=3, catch=catch, index=index),
    ):
        with pytest.warns(srfit.SrfitWarning) as raised:
            result = run()
        assert sum("left out 2005" in str(each.message) for each in raised) == 1
        assert "records_left_out" in [notice.code for notice in result.warnings]


def test_rows_around_dated_records_are_named(tmp_path):
    (tmp_path / "c.csv").write_text("date,catch\n1998Q1,NA\n1998Q2,6\n1998Q3,7\nTotal,18\n")
    with pytest.warns(srfit.DataWarning, match="row of 1998Q1"):
        assert srfit.read_observations(tmp_path / "c.csv", "catch")[0].value.tolist() == [6, 7]


def test_a_forecast_catch_is_named():
    table = {"year": [2000, 2001, 2002], "catch": [1, 2, 3], "type": ["data", "data", "forecast"]}
    with pytest.warns(srfit.DataWarning, match="--catch-where 'type=data'"):
        srfit.read_observations(table, "catch")
    assert len(srfit.read_observations(table, "catch", where={"type": "data"})[0]) == 2


def test_columns_and_rows_are_added_up_in_one_unit():
    table = {"year": [2000, 2001], "Landings (t)": [10, 20], "Discards (kg)": [500, 1500]}
    assert srfit.read_observations(table, "catch", column=[2, 3])[0].value == approx([10.5, 21.5])
    rows = {"Year": [2000, 2001, 2000], "Fleet": list("aab"), "CATON": [10, 20, 500], "UnitCATON": ["t", "t", "kg"]}
    assert srfit.read_observations(rows, "catch", add_up=True)[0].value == approx([10.5, 20])


def test_one_of_spicts_lists_is_picked(cli, cases):
    command = ("f-proxy", "--catch", cases / "spict-lists.rda", "--index", cases / "spict-lists.rda")
    assert "'stocks$a', 'stocks$b'. Choose one with --sheet" in cli(*command).error
    for flags in (
        ["--sheet", "stocks$a"],
        ["--stock", "a"],
        ["--catch-sheet", "stocks$a", "--index-sheet", "stocks.a"],
    ):
        found = cli(*command, *flags, "--years", "2001-2003", "--json").json
        assert found["f_msy_proxy"] == approx((5 / 9 + 7 / 8 + 9 / 6) / 3)


def test_a_spict_list_with_several_indices(tmp_path):
    inp = {"obsC": np.array([5.0, 7, 9, 8]), "timeC": np.arange(2001.0, 2005), "dtc": np.array([1.0])}
    inp |= {
        "obsI": [np.array([1.0, 2]), np.array([3.0, 4, 5])],
        "timeI": [np.array([2001.5, 2002.5]), inp["timeC"][1:]],
    }
    rdata.write_rds(tmp_path / "inp.rds", inp)
    padded = {"timeI1": [2001.5, 2002.5, None], "obsI1": [1, 2, None], "timeI2": [2002, 2003, 2004], "obsI2": [3, 4, 5]}
    for source in (tmp_path / "inp.rds", padded):
        found = [(each.time.tolist(), each.value.tolist()) for each in srfit.read_observations(source, "index")]
        assert found == [([2001.5, 2002.5], [1, 2]), ([2002, 2003, 2004], [3, 4, 5])]
    assert srfit.read_observations(tmp_path / "inp.rds", "catch")[0].value.tolist() == [5, 7, 9, 8]
    rdata.write_rds(tmp_path / "inp.rds", inp | {"timeC": inp["timeC"][1:]})
    with pytest.raises(srfit.InputError, match="timeC does not have one value for each"):
        srfit.read_observations(tmp_path / "inp.rds", "catch")


# The catch, the remedy that its message names, and the flags that follow it. The catch is then 10 and 20.
REMEDIES = [
    (
        "year,gear,catch\n2000,a,10\n2000,b,1\n2001,a,20\n2001,b,1",
        "--catch-where 'gear=a'",
        ["--catch-where", "gear=a"],
    ),
    ("year,gear,catch\n2000,a,9\n2000,b,1\n2001,a,19\n2001,b,1", "--add-up", ["--add-up"]),
    ("year,stock,catch\n2000,a,10\n2000,b,1\n2001,a,20", "--stock NAME", ["--stock", "a"]),
    ("2000,10\n2001,20", "--catch-column N", ["--catch-column", 2]),
    ("when,catch\n2000,10\n2001,20", "--catch-time", ["--catch-time", "when"]),
    ("date,catch\n01/02/2000,10\n01/02/2001,20", "--date-order dmy", ["--date-order", "dmy"]),
    ("year,catch A,catch B\n2000,9,1\n2001,19,1", "repeat that flag", ["--catch-column", 2, "--catch-column", 3]),
]


@pytest.mark.parametrize(("text", "remedy", "flags"), REMEDIES)
def test_remedies_work(cli, tmp_path, text, remedy, flags):
    (tmp_path / "c.csv").write_text(text)
    (tmp_path / "i.csv").write_text("year,index\n2000,2\n2001,2")
    command = ("f-proxy", "--catch", tmp_path / "c.csv", "--index", tmp_path / "i.csv")
    error = cli(*command).error
    assert remedy in error and "--by" not in error
    assert cli(*command, *flags, "--json").json["catch_over_index"] == [5, 10]


def test_beside_lengths_each_file_has_its_own_sheet(cli, cases, tmp_path):
    (tmp_path / "m.csv").write_text("year,mean_length\n" + "".join(f"{2001 + i},{50 - i % 4}\n" for i in range(6)))
    lists = cases / "spict-lists.rda"
    command = ["mlz", tmp_path / "m.csv", "--linf", 80, "--k", 0.2, "--lc", 38, "--catch", lists, "--index", lists]
    for flag in ("--catch-sheet", "--index-sheet"):
        assert f"with {flag} NAME" in cli(*command).error
        command += [flag, "stocks$b"]
    found = cli(*command, "--json").json["parameters"]
    assert found["last_f"]["estimate"] / found["q"]["estimate"] == approx(4 / 3)
