"""Lengths as people lay them out. Each remedy that a message names is followed."""

import numpy as np
import pandas as pd
import pytest
import rdata
from numpy.testing import assert_allclose
from pytest import approx

import srfit

LI = ("--linf", 50, "--lmat", 28, "--mk", 1.5)
LH = ("--linf", 100, "--mk", 1.5, "--l50", 66, "--l95", 70)
pytestmark = pytest.mark.filterwarnings("error::srfit.DataWarning")

DATRAS = "Year,Quarter,HaulNo,SpecCode,SweepLngt,SubFactor,LngtCode,LngtClass,HLNoAtLngt\n"
INTERCATCH = "Stock,Year,Season,Fleet,AgeOrLength,AgeOrLengthType,CANUM,WECA,No. of Length Samples\n"

# Each holds 4, 9 and 2 fish at midpoints 22.5, 27.5 and 32.5 in 2020.
ALIKE = {
    "lower in the header": ("year,Lmin,n\n2020,20,4\n2020,25,9\n2020,30,2", {}),
    "lower said twice": ("year,length_low,n\n2020,20,4\n2020,25,9\n2020,30,2", {"length_is": "lower"}),
    "upper in the header": ("year,Length (upper limit),n\n2020,25,4\n2020,30,9\n2020,35,2", {}),
    "upper by the flag": ("year,length,n\n2020,25,4\n2020,30,9\n2020,35,2", {"length_is": "upper"}),
    "no edge": ("year,Length (snout to fork),n\n2020,22.5,4\n2020,27.5,9\n2020,32.5,2", {}),
    "both edges": ("year,from,to,n\n2020,20,25,4\n2020,25,30,9\n2020,30,35,2", {}),
    "edges and midpoint": ("year,lower,upper,midpoint,n\n2020,20,25,22.5,4\n2020,25,30,27.5,9\n2020,30,35,32.5,2", {}),
    "R's cut": ('year,length,n\n2020,"(20,25]",4\n2020,"(25,30]",9\n2020,"(30,35]",2', {}),
    "ranges with units": ("year;length;n\n2020;20,0-25,0 cm;4\n2020;25,0-30,0 cm;9\n2020;30,0-35,0 cm;2", {}),
    "whole ranges": ("year,length,n\n2020,20-24,4\n2020,25-29,9\n2020,30-34,2", {"length_is": "lower"}),
    "ranges across": ("year,20-25,25-30,30-35,Total\n2020,4,9,2,15", {}),
    "prefixed across": ("Year,L22.5,L27.5,L32.5\n2020,4,9,2", {}),
    "quarters down, lengths across": ("year,quarter,22.5,27.5,32.5\n2020,1,1,4,0\n2020,2,3,5,2", {}),
    "dates down, lengths across": ("date,22.5,27.5,32.5\n01/02/2020,1,4,0\n01/03/2020,3,5,2", {}),
    "R's dates across": ("lengthClass,X15.01.2020,X15.02.2020\n22.5,1,3\n27.5,4,5\n32.5,0,2", {}),
    "months across": ("length,Jan-20,Feb-20,Total\n22.5,1,3,4\n27.5,4,5,9\n32.5,0,2,2", {}),
    "quarters across": ("year,length,Q1,Q2\n2020,22.5,1,3\n2020,27.5,4,5\n2020,32.5,,2", {}),
    "one of the years across": ("length,2019,2020\n22.5,1,4\n27.5,1,9\n32.5,1,2", {"number": "2020"}),
    "total below ranges": ("length,2020\n20-25,4\n25-30,9\n30-35,2\nTotal,15", {}),
    "lower jaw": ("year,Lower jaw fork length,n\n2020,22.5,4\n2020,27.5,9\n2020,32.5,2", {}),
    "season across": ("length,2020/21\n22.5,4\n27.5,9\n32.5,2", {}),
    "dates down": ("date,length,n\n2020-01-05,22.5,1\n2020-01-05,27.5,9\n2020-06-05,22.5,3\n2020-06-05,32.5,2", {}),
    "months down": ("year,month,length,n\n2020,Jan,22.5,1\n2020,Jan,27.5,9\n2020,Feb,22.5,3\n2020,Feb,32.5,2", {}),
    "no header": ("2020,22.5,4\n2020,27.5,9\n2020,32.5,2", {"length": 2}),
    "hauls are no fish": ("year,haul number,length,n\n2020,7,22.5,4\n2020,7,27.5,9\n2020,8,32.5,2", {}),
    "measured by class": ("year,length,measured\n2020,22.5,4\n2020,27.5,9\n2020,32.5,2", {}),
    "DATRAS": (
        DATRAS + "2020,1,1,9,60,2,5,20,2\n2020,1,1,9,60,1,1,27,6\n2020,1,2,9,60,1,.,299,3\n2020,1,2,9,60,1,5,30,2\n"
        "2020,1,3,9,60,1,-9,-9,-9",
        {"add_up": True},
    ),
    "InterCatch": (
        INTERCATCH + "x,2020,1,OTB,20,Lngt,1,5,3\nx,2020,2,OTB,20,Lngt,3,5,3\nx,2020,1,OTB,25,Lngt,9,7,3\n"
        "x,2020,1,OTB,30,Lngt,2,9,3",
        {"length_is": "lower"},
    ),
}


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "l.csv").write_text(text + "\n", encoding="utf-8")
        return tmp_path / "l.csv"

    return write


@pytest.mark.parametrize("name", ALIKE)
def test_layouts_read_alike(written, name):
    text, options = ALIKE[name]
    found = srfit.read_lengths(written(text), **options)
    assert (found.year.tolist(), found.length.tolist()) == ([2020], [22.5, 27.5, 32.5])
    assert found.number.tolist() == [[4, 9, 2]]


def test_a_file_with_no_header_keeps_its_counts(cli, cases):
    path = cases / "lengths-no-header.csv"
    assert "--length N" in cli("lbspr", path, *LH).error
    for options in ({"length": 1}, {"length": 1, "number": 2}):
        found = srfit.read_lengths(path, **options)
        assert_allclose(np.c_[found.length, found.number[0]], np.loadtxt(path, delimiter=","))


@pytest.mark.slow
def test_a_file_with_no_header_gives_the_stated_spr(cli, cases):
    run = cli("lbspr", cases / "lengths-no-header.csv", *LH, "--length", 1, "--json")
    assert run.json["rows"][0]["spr"] == approx(0.2414, abs=1e-4)


def test_open_classes_across_are_kept_and_named(cli, cases):
    found = cli("lbi", cases / "open-classes-across.csv", *LI, "--json").json
    assert found["warning_codes"] == ["open_classes"]
    assert "'<25' (4.4%" in found["warnings"][0] and "'>35' (27%" in found["warnings"][0]
    assert found["rows"][0]["lmean"] == approx((25 * 40 + 30 * 30 + 35 * 12 + 40 * 30) / 112)


def test_a_plus_class_down_is_kept_and_named(cli, cases):
    found = cli("lbi", cases / "wide-plus-class.csv", *LI, "--json").json
    assert "'40+'" in found["warnings"][0] and "Z too high" in found["warnings"][0]
    assert found["rows"][0]["lmean"] == approx((25 * 40 + 30 * 30 + 35 * 12 + 40 * 3) / 85)


@pytest.mark.parametrize(
    ("labels", "first"),
    [
        (["<25", "25-30", "30-35", "35+"], 22.5),
        (["<=25", "26-30", "31-35", ">35"], 23),
        (["(-Inf,25]", "(25,30]", "(30,35]", "(35,Inf]"], 22.5),
        (["under 25", "27.5", "32.5", "35 plus"], 22.5),
        (["\u226420", "25", "30", "\u226535"], 20),
    ],
)
def test_open_classes_lie_next_to_the_closed_ones(labels, first):
    down = {"year": [2020] * 4, "length": labels, "number": [1, 2, 3, 4]}
    across = {"year": [2020], **{label: [i + 1] for i, label in enumerate(labels)}}
    for table in (down, across):
        with pytest.warns(srfit.DataWarning, match="open classes.*10% of the fish.*40% of the fish"):
            found = srfit.read_lengths(table)
        assert (found.length.tolist(), found.number.tolist()) == ([first + 5 * i for i in range(4)], [[1, 2, 3, 4]])


def test_an_empty_plus_class_needs_no_warning():
    assert not srfit.read_lengths({"length": [20, 25, "30+"], "number": [1, 2, 0]}).warnings


def test_a_header_says_what_the_lengths_label(cases):
    assert srfit.read_lengths(cases / "lower-bounds.csv").length.tolist() == [22.5, 27.5, 32.5, 37.5, 42.5]
    with pytest.warns(srfit.DataWarning, match="lower edges, but --length-is midpoint"):
        assert srfit.read_lengths(cases / "lower-bounds.csv", length_is="midpoint").length[0] == 20


@pytest.mark.parametrize(("name", "years"), [("wide-one-year.csv", [2021]), ("wide-two-years.csv", [2020, 2021])])
def test_one_or_two_years_across(cases, name, years):
    found = srfit.read_lengths(cases / name)
    assert (found.year.tolist(), found.number[-1].tolist()) == (years, [6, 41, 31, 13, 4])


def test_measured_fish_in_a_column_for_each_year(cases):
    found = srfit.read_lengths(cases / "lengths-raw-by-year.csv", bin_width=5)
    assert (found.year.tolist(), found.sample_size.tolist()) == ([2019, 2020, 2021], [61, 60, 60])
    fish = pd.read_csv(cases / "lengths-raw-by-year.csv")["2020"]
    assert found.number[1].tolist() == [((fish > mid - 2.5) & (fish <= mid + 2.5)).sum() for mid in found.length]


def test_samples_by_date_are_added_up_and_it_is_said(cli, cases):
    found = srfit.read_lengths(cases / "lengths-by-date.csv")
    assert found.year.tolist() == [2016]
    assert_allclose(found.number[0], np.loadtxt(cases / "lengths-by-date.csv", delimiter=",", skiprows=1)[:, 1:].sum(1))
    said = cli("lbi", cases / "lengths-by-date.csv", "--linf", 100, "--lmat", 66).stderr
    assert "Added up 4 samples by date to whole years: 2016" in said


def test_dated_fish_fall_in_their_own_years():
    found = srfit.read_lengths({"Date": ["01/02/2019", "03/04/2020", "05/06/2020"], "TL": [20, 21, 21]})
    assert (found.year.tolist(), found.number.tolist()) == ([2019, 2020], [[1, 0], [0, 2]])


def test_a_filtered_frame_of_fish_is_still_fish():
    fish = pd.DataFrame({"year": 2020, "length": [20, 21, 20, 21, 21], "Otolith no": [7, 3, 9, 4, 12]})
    assert srfit.read_lengths(fish.iloc[[0, 1, 4]]).number.tolist() == [[1, 2]]


def test_sample_sizes_and_weights_survive_adding_up():
    table = {
        "year": [2020] * 4,
        "sex": list("FFMM"),
        "length": [20, 25] * 2,
        "n": [1, 2, 3, 4],
        "weight": [1, 2, 5, ""],
    }
    found = srfit.read_lengths(table | {"sample size": [30, 30, 50, 50]}, sex="all")
    assert (found.sample_size.tolist(), found.mean_weight.tolist()) == ([80], [[4, 2]])
    assert srfit.read_lengths(table, sex="all", sample_size=70).sample_size.tolist() == [70]


def test_a_missing_count_is_named(cli, written):
    with pytest.warns(srfit.DataWarning, match="count as zero, in row 3"):
        srfit.read_lengths(written("year,length,n\n2020,20,4\n2020,25,NA\n2020,30,0"))
    assert "count as zero, in row 2" in cli("lbi", written("length,2019,2020\n20,,4\n25,3,1"), *LI).stderr


def test_tropfishr_lists(tmp_path):
    lfq = {"midLengths": np.array([22.5, 27.5]), "dates": np.array(["2020-01-15", "2020-02-15"])}
    rdata.write_rds(tmp_path / "lfq.rds", lfq | {"catch": np.array([[1.0, 3], [4, 5]])})
    found = srfit.read_lengths(tmp_path / "lfq.rds")
    assert (found.year.tolist(), found.number.tolist()) == ([2020], [[4, 9]])


def test_too_many_classes_name_the_limit():
    table = {"length": np.arange(1, 2002), "number": np.ones(2001)}
    with pytest.raises(srfit.InputError, match=r"2,001 length classes of 1, and the limit is 2,000.*--bin-width 2 "):
        srfit.read_lengths(table)
    assert srfit.read_lengths(table, bin_width=2).number.sum() == 2001
    assert len(srfit.Lengths(2020, np.arange(1, 2001), 1).length) == 2000


def test_units_are_shown_and_checked(cli, written):
    path = written("year,Length (mm),Number (thousands)\n2020,200,4\n2020,250,9\n2020,300,2")
    assert "The data are in mm" in cli("lbi", path, *LI).error
    said = cli("lbi", path, "--linf", 500, "--lmat", 280).stderr
    assert "in mm" in said and "in thousands" in said


@pytest.mark.parametrize(
    ("numbers", "unit"), [([20.5, 70, 9.5], "percent"), ([0.2, 0.7, 0.1], "proportions"), ([20, 70, 10], None)]
)
def test_shares_are_told_from_counts(numbers, unit):
    assert srfit.read_lengths({"length": [20, 25, 30], "2020": numbers}).number_unit == unit


# The file, the remedy that its message names, the flags that follow it, and the mean length that then results.
REMEDIES = [
    (
        "year,gear,length,n\n2020,a,20,4\n2020,a,30,4\n2020,b,20,8\n2020,b,30,12",
        "--where 'gear=a'",
        ["--where", "gear=a"],
        25,
    ),
    ("year,gear,length,n\n2020,a,20,4\n2020,a,30,4\n2020,b,20,8\n2020,b,30,16", "--add-up", ["--add-up"], 26.25),
    (
        "year,species,length\n2020,cod,20\n2020,cod,30\n2020,dab,20",
        "--where 'species=cod'",
        ["--where", "species=cod"],
        25,
    ),
    ("year,stock,length\n2020,a,20\n2020,a,30\n2020,b,20", "--stock NAME", ["--stock", "a"], 25),
    (
        "year,length,males,females\n2020,20,1,3\n2020,30,5,1",
        "repeated",
        ["--number", "males", "--number", "females"],
        26,
    ),
    ("year,length,age\n2020,20,1\n2020,30,2", "--number none", ["--number", "none"], 25),
    ("year,length,CPUE\n2020,20,1.5\n2020,20,2.5\n2020,30,6", "--number", ["--number", "CPUE", "--add-up"], 26),
    ("Campaign,length,n\n2020,20,4\n2020,30,4", "--year", ["--year", "Campaign"], 25),
    ("date,length\n01/02/03,20\n01/02/03,30", "--date-order dmy", ["--date-order", "dmy"], 25),
    ("Fish,2019,2020\n1,20,20\n2,30,30", "--number none", ["--number", "none"], 25),
    (",2019,2020\n1,20,20\n2,30,30", "--number none", ["--number", "none"], 25),
    (
        "year,quarter,length,n\n2020,1,20,1\n2020,2,30,1\n2020,Total,20,1\n2020,Total,30,1",
        "--where 'quarter=Total'",
        ["--where", "quarter=Total"],
        25,
    ),
    (
        "year,assessment year,length,n\n2020,2021,20,4\n2020,2021,30,4\n2020,2022,20,1",
        "--where 'assessment year=2021'",
        ["--where", "assessment year=2021"],
        25,
    ),
]


@pytest.mark.parametrize(("text", "remedy", "flags", "mean"), REMEDIES)
def test_remedies_work(cli, written, text, remedy, flags, mean):
    error = cli("lbi", written(text), *LI).error
    assert remedy in error and "--by" not in error
    assert cli("lbi", written(text), *LI, *flags, "--json").json["rows"][-1]["lmean"] == approx(mean)


REFUSED = [
    ("date,length,n\n43539,20,4\n43758,25,9", "count days"),
    ("year,length,n\n2020,20-25,4\n2020,25-30,9\n2020,30-45,2", "30-45 is not as wide"),
    ("year,length,Catch (kg)\n2020,20,4\n2020,25,9", "numbers of fish are needed"),
    ("year,length,unit,n\n2020,20,cm,4\n2020,250,mm,9", "in cm, mm"),
    ("year,quarter,length,n\n2020,1,20,4\n2020,2,20,-1\n2020,2,25,1", "row 3: number is negative"),
    ("year,quarter,mean length,n\n2020,1,31.2,40\n2020,2,33.9,50", "repeated for each 'quarter'"),
    (INTERCATCH + "x,2020,1,OTB,2,Age,1,5,3\nx,2020,1,OTB,3,Age,9,7,3", "numbers at age"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED)
def test_refusals_give_the_true_cause(written, text, cause):
    with pytest.raises(srfit.InputError, match=cause):
        srfit.read_lengths(written(text))


def test_a_column_across_that_is_not_understood_is_named():
    with pytest.warns(srfit.DataWarning, match="left out 'large'"):
        srfit.read_lengths({"year": [2020], "20": [1], "25": [2], "30": [3], "large": [9]})


def test_the_migrants_file_names_no_flag_that_misses_it(cli, cases, written):
    migrants = written("year,sex,length\n2020,F,20\n2020,M,25")
    error = cli("lbi", cases / "lower-bounds.csv", *LI, "--migrants", migrants).error
    assert "several sexes" in error and "--sex" not in error
