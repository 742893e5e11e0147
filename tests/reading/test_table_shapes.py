"""Other shapes that series, brood tables and biologies come in."""

import numpy as np
import pytest

import srfit
from tests.reading.following import advised, codes, saved

YEARS, SPAWNERS = [2001, 2002, 2003, 2004], [500, 480, 455, 470]
CLASSES = [(81, 459, 270), (93, 527, 310), (72, 408, 240), (104, 590, 346)]
RECRUITS = [sum(brood) for brood in CLASSES]
WIDE = "{y},{s},{a},{b},{c}"
WEIGHT, MATURITY, M = [0.1, 0.4, 0.9], [0, 0.5, 1], [0.4, 0.3, 0.2]


def series(folder, header, row="{y},{s},{r}", last=""):
    rows = zip(YEARS, SPAWNERS, CLASSES, strict=True)
    lines = [row.format(y=y, s=s, a=a, b=b, c=c, r=a + b + c) for y, s, (a, b, c) in rows]
    return saved(folder, "\n".join([header, *lines, last]))


def biology(folder, header, row="{a},{w},{p},{m}", ages=(1, 2, 3)):
    rows = zip(ages, WEIGHT, MATURITY, M, strict=True)
    lines = [row.format(a=a, w=w, p=p, m=m, g=w * 1000, oz=w / 0.028349523125) for a, w, p, m in rows]
    return saved(folder, "\n".join([header, *lines]))


def assert_right(reading, warnings=()):
    assert (list(reading.year), list(reading.ssb), list(reading.recruits)) == (YEARS, SPAWNERS, RECRUITS)
    assert codes(reading) == list(warnings)


def refusal(read, path, **options):
    with pytest.raises(srfit.InputError) as caught:
        read(path, **options)
    return str(caught.value)


def where(message):
    name, value = advised(str(message), "--where")[1].split("=")
    return {name: value}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Año,Biomasa desovante,Recrutamento", "{y},{s},{r}"),
        ("tsyear,Escapement goal,Escapement,R", "{y},400,{s},{r}"),
        ("FY,SSB_q05,SSB_q50,R_q05,R_q50", "{y},1,{s},2,{r}"),
        ("Year,Spawners,Recruits (per spawner),Recruits", "{y},{s},1.5,{r}"),
        ("Year class,SSB,Recruits,Age 1,Age 2", "{y},{s},{r},{b},{c}"),
        ("Brood year,Spawners,Recruits,X1,X2", "{y},{s},{r},{a},{b}"),
        ("Year class,Escapement,Age 3,Age 4,Age 5", WIDE),
        ("Brood year,Escape,Age ≤3,Age 4,Age ≥5", WIDE),
        ("Année de ponte,Géniteurs,Âge 3,Âge 4,Âge 5", WIDE),
        ("Brood year,Spawners,3₂,4₂,5₂", WIDE),
        ("Brood year,Spawners,1.1,1.2,1.3,1.1 (%),1.2 (%),1.3 (%)", WIDE + ",10,57,33"),
        (",,Number,,,Percent,,\nBrood year,Spawners,3,4,5,3,4,5", WIDE + ",10,57,33"),
        ("year,variable,value", "{y},SSB,{s}\n{y},Recruitment,{r}\n{y},Catch,7"),
        ("age,year,unit,season,area,iter,data,qname", "all,{y},unique,all,a,1,{s},SSB\n1,{y},unique,all,a,1,{r},Rec"),
    ],
)
def test_a_series_is_read(tmp_path, header, row):
    assert_right(srfit.read(series(tmp_path, header, row)))


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("Year,Spawners,Recruits (R/S)", "{y},{s},1.5", "no column of recruits"),
        ("Return year,Escapement,Age 3,Age 4,Age 5", WIDE, "If it is a calendar year"),
        ("Year class,SSB,Recruits age 1,Recruits age 3", "{y},{s},{r},{a}", "the same fish at several ages"),
        ("Year class,SSB,Age,Recruits", "{y},{s},1,{r}\n{y},{s},2,{a}", "--where 'Age=1'"),
        ("Brood year,Spawners,Age 3,Age 4 (thousands),Age 5", WIDE, "different units"),
        (",,Catch by age,,\nBrood year,Spawners,3,4,5", WIDE, "no column of recruits"),
        ("Brood year,Spawners,Age 3,Age 4,Age 4", WIDE, "heads more than one"),
        ("year,variable,value,unit", "{y},SSB,{s},t\n{y},R,{r},\n1{y},SSB,{s},kg", "'SSB' is in 'kg', 't'"),
        ("year,variable,value", "{y},SSB,{s}\n{y},R,few", "row 3: 'R' is 'few'"),
    ],
)
def test_what_is_not_the_recruits_is_refused(tmp_path, header, row, cause):
    assert cause in refusal(srfit.read, series(tmp_path, header, row), lag=0)


def test_one_class_is_not_taken_for_the_brood_in_silence(tmp_path):
    path = series(tmp_path, "Brood year,Spawners,Age 3,Age 4 male,Age 4 female", WIDE)
    assert codes(srfit.read(path)) == ["columns_left_out"]
    assert_right(srfit.read(path, recruits=["Age 3", "Age 4 male", "Age 4 female"]))


def test_incomplete_broods_are_found_when_jacks_are_added_as_advised(tmp_path):
    path = series(tmp_path, "Brood year,Spawners,Jacks,Age 4,Age 5", WIDE, "2005,400,80,500,0")
    reading = srfit.read(path, recruits=["Jacks", "Age 4", "Age 5"])
    np.testing.assert_array_equal(reading.recruits, [*RECRUITS, np.nan])
    assert codes(reading) == ["incomplete_broods"]


def test_unknown_classes_are_added_up_as_advised(tmp_path):
    path = series(tmp_path, "Brood year,Spawners,1SW,2SW,3SW", WIDE)
    assert "give --recruits for each" in refusal(srfit.read, path)
    assert_right(srfit.read(path, recruits=["1SW", "2SW", "3SW"]))


@pytest.mark.parametrize(("classes", "ages"), [("3_2,4_2,5_2", "3 to 5"), ("x1_2,x2_2,x3_2", "4 to 6")])
def test_the_notation_of_a_class_follows_from_the_others(tmp_path, classes, ages):
    assert f"ages {ages}." in " ".join(srfit.read(series(tmp_path, f"Brood year,Spawners,{classes}", WIDE)).notes)


@pytest.mark.parametrize(
    ("header", "row", "last"),
    [
        ("Brood year,Spawners,Age,Return", "{y},{s},3,{a}\n{y},{s},4,{b}\n{y},{s},5,{c}\n{y},{s},Total,{r}", ""),
        ("Year,SSB,Recruits\nVirgin,900,1000", "{y},{s},{r}", ""),
        ("Year,SSB,Recruits", "{y},{s},{r}", "2001-2004,476,875"),
        ("Year,SSB,Recruits,quantile", "{y},1,2,0.05\n{y},{s},{r},0.5", ""),
    ],
)
def test_the_where_in_a_refusal_gives_the_series(tmp_path, header, row, last):
    path = series(tmp_path, header, row, last)
    assert_right(srfit.read(path, where=where(refusal(srfit.read, path))))


@pytest.mark.parametrize("mark", ["RCT3", "future", "proyectado", "ShortTermForecast", "VIRG", "incomplete"])
def test_marked_rows_are_warned_of(tmp_path, mark):
    path = series(tmp_path, "Year,SSB,Recruits,Era", "{y},{s},{r},TIME", f"2005,1,2,{mark}")
    (warning,) = srfit.read(path).warnings
    assert_right(srfit.read(path, where=where(warning)))


def test_stacked_quantities_keep_their_stocks_and_their_forecasts(tmp_path):
    rows = "A,{y},SSB,1,fit\nA,{y},R,2,fit\nB,{y},SSB,{s},fit\nB,{y},R,{r},fit"
    path = series(tmp_path, "stock,year,variable,value,era", rows, "B,2005,SSB,9,forecast")
    (warning,) = srfit.read(path, stock="B").warnings
    assert_right(srfit.read_stocks(path, lag=1, where=where(warning))["B"])


def test_stacked_quantities_that_repeat_are_picked_with_where(tmp_path):
    path = series(tmp_path, "year,variable,value,fit", "{y},SSB,{s},new\n{y},R,{r},new\n{y},SSB,1,old")
    assert "--where" in refusal(srfit.read, path)
    assert_right(srfit.read(path, where={"fit": "new"}))


@pytest.mark.parametrize("header", ["Year,SSB (t-2),Recruits", "Year,SSB(t),R(t+2)"])
def test_a_column_that_is_already_shifted_states_no_lag(tmp_path, header):
    path = series(tmp_path, header)
    assert srfit.read(path).lag == 0
    assert codes(srfit.read(path, lag=2)) == ["lag_contradicted"]


def test_a_year_may_bear_a_footnote(tmp_path):
    assert_right(srfit.read(series(tmp_path, "Year,SSB,Recruits", "{y} a,{s},{r}")), ["footnote_marks"])


@pytest.mark.parametrize(("unit", "expected"), [("kg", ["unit_ignored"]), ("tonnes", [])])
def test_a_unit_that_changes_among_the_rows_is_warned_of(tmp_path, unit, expected):
    path = series(tmp_path, "Year,SSB,Recruits,SSB unit", "{y},{s},{r},t", f"2005,5,8,{unit}")
    assert codes(srfit.read(path)) == expected


def assert_biology(found):
    columns = [found.age, found.stock_weight, found.catch_weight, found.maturity, found.m]
    np.testing.assert_allclose([np.ravel(each) for each in columns], [[1, 2, 3], WEIGHT, WEIGHT, MATURITY, M])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("age,weight,maturity,m\nyears,kg,,1/yr", "{a},{w},{p},{m}"),
        ("age,Sample mean weight,maturity,Mortality (Lorenzen),Landed", "{a},{w},{p},{m},{g}"),
        ("age,weight,maturity,M (all seasons)", "{a},{w},{p},{m}"),
        ("age_yr,weight,maturity,M yr-1", "{a},{w},{p},{m}"),
        ("age,stock weight (kg),catch weight (oz),maturity,m", "{a},{w},{oz},{p},{m}"),
        ("year,season,age,weight,maturity,m", "2001,all,{a},{w},{p},{m}"),
        ("slot,age,iter,data", "catch,all,1,9\nwt,{a},1,{w}\nmat,{a},1,{p}\nm,{a},1,{m}"),
        ("age,variable,value,units", "{a},stock.wt,{w},kg\n{a},catch.wt,{g},g\n{a},mat,{p},\n{a},m,{m},"),
    ],
)
def test_a_biology_is_read(tmp_path, header, row):
    assert_biology(srfit.read_biology(biology(tmp_path, header, row)))


@pytest.mark.parametrize("name", ["Selectivity (landings + discards)", "F (ratio to Fbar)"])
def test_the_whole_fishery_s_selectivity_is_read(tmp_path, name):
    found = srfit.read_biology(biology(tmp_path, f"age,weight,maturity,m,{name}", "{a},{w},{p},{m},{p}"))
    assert list(np.ravel(found.selectivity)) == MATURITY


def test_with_no_discards_the_landings_weight_is_the_catch_s(tmp_path):
    found = srfit.read_biology(biology(tmp_path, "age,stock weight,landings weight,maturity,m", "{a},1,{w},{p},{m}"))
    assert list(np.ravel(found.catch_weight)) == WEIGHT


@pytest.mark.parametrize("last", ["+gp", ">2"])
def test_a_plus_group_follows_the_age_above_it(tmp_path, last):
    assert_biology(srfit.read_biology(biology(tmp_path, "age,weight,maturity,m", ages=(1, 2, last))))


def test_a_unit_is_not_carried_down_to_a_quantity_that_has_none(tmp_path):
    rows = "Stock weight,kg,.1,.4,.9\nCatch weight,g,100,400,900\nMaturity,,0,.5,1\nM,,.4,.3,.2"
    assert_biology(srfit.read_biology(saved(tmp_path, f"Quantity,Unit,Age 1,Age 2,Age 3\n{rows}")))


@pytest.mark.parametrize("name", ["Z", "Mortalidad total", "Natural mortality (annual proportion)"])
def test_another_mortality_is_not_taken_for_m(tmp_path, name):
    path = biology(tmp_path, f"age,weight,maturity,{name}")
    assert "does not seem to be natural mortality" in refusal(srfit.read_biology, path)
    assert_biology(srfit.read_biology(path, columns={"m": name}))


def test_a_short_name_with_a_slip_counts_only_as_a_whole_header(tmp_path):
    assert "no column of m" in refusal(srfit.read_biology, biology(tmp_path, "age,weight,maturity,Mortalidad pesca"))


def test_mortalities_f_and_m_are_not_two_sexes(tmp_path):
    path = biology(tmp_path, "age,weight,maturity,mort_F,mort_M", "{a},{w},{p},0.9,{m}")
    assert "no column of m" in refusal(srfit.read_biology, path)
    assert_biology(srfit.read_biology(path, columns={"m": "mort_M"}))
