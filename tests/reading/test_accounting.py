"""Every row and column ends as used or named, even if its reader forgets it."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import srfit
from srfit.reading._series import read_groups
from srfit.reading._sources import read_tables
from srfit.reading.tables._account import close_account, leave_out_rows, split_rows
from tests.reading.following import codes, saved

ROWS = "1990,5,50\n1991,6,60\n1992,7,70\n1993,8,80\n"


def table_of(**columns):
    return read_tables(columns, {})[0]


def test_a_reader_that_forgets_still_tells_the_user():
    table = table_of(a=[1, 2, 3], b=[4, 5, 6], name=["x", "y", "z"], **{"c (%)": [7, 8, 9]}).take([0, 2])
    table.numbers(0)
    table.numbers(3)
    account = close_account(table)
    assert account.notes == ("Not used: 'b'.",)
    assert codes(account) == ["rows_left_out", "unit_ignored"]
    assert "row 2 were not read" in account.warnings[0]
    with pytest.raises(TypeError):
        list(table.notes)


def test_a_rebuilt_table_keeps_the_account_of_its_parts():
    first, second = leave_out_rows(table_of(a=[1, 2, 3], b=[4, 5, 6]), [1], "a test"), table_of(c=[1, 2]).take([0])
    first.use(0)
    rebuilt = first.filled({"d": [1], "e": [2]}, "turned", joining=[second])
    rebuilt.use(0)
    account = close_account(rebuilt)
    assert account.notes == ("Left out row 2: a test.", "Not used: 'b'.", "Not used: 'c'.", "Not used: 'e'.")
    assert codes(account) == ["rows_left_out"]


def test_each_group_answers_for_its_own_rows_and_for_those_of_no_group():
    table = table_of(a=[1, 2, 3, 4])
    assert [codes(close_account(part)) for part in split_rows(table, {"x": [0, 1], "y": [2, 3]}).values()] == [[], []]
    assert "rows 3-4" in close_account(split_rows(table, {"x": [0, 1]})["x"]).warnings[0]
    assert "row 2" in close_account(split_rows(table, {"x": [0, 1], "y": [2, 3]})["x"].take([0])).warnings[0]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (f"1989,4,40\nyear,ssb,rec\n{ROWS}", "row 1"),
        (f"year,ssb,rec\n#1989,4,40\n{ROWS}", "row 2"),
        (f"year,ssb,rec\n{ROWS}// 1994,9,90\n", "row 6"),
        (f"year,ssb,rec\n{ROWS}Mean90-93,6.5,65\n", "row 6"),
        (f"year,ssb,rec\n{ROWS}\nyear,catch\n1990,3\n", "row 8"),
        (f"year,catch,effort\n1990,3,1\n\nyear,ssb,rec\n{ROWS}", "row 2"),
    ],
)
def test_rows_that_could_be_data_are_warned_of(tmp_path, text, named):
    found = srfit.read(saved(tmp_path, text))
    assert (found.ssb.tolist(), codes(found)) == ([5, 6, 7, 8], ["rows_left_out"])
    assert f"{named} " in found.warnings[0]


def test_titles_unused_columns_filtered_rows_and_other_sheets_are_only_noted(tmp_path):
    found = srfit.read(saved(tmp_path, f"Assessment year,2021\nyear,ssb,rec\n{ROWS}"))
    assert (found.notes[-1], codes(found)) == ("Left out row 1: a title or note above the table.", [])
    frame = pd.DataFrame(
        {"area": list("aab"), "year": [1, 2, 1], "ssb": [5, 6, 7], "rec": [1, 2, 3], "catch": [4, 4, 4]}
    )
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        frame.to_excel(book, sheet_name="Series")
        frame[["catch"]].to_excel(book, sheet_name="Catch")
    found = srfit.read(tmp_path / "book.xlsx", where={"area": "a"})
    assert found.notes[3:] == (
        "Other sheets or objects with numbers, not used: 'Catch'.",
        "Kept the 2 of 3 rows where 'area' is 'a'.",
        "Not used: 'catch'.",
    )
    assert not found.warnings


def test_a_table_with_years_across_names_what_it_does_not_turn(tmp_path):
    found = srfit.read(saved(tmp_path, ",1990,1991,1992,Mean\nssb,5,6,7,6\nrec,1,2,3,2\ncatch,1,1,1,1\n"))
    assert found.notes[3:] == ("Not used: 'Mean'.", "Not used: 'catch'.")


@pytest.mark.parametrize(
    ("header", "unit", "factor"),
    [
        ("weight (g)", "kg", 1e-3),
        ("weight_kg", "g", 1e3),
        ("catch ('000 t)", "t", 1e3),
        ("catch, million lbs", "kg", 453_592.37),
        ("Length mm", "cm", 0.1),
        ("length [m]", "cm", 100),
        ("number (10^6)", "count", 1e6),
        ("N (thousands)", "count", 1e3),
        ("% mature", "fraction", 0.01),
        ("mature (\u2030)", "fraction", 0.001),
        ("SSB (kt)", "own", 1),
        ("M (per year)", "rate", 1),
        ("F_t", "rate", 1),
        ("weight", "kg", 1),
    ],
)
def test_a_unit_is_honoured(header, unit, factor):
    table = table_of(**{header: [2, 50]})
    assert_allclose(table.numbers(0, unit), [2 * factor, 50 * factor])
    assert not close_account(table).warnings


@pytest.mark.parametrize(
    ("header", "unit"),
    [("logSSB", "own"), ("ln(R)", "own"), ("M (%)", "rate"), ("weight (cm)", "kg"), ("mature (kg)", "fraction")],
)
def test_a_unit_is_refused(header, unit):
    with pytest.raises(srfit.InputError, match=r"holds logs|is needed"):
        table_of(**{header: [2, 50]}).numbers(0, unit)


def test_percentages_are_divided_once_and_only_if_they_can_be_percentages():
    assert_allclose(table_of(**{"mature (%)": ["2%", "50%", 80]}).numbers(0, "fraction"), [0.02, 0.5, 0.8])
    table = table_of(**{"mature (%)": [0.02, 1]})
    assert_allclose(table.numbers(0, "fraction"), [0.02, 1])
    assert codes(close_account(table)) == ["unit_doubted"]


def test_units_of_a_series():
    table = {
        "year": [1, 2],
        "SSB (kt)": [5, 6],
        "rec": [1, 2],
        "log rec": [1, 2],
        "F (%)": [20, 30],
        "CV (%)": [20, 30],
    }
    series = srfit.read_series(table, lag=1, recruits_se="CV (%)")
    assert (series.ssb.tolist(), series.ssb_unit, series.f, series.recruits_se.tolist()) == (
        [5, 6],
        "kt",
        None,
        [0.2, 0.3],
    )
    with pytest.raises(srfit.InputError, match="'log rec' holds logs"):
        srfit.read(table, recruits="log rec")


def test_the_account_of_a_file_of_several_stocks(tmp_path):
    rows = "".join(f"{stock},{row},2,9\n" for stock in "ab" for row in ROWS.split())
    path = saved(tmp_path, f"stock,year,ssb,rec,RecruitmentAge,catch\n# a,1989,4,40,2,9\n{rows}")
    with pytest.warns(srfit.DataWarning, match="row 2 were not read") as raised:
        stocks = srfit.read_stocks(path)
    assert (len(raised), [codes(series) for series in stocks.values()]) == (1, [["rows_left_out"]] * 2)
    assert read_groups(path, None, {})[1][2:] == ["Not used: 'catch'."]
