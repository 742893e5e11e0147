"""Recruits as the sum of age classes."""

import csv

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import srfit
from tests.reading.following import advised, codes, saved

NAN = np.nan
YEARS = list(range(2001, 2009))
SPAWNERS = [4000 + 300 * i for i in range(8)]
CLASSES = [[200 + 10 * i, 9000 - 150 * i, 1500 + 40 * i] for i in range(8)]
SUMS = [sum(row) for row in CLASSES]


def wide(names=("age3", "age4", "age5"), classes=CLASSES, year="brood year", **more):
    return {year: YEARS, "spawners": SPAWNERS, **dict(zip(names, zip(*classes, strict=True), strict=True)), **more}


def long(ages=(3, 4, 5), last_return=9999, name="age"):
    rows = [
        (year, spawners, age, count)
        for year, spawners, counts in zip(YEARS, SPAWNERS, CLASSES, strict=True)
        for lag, age, count in zip((3, 4, 5), ages, counts, strict=True)
        if year + lag <= last_return
    ]
    return dict(zip(("brood_year", "escapement", name, "recruits"), map(list, zip(*rows, strict=True)), strict=True))


def counted(first=0, last=9999, otherwise=None):
    """The classes as they stand when only the returns of some years are known."""
    return [
        [count if first <= year + age <= last else otherwise for age, count in zip((3, 4, 5), row, strict=True)]
        for year, row in zip(YEARS, CLASSES, strict=True)
    ]


def test_a_total_beside_european_classes_is_used(cases):
    found = srfit.read(cases / "brood-age-classes.csv")
    assert (found.columns.ssb, found.columns.recruits, found.lag, codes(found)) == ("Escapement", "Recruits", 0, [])
    assert (found.year[[0, -1]].tolist(), found.recruits[[0, -1]].tolist()) == ([2001, 2010], [11356, 16514])


def test_classes_are_added_up_whether_or_not_they_are_named(cases, cli):
    path = cases / "brood-by-age.csv"
    assert cli("read", path, "--json").json["recruits"] == SUMS
    assert (SUMS[0], SUMS[-1]) == (10_700, 10_000)
    two = cli("read", path, "--recruits", "recruits_age4", "--recruits", "recruits_age5", "--json").json
    assert two["recruits"] == [four + five for _, four, five in CLASSES]
    assert two["columns"]["recruits"] == "recruits_age4 + recruits_age5"
    assert "Not used: 'recruits_age3'." in two["notes"]
    assert srfit.read(path, recruits=[3, 4, 5]).recruits.tolist() == SUMS


@pytest.mark.parametrize("flag", ["--ssb", "--year", "--stock"])
def test_a_flag_for_one_column_is_not_taken_twice(cases, cli, flag):
    assert f"{flag} is given more than once" in cli("read", cases / "brood-by-age.csv", flag, 1, flag, 2).error


@pytest.mark.parametrize(
    "names",
    [
        "0.2|1.2|1.3",
        "R0.2|R1.2|R2.2",
        "X1.1|X1.2|X1.3",
        "-1.1|-1.2|-1.3",
        "Age 1.1|Age 1.2|Age 1.3",
        "3|4|5",
        "r3|r4|r5",
        "recruits.3|recruits.4|recruits.5",
        "Return (age 3)|Return (age 4)|Return (age 5+)",
        "3 yr olds|4 yr olds|5 yr olds",
        "32|42|52",
        "recruits_age3|recruts_age4|recruits_age5",
        "R3_2|R4_2|R5_2",
    ],
)
def test_every_notation_gives_the_sum(tmp_path, names):
    table = wide(names.split("|"), counted(last=2012))
    srfit.write_csv(tmp_path / "broods.csv", pd.DataFrame(table))
    for source in (table, tmp_path / "broods.csv"):
        found = srfit.read(source)
        assert_array_equal(found.recruits, [*SUMS[:-1], NAN])
        assert (found.lag, codes(found)) == (0, ["incomplete_broods"])


@pytest.mark.parametrize("unknown", [None, 0])
def test_broods_that_return_outside_the_records_are_left_out_and_named(unknown):
    found = srfit.read(wide(classes=counted(2006, 2011, unknown)))
    # The second brood lacks only its age 3, which is 2% of a brood.
    assert_array_equal(found.recruits, [NAN, SUMS[1] - CLASSES[1][0], *SUMS[2:6], NAN, NAN])
    assert "brood years 2001, 2007-2008," in found.warnings[0]
    assert found.ssb.tolist() == SPAWNERS
    assert found.series().pairs.brood_year.tolist() == YEARS[1:6]


def test_a_rare_class_is_awaited_only_if_the_table_always_gives_it():
    always = srfit.read(wide(age6=[0, 3, 0, 0, 1, 0, 0, None]))
    assert np.isnan(always.recruits).tolist() == [False] * 7 + [True]
    assert "write 0" in always.warnings[0]
    assert not srfit.read(wide(age6=[0, 3, 0, 0, 1, 0, 0, 0])).warnings
    seldom = srfit.read(wide(age6=[None, 3, None, None, 1, None, None, None]))
    assert (seldom.recruits - SUMS).tolist() == [0, 3, 0, 0, 1, 0, 0, 0]
    assert not seldom.warnings
    assert any("count as 0 in brood years 2001, 2003-2004, 2006-2008" in note for note in seldom.notes)


def test_zeros_for_a_year_that_was_not_counted_differ_from_zeros_that_are_usual():
    classes = [
        [0 if year + age == 2008 else count for age, count in zip((3, 4, 5), row, strict=True)]
        for year, row in zip(YEARS, CLASSES, strict=True)
    ]
    assert "brood years 2003-2004," in srfit.read(wide(classes=classes, age6=[1, 0, 1, 1, 1, 1, 1, 1])).warnings[0]
    assert not srfit.read(wide(age6=[4000, 0] * 4)).warnings


def test_a_blank_main_class_is_not_a_zero():
    classes = [list(row) for row in CLASSES]
    classes[3][1] = None
    assert_array_equal(srfit.read(wide(classes=classes)).recruits, [*SUMS[:3], NAN, *SUMS[4:]])


@pytest.mark.parametrize("name", ["Jacks", "age 6 or 7", "R6"])
def test_a_class_that_is_not_recognised_is_warned_of(name):
    table = wide(**{name: [10] * 8})
    assert codes(srfit.read(table)) == ["columns_left_out"]
    found = srfit.read(table, recruits=["age3", "age4", "age5", name])
    assert ((found.recruits - SUMS).tolist(), codes(found)) == ([10] * 8, [])


def test_a_total_is_checked_against_its_classes():
    found = srfit.read(wide(recruits=[*SUMS[:2], 99_999, *SUMS[3:]]))
    assert (found.recruits[2], codes(found)) == (99_999, ["total_differs"])
    assert f"99,999 against {SUMS[2]:,} in 2003" in found.warnings[0]
    so_far = [sum(filter(None, row)) for row in counted(last=2012)]
    assert_array_equal(srfit.read(wide(classes=counted(last=2012), Total=so_far)).recruits, [*SUMS[:-1], NAN])
    assert srfit.read(wide(**{"Total run": SUMS[::-1], "Total return": SUMS})).columns.recruits == "Total return"
    assert srfit.read(wide(recruits=SUMS, age6=["<5"] * 8)).recruits.tolist() == SUMS


def test_a_calendar_run_is_not_taken_for_the_total(cli, tmp_path):
    srfit.write_csv(tmp_path / "run.csv", pd.DataFrame(wide(run=[2 * total for total in SUMS])))
    for_the_sum = cli("read", tmp_path / "run.csv").error.partition("for it, or")[2]
    assert cli("read", tmp_path / "run.csv", *advised(for_the_sum, "--recruits"), "--json").json["recruits"] == SUMS


@pytest.mark.parametrize("whole", [1, 100])
def test_proportions_at_age_are_not_recruits(whole):
    shares = [[round(whole * count / sum(row), 2) for count in row] for row in CLASSES]
    for named in (None, ["age3", "age4", "age5"]):
        with pytest.raises(srfit.InputError, match="proportions at age"):
            srfit.read(wide(classes=shares), recruits=named)
    found = srfit.read(wide(classes=shares, recruits=SUMS))
    assert (found.recruits.tolist(), codes(found)) == (SUMS, [])


def test_ages_of_one_calendar_year_are_not_added_up():
    with pytest.raises(srfit.InputError, match="head its years 'brood year'"):
        srfit.read(wide(year="year"))
    with pytest.raises(srfit.InputError, match="--recruits NAME"):
        srfit.read(wide(("age0", "age1", "age2"), year="year"), lag=0)
    assert srfit.read(wide(year="year"), lag=0).recruits.tolist() == SUMS


def test_any_columns_that_are_named_are_added_up():
    table = {
        "year": [1, 2, 3],
        "ssb": [5, 6, 7],
        "wild": [10, 20, None],
        "hatchery": [1, 2, 3],
        "other (millions)": [1, 1, 1],
    }
    assert_array_equal(srfit.read(table, recruits=["wild", "hatchery"]).recruits, [11, 22, NAN])
    for named, cause in [(["wild", "wild"], "twice"), (["wild", "other (millions)"], "different units")]:
        with pytest.raises(srfit.InputError, match=cause):
            srfit.read(table, recruits=named)
    with pytest.raises(srfit.InputError, match="row 1: 'age3' is -5"):
        srfit.read(wide(classes=[[-5, 9000, 1500], *CLASSES[1:]]))


@pytest.mark.parametrize("ages", [(3, 4, 5), (1.1, 1.2, 1.3), (32, 42, 52), ("age 3", "age 4", "age 5")])
def test_a_row_for_each_brood_and_age(ages):
    found = srfit.read(long(ages, last_return=2012))
    assert (found.year.tolist(), found.ssb.tolist(), found.lag) == (YEARS, SPAWNERS, 0)
    assert_array_equal(found.recruits, [*SUMS[:-1], NAN])
    assert "brood year 2008" in found.warnings[0]


def test_long_tables_by_return_year_by_stock_and_with_merged_cells():
    table = long(name="return_year")
    table["return_year"] = [year + age for year, age in zip(table["brood_year"], table["return_year"], strict=True)]
    assert srfit.read(table).recruits.tolist() == SUMS
    table = long()
    stacked = {"stock": ["a"] * 24 + ["b"] * 24} | {name: values * 2 for name, values in table.items()}
    assert [series.recruits.tolist() for series in srfit.read_stocks(stacked).values()] == [SUMS, SUMS]
    for name in ("brood_year", "escapement"):
        table[name] = [None if i % 3 else value for i, value in enumerate(table[name])]
    assert srfit.read(table).recruits.tolist() == SUMS


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"escapement": list(range(1, 25))}, "'escapement' differs among the rows of brood year 2001"),
        ({"age": [3, 4, 4] * 8}, "row 3: age 4 of brood year 2001 is repeated"),
        ({"age": [3, 4, None] * 8}, "row 3: the age is missing"),
        ({"recruits": [0.1, 0.6, 0.3] * 8}, "proportions at age"),
        ({"recruits": np.repeat(SUMS, 3)}, "may be the brood's total"),
    ],
)
def test_long_tables_that_must_not_be_added_up(change, cause):
    with pytest.raises(srfit.InputError, match=cause):
        srfit.read(long() | change)


def test_a_header_of_two_rows_and_a_row_of_averages(tmp_path):
    rows = "".join(
        f"{year},{ssb},{a},{b},{c},{a + b + c}\n" for year, ssb, (a, b, c) in zip(YEARS, SPAWNERS, CLASSES, strict=True)
    )
    text = f"Brood,,Return by age,,,Total\nYear,Escapement,1.1,1.2,2.2,Return\n{rows}5-yr avg,1,2,3,4,9\n"
    found = srfit.read(saved(tmp_path, text))
    assert (found.recruits.tolist(), found.lag, codes(found)) == (SUMS, 0, ["rows_left_out"])


def test_uneven_classes_under_a_header_that_names_the_rest(tmp_path):
    rows = "".join(
        f'{year},"{ssb:,}",{a},"{b:,}","{c:,}"\n' for year, ssb, (a, b, c) in zip(YEARS, SPAWNERS, CLASSES, strict=True)
    )
    found = srfit.read(saved(tmp_path, f"Brood Year,Escapement,Age-3,Age-4,Age-5\n,,0.2,1.2,1.3\n{rows}"))
    assert (found.recruits.tolist(), codes(found)) == (SUMS, ["decimal_assumed"])


def test_one_class_is_not_quietly_taken_for_all():
    found = srfit.read({"brood year": YEARS, "spawners": SPAWNERS, "recruits_age4": SUMS, "age5": SUMS})
    assert codes(found) == ["columns_left_out"]


def test_other_headers_may_speak_of_the_brood_year():
    table = long((32, 42, 52)) | {"broodyr_females": [7] * 24}
    assert srfit.read(table).recruits.tolist() == SUMS


def test_kenai_sockeye(shared):
    path = shared / "data/as-found/salmon/Kenai_Brood_Table_2025.csv"
    with path.open(encoding="utf-8-sig") as file:
        sums = [sum(int(cell.strip().replace(",", "") or 0) for cell in row[2:]) for row in list(csv.reader(file))[1:]]
    found = srfit.read(path)
    assert (found.year[0], found.ssb[0], found.recruits[0], found.lag) == (1968, 115_545, 960_169, 0)
    assert_array_equal(found.recruits, [*sums[:-2], NAN, NAN])
    assert "brood years 2017-2018" in found.warnings[0]


CATCHES = [5200, 800, 9100, 3300, 450, 7000, 2600, 6100]
RUNS = [spawners + catch for spawners, catch in zip(SPAWNERS, CATCHES, strict=True)]


@pytest.mark.parametrize(
    ("returns", "right", "wrong", "listed"),
    [(RUNS, 2, 0, "year of return"), ([*RUNS[2:], NAN, NAN], 0, 2, "brood year")],
)
def test_the_catches_show_how_the_returns_are_listed(returns, right, wrong, listed):
    table = pd.DataFrame({"year": YEARS, "harvest": CATCHES, "escapement": SPAWNERS, "return": returns})
    table = table[::-1].reset_index(drop=True)
    unstated = srfit.read(table)
    assert (
        unstated.lag is None
        and f"listed by {listed}" in str(unstated.notes)
        and "Not used: 'harvest'." in unstated.notes
    )
    assert codes(srfit.read(table, lag=wrong)) == ["lag_contradicted"] and not codes(srfit.read(table, lag=right))
    one_closed = table.assign(harvest=["closed", *table["harvest"][1:]])
    assert codes(srfit.read(one_closed, lag=wrong)) == ["lag_contradicted"]
    for other in (table["harvest"] * 1.2, "closed"):
        assert not codes(srfit.read(table.assign(harvest=other), lag=wrong))


@pytest.mark.parametrize(
    ("name", "right", "wrong"), [("fsadata/PSalmonAK.csv", 0, 2), ("semicolon/fraseriverdata.csv", 2, 0)]
)
def test_the_wrong_lag_of_a_real_pink_salmon_is_warned_of(shared, name, right, wrong):
    path = shared / "data/as-found" / name
    assert [codes(srfit.read(path, lag=lag)) for lag in (right, wrong)] == [[], ["lag_contradicted"]]
