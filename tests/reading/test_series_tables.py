"""The shapes that people's tables of spawners and recruits take."""

import pandas as pd
import pytest

import srfit
from srfit.reading._sources import read_tables
from tests.reading.following import advised, codes, saved

YEARS = list(range(1998, 2004))
SERIES = {"year": YEARS, "ssb": [5, 6, 7, 8, 9, 4], "recruits": [50, 61, 72, 83, 94, 45]}


def as_csv(columns):
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n")


def test_a_name_may_start_with_a_hash(cases):
    stocks = srfit.read_stocks(cases / "hash-stock.csv", lag=0)
    assert (len(stocks), len(stocks["#3 Creek"]), stocks["#3 Creek"].warnings) == (3, 12, ())


def test_a_row_that_is_commented_out_is_not_a_stock(tmp_path):
    text = "stock,year,ssb,rec\n#3 Creek,1990,1,2\n3 Creek,1991,2,3\n3 Creek,1992,2,3\n# Bear,1993,2,3\n"
    found = srfit.read(saved(tmp_path, text))
    assert (found.year.tolist(), codes(found)) == ([1991, 1992], ["rows_left_out"] * 2)


def test_forecast_rows_are_named_with_the_flag_that_leaves_them_out(cases, cli):
    found = srfit.read(cases / "forecast-rows.csv", lag=1)
    assert codes(found) == ["forecast_rows"]
    assert "rows 12-13" in found.warnings[0]
    again = cli("read", cases / "forecast-rows.csv", *advised(found.warnings[0], "--where"), "--json").json
    assert (again["year"], again["warnings"]) == (list(range(1998, 2008)), [])


@pytest.mark.parametrize(
    "text",
    [
        as_csv(SERIES | {"status": ["", "", "", "", "Intermediate year", "Projection"]}),
        as_csv(SERIES | {"era": ["early", "main", "main", "late", "FORE", "FORE"]}),
        as_csv(SERIES | {"is_forecast": [0, 0, 0, 0, 1, 1]}),
        as_csv(SERIES | {"Complete": ["yes"] * 4 + ["no"] * 2}),
        as_csv(SERIES | {"projected": [False] * 4 + [True] * 2}),
        as_csv(SERIES | {"Comments": ["", "", "", "", *["recruits are the geometric mean of 1998-2001"] * 2]}),
        as_csv(SERIES | {"year": [*YEARS[:4], "2002 (forecast)", "2003 proj."]}),
        as_csv(SERIES).replace("2002,", "Short-term forecast,,\n2002,"),
        as_csv(SERIES | {"AssessmentYear": [2001] * 6}),
    ],
    ids=[
        "two marks",
        "era",
        "flag",
        "complete",
        "logical",
        "remark",
        "in the year",
        "subheading",
        "after the assessment",
    ],
)
def test_every_mark_of_a_forecast(tmp_path, cli, text):
    path = saved(tmp_path, text)
    (warning,) = (each for each in srfit.read(path).warnings if each.code == "forecast_rows")
    assert cli("read", path, *advised(warning, "--where"), "--json").json["year"] == YEARS[:4]


def test_words_that_mark_no_row_as_a_forecast():
    remarks = ["the run was well under the forecast", "", "", "", "", "good year"]
    assert not srfit.read(
        SERIES | {"Comments": remarks, "model": ["projection"] * 6, "forecast": [9, 1, 4, 2, 7, 3]}
    ).warnings


def test_where_can_leave_rows_out():
    assert srfit.read(SERIES, where={"year !=": [1999, 2003]}).year.tolist() == [1998, 2000, 2001, 2002]
    with pytest.raises(srfit.InputError, match="1899 is not in 'year'"):
        srfit.read(SERIES, where={"year !=": 1899})
    with pytest.raises(srfit.InputError, match="leaves no rows"):
        srfit.read(SERIES, where={"year !=": YEARS})


def test_a_name_that_is_written_once_serves_its_rows(cases):
    path = cases / "blank-stock-cells.csv"
    found = srfit.read(path, lag=1, stock="North cod")
    assert (len(found.year), codes(found)) == (12, [])
    assert {name: len(series) for name, series in srfit.read_stocks(path, lag=1).items()} == {
        "North cod": 12,
        "South cod": 12,
    }


def test_a_name_on_a_line_of_its_own_serves_the_rows_below(tmp_path):
    text = "stock,year,ssb,rec\nNorth,,,\n,1990,1,2\n,1991,3,4\nSouth,,,\n,1990,5,6\n,1991,7,8\n"
    stocks = srfit.read_stocks(saved(tmp_path, text), lag=0)
    assert {name: (each.ssb.tolist(), each.warnings) for name, each in stocks.items()} == {
        "North": ([1, 3], ()),
        "South": ([5, 7], ()),
    }


def test_merged_cells_in_any_column_of_labels_and_in_no_other():
    columns = {
        "Fishery": ["a", None, None, None],
        "year": [2001, None, 2002, None],
        "length": [10, 20, 10, 20],
        "number": [3, None, 4, None],
        "sex": ["f", None, "m", None],
        "quality": ["poor", None, None, None],
    }
    (table,) = read_tables(columns, {})
    assert ["".join(table.texts(i)) for i in (0, 1, 3, 4, 5)] == ["aaaa", "2001200120022002", "34", "ffmm", "poor"]


def test_a_blank_among_names_that_are_written_in_every_row_is_warned_of():
    found = srfit.read(SERIES | {"stock": ["a", "a", None, "a", "b", "b"]}, stock="a")
    assert found.year.tolist() == [1998, 1999, 2001]
    assert "row 3, where 'stock' is blank" in found.warnings[0]


def test_a_ratio_is_not_the_spawners(cases):
    found = srfit.read(cases / "taf-summary.csv")
    assert (found.columns.ssb, found.ssb[[0, -1]].tolist(), found.lag) == ("SSB", [500, 423], None)
    for ratio in ("Yield.SSB", "RperSSB", "catch_ssb"):
        assert srfit.read(SERIES | {ratio: [1] * 6}).columns.ssb == "ssb"


def test_the_columns_of_a_standard_graphs_download():
    more = (
        "StockSize",
        "YieldSSB",
        "RecruitmentLength",
        "FishingPressure",
        "FishingPressure_Landings",
        "Low_StockSize",
    )
    found = srfit.read(
        {"Year": YEARS, "Recruitment": [9] * 6, "RecruitmentAge": [2] * 6} | dict.fromkeys(more, (0.3,) * 6)
    )
    assert (found.columns.ssb, found.columns.recruits, found.columns.f, found.lag) == (
        "StockSize",
        "Recruitment",
        "FishingPressure",
        2,
    )


def test_a_taf_summary_has_its_lag_from_the_numbers_at_age_beside_it(cases, tmp_path):
    summary = saved(tmp_path, (cases / "taf-summary.csv").read_text(encoding="utf-8"), "summary.csv")
    years, recruits = range(2001, 2011), [800 + 37 * i for i in range(10)]
    for age_2, lag in [([count / 1000 for count in recruits], 2), (recruits[::-1], None)]:
        saved(tmp_path, as_csv({"Year": years, "1": [2000] * 10, "2": age_2, "3+": [500] * 10}), "natage.csv")
        assert srfit.read(summary).lag == lag


def test_the_medians_under_a_header_of_quantiles(cases, tmp_path):
    text = (cases / "quantile-header.csv").read_text(encoding="utf-8")
    for labels in ("5%,50%,95%", "0.025,0.5,0.975", "2.5%,Median,97.5%"):
        found = srfit.read(saved(tmp_path, text.replace("5%,50%,95%", labels).replace("Recruits", "R")))
        assert (len(found.year), found.ssb[0], found.recruits[0], codes(found)) == (12, 4229, 26828, [])


def test_an_advice_table_with_ages_limits_and_units_under_its_names(tmp_path):
    header = "Year,Recruitment,High,Low,SSB,High,Low\n,Age 1,97.5%,2.5%,,97.5%,2.5%\n,thousands,,,tonnes,,\n"
    series = srfit.read_series(saved(tmp_path, f"{header}1990,30,40,20,7,9,5\n1991,31,40,20,8,9,5\n"))
    assert (series.recruits.tolist(), series.ssb.tolist(), series.lag, series.ssb_unit) == (
        [30, 31],
        [7, 8],
        1,
        "tonnes",
    )


def test_the_advice_for_two_species_works(cases, cli):
    command = ("read", cases / "two-species.csv", "--stock", "North")
    error = cli(*command).error
    assert "--stock" not in error
    assert cli(*command, *advised(error, "--where"), "--json").json["ssb"] == list(range(100, 106))
    assert len(srfit.read_stocks(cases / "two-species.csv", stock="North", by="species")) == 2


def test_groups_that_take_two_columns_are_chosen_in_two_steps(tmp_path, cli):
    stacked = {name: values * 4 for name, values in SERIES.items()}
    command = [
        "read",
        saved(tmp_path, as_csv(stacked | {"species": list("a" * 12 + "b" * 12), "timing": list("xxxxxxyyyyyy" * 2)})),
    ]
    for _ in range(2):
        command += advised(cli(*command).error, "--where")
    assert cli(*command, "--json").json["year"] == YEARS


def test_a_first_season_with_no_numbers_is_no_part_of_the_header(tmp_path):
    found = srfit.read(saved(tmp_path, "Fishing year,ssb,rec\n1998/99,NA,NA\n1999/00,1,2\n2000/01,3,4\n"))
    assert (found.columns.year, found.year.tolist(), codes(found)) == ("Fishing year", [1998, 1999, 2000], [])


def test_fishing_years_count_as_their_first_year():
    found = srfit.read(
        {"Fishing year": [f"{year}/{year + 1}" for year in YEARS], "ssb": SERIES["ssb"], "rec": SERIES["recruits"]}
    )
    assert found.year.tolist() == YEARS
    assert "A year such as 1998/1999 counts as 1998." in found.notes


@pytest.mark.parametrize(
    ("header", "shown"),
    [
        ("year,ssb,recrits", "Read 'recrits' as 'recruits'."),
        ("yer,ssb,recruits", "Read 'yer' as 'year'."),
        ("year,Total escapment (fish),recruits", "Read 'Total escapment (fish)' as 'escapement'."),
    ],
)
def test_a_header_with_a_letter_missing_is_read_and_shown(header, shown):
    found = srfit.read(dict(zip(header.split(","), SERIES.values(), strict=True)))
    assert [found.year.tolist(), found.ssb.tolist(), found.recruits.tolist()] == list(SERIES.values())
    assert shown in found.notes


def test_a_missing_letter_never_settles_a_doubt():
    assert srfit.read(SERIES | {"recrits": [1] * 6}).columns.recruits == "recruits"
    with pytest.raises(srfit.InputError, match="'recrits', 'recuits'"):
        srfit.read({"ssb": [1, 2], "recrits": [1, 2], "recuits": [3, 4]})
    with pytest.raises(srfit.InputError, match="no column of recruits"):
        srfit.read({"ssb": [1, 2], "res": [1, 2]})


@pytest.mark.parametrize(
    "header", ["length,2021", "length,2020,2021", ",2020,2021", "2020,2021", "year,<25,25,>25", "year,20,25,35,40+"]
)
def test_a_header_may_hold_few_or_uneven_numbers(tmp_path, header):
    row = ",".join(["31", "7", "2", "9", "4"][: header.count(",") + 1])
    (table,) = read_tables(saved(tmp_path, f"{header}\n{row}\n{row}\n"), {})
    assert (table.names, list(table.rows)) == (header.split(","), [2, 3])


def test_a_first_row_of_data_is_no_header(tmp_path):
    assert srfit.read(saved(tmp_path, "area,year,ssb,rec\nS,1990,1,2\n7a,1991,3,4\n")).ssb.tolist() == [1, 3]
    assert srfit.read(saved(tmp_path, "1990,2000,2100\n1991,2000,1900\n"), ssb=2, recruits=3).year.tolist() == [
        1990,
        1991,
    ]


def test_a_rate_of_recruitment_is_not_taken_for_recruits():
    table = {"year": [2001, 2002], "ssb": [10, 12], "Recruitment rate": [2.5, 3.0]}
    with pytest.raises(srfit.InputError, match="--recruits"):
        srfit.read(table)
    assert srfit.read(table | {"recruits": [25, 36]}).recruits.tolist() == [25, 36]
