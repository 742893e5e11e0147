"""The commands ices and forecast: their flags, files and reports."""

import html

import pandas as pd
import pytest
from pytest import approx

import srfit
from srfit.simulation.ices._result import POINT_LABELS

NUMBERS = ("--numbers", "70,50,30,18,10,6,3,2,1,1", "--numbers-year", 2026)
GIVEN = ("--point", "f_msy=0.3", "--point", "b_lim=40", "--point", "msy_b_trigger=80", "--replicates", 100)


def page_of(folder):
    return html.unescape((folder / "report.html").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def saved(cli, files, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ices")
    return folder, cli("ices", *files, "--replicates", 200, "--out", folder, "--json").json


def test_the_flags_are_the_keywords(cli, files, series, biology):
    options = {
        "b_lim": 45,
        "sigma_ssb": 0.3,
        "curves": "ricker,hockey-stick",
        "years": "1975-",
        "leave_out": "1980,1990",
    }
    options |= {"f_cv": 0.3, "f_phi": 0.2, "ssb_cv": 0.1, "f_grid": "0:1.5:0.05", "replicates": 100, "seed": 4}
    flags = [word for name, value in options.items() for word in (f"--{name.replace('_', '-')}", value)]
    document = cli("ices", *files, *flags, "--no-autocorrelation", "--json").json
    result = srfit.ices(series, biology, autocorrelation=False, **options)
    assert [document[name] for name in POINT_LABELS] == approx([getattr(result, name) for name in POINT_LABELS])
    assert document["settings"]["left_out"] == [1980, 1990] and not document["settings"]["autocorrelation"]


def test_the_flags_of_the_windows_and_conventions(cli, cases):
    flags = ("--biology-years", 4, "--selection-years", 2, "--constant-biology", "--constant-selection", "--eqsim")
    others = ("--yield-of", "catch", "--msy-b-trigger", 900, "--replicates", 50, "--f-grid", "0:1.5:0.1", "--json")
    document = cli("ices", cases / "asap-discards.rdat", *flags, *others).json
    settings, years = document["settings"], srfit.read_biology(cases / "asap-discards.rdat").table_years.tolist()
    assert (settings["biology_years"], settings["selection_years"]) == (years[-4:], years[-2:])
    assert settings["constant_biology"] and settings["constant_selection"] and settings["eqsim"]
    assert (settings["yield_of"], document["msy_b_trigger"]) == ("catch", 900)


def test_the_report_of_the_points(saved):
    folder, document = saved
    page = page_of(folder)
    assert page.count("<img") == 4 and "not endorsed" in page and "Fcv 0.212" in page
    assert document["warning_codes"] and all(each in page for each in document["warnings"])
    points = pd.read_csv(folder / "points.csv", index_col=0)
    assert points.loc[list(POINT_LABELS), "estimate"].tolist() == approx([document[name] for name in POINT_LABELS])
    assert "expert's choice" in points["warnings"].iloc[0]
    assert set(pd.read_csv(folder / "curves.csv")["run"]) == set(document["curves"])


def test_the_forecast_takes_saved_points_with_their_warnings(cli, files, saved, tmp_path):
    folder, points = saved
    options = (
        "--ices-results",
        folder / "results.json",
        "--target-catch",
        12,
        "--target-catch",
        14,
        "--replicates",
        100,
    )
    document = cli("forecast", *files, *NUMBERS, *options, "--interim-catch", 15, "--out", tmp_path, "--json").json
    assert document["points"] == {name: points[name] for name in POINT_LABELS}
    assert set(points["warnings"]) <= set(document["warnings"])
    assert document["interim"][0]["catch"]["estimate"] == approx(15)
    table = pd.read_csv(tmp_path / "catch-options.csv", index_col=0)
    assert table.loc[["catch=12", "catch=14"], "catch"].tolist() == approx([12, 14])
    assert table.loc["f_msy", "catch_upper"] == approx(document["options"]["f_msy"]["catch"]["upper"])
    assert "They leave out" in table["basis"].iloc[0]
    page = page_of(tmp_path)
    assert page.count("<img") == 2 and all(each in page for each in document["warnings"])


def test_the_forecast_with_nafos_points_is_the_catch_advice(cli, files):
    options = cli(
        "forecast", *files, *NUMBERS, "--framework", "nafo", "--advice-year", 2026, "--replicates", 100, "--json"
    )
    advice = {row["rule"]: row["catch"] for row in cli("catch-advice", *files, *NUMBERS, "--json").json["rows"]}
    assert options.json["options"]["leaf_lower"]["catch"]["estimate"] == approx(advice["lower"])


def test_three_years_of_biology_reach_the_procedure(cli, cases):
    file = cases / "asap-discards.rdat"
    years = srfit.read_biology(file).years
    basis = cli("forecast", file, "--biology-years", 3, "--json").json["settings"]["reference_points"]
    assert f"biology of {years[0]}-{years[-1]};" in basis


def test_an_assessments_file_is_enough(cli, cases):
    file = cases / "asap-discards.rdat"
    series = srfit.read_series(file)
    document = cli(
        "forecast", file, "--point", "f_msy=0.3", "--recruitment-years", 3, "--replicates", 100, "--json"
    ).json
    assert document["year"] == series.year[-1] + 1
    assert document["interim"][0]["ssb"]["estimate"] == approx(series.ssb[-1], rel=1e-4)
    points = cli("ices", file, "--replicates", 50, "--f-grid", "0:1.5:0.1", "--json").json
    assert points["settings"]["yield_of"] == "landings" and points["b_loss"] == series.ssb.min()
    assert "not for 1900" in cli("forecast", file, "--numbers-year", 1900).error
    assert "without --max-age" in cli("forecast", file, "--max-age", 30).error


@pytest.mark.parametrize(
    ("command", "flags", "message"),
    [
        ("ices", ("--b-lim", "lowest"), "Give bloss, break"),
        ("ices", ("--covariate", "f"), "no part in the ICES procedure"),
        ("forecast", GIVEN, "Add --numbers FILE"),
        ("forecast", (*NUMBERS, *GIVEN, "--target-catch", "25,000"), "may be one number or several"),
        ("forecast", (*NUMBERS, *GIVEN, "--recruitment-years", 5, "--curve", "ricker"), "--curve is for a curve"),
        ("forecast", (*NUMBERS, "--framework", "nafo", "--b-lim", "bloss"), "are for ICES's points"),
    ],
)
def test_bad_flags_are_refused(cli, files, command, flags, message):
    assert message in cli(command, *files, *flags).error


def test_other_files_are_refused(cli, files, tmp_path):
    assert "Add --biology FILE" in cli("ices", *files[:3]).error
    (tmp_path / "fit.json").write_text('{"format": 1}')
    for file in (files[0], tmp_path / "fit.json"):
        assert "is not the JSON of 'srfit ices'" in cli("forecast", *files, *NUMBERS, "--ices-results", file).error
