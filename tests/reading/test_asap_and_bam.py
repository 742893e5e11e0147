"""The `.rdat` output of ASAP and BAM."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import srfit
from srfit.reading._biology import biology_reading
from tests.reading.r_text import dput, killed, numbers_at_age, per_recruit

EFFORT = np.array([0.5, 0.8, 1.1, 0.9, 1.0, 1.0])[:, None]
RECRUITS = [900, 1200, 700, 1000, 1100, 800, 950]
WEIGHT, MATURITY, M = np.array([0.3, 0.9, 1.8, 2.8]), np.array([0, 0.3, 1, 1]), 0.2
LANDED = [np.array([0, 0.05, 0.2, 0.3]), np.array([0.02, 0.1, 0.1, 0.05])]
DISCARDED = [np.array([0.1, 0.15, 0.05, 0]), np.array([0.05, 0.02, 0, 0])]
LANDED_WEIGHT, DISCARDED_WEIGHT = [1.2 * WEIGHT, 1.05 * WEIGHT], [0.7 * WEIGHT, 0.9 * WEIGHT]


def written(tmp_path, output):
    path = tmp_path / "run.rdat"
    path.write_text(dput(output))
    return path


def codes(read):
    return [warning.code for warning in read.warnings]


def yield_per_recruit(biology, f):
    return srfit.per_recruit(biology, f=f).to_dict()["curves"]["ypr"][0]


def asap(*, directed=(1, 1), weighting=1):
    by_year = lambda values: np.ones((6, 4)) * values
    f = EFFORT * (sum(LANDED) + sum(DISCARDED))
    numbers = numbers_at_age(RECRUITS, f + M)[:-1]
    caught = lambda fs, weights: [(killed(numbers, EFFORT * fs[i], f + M) * weights[i]).sum(1) for i in (0, 1)]
    weights = {1: by_year(1), 2: numbers, 3: numbers * 0.8 * WEIGHT**1.2}[weighting]
    return {
        "parms": {"styr": 2001, "nages": 4},
        "options": {
            "isfecund": 0,
            "frac.yr.spawn": 0.25,
            "Freport.agemin": 2,
            "Freport.agemax": 4,
            "Freport.wtopt": weighting,
        },
        "control.parms": {"directed.fleet": directed},
        "WAA.mats": {
            "WAA.ssb": by_year(WEIGHT),
            "WAA.jan1": by_year(0.8 * WEIGHT**1.2),
            "WAA.catch.all": by_year(WEIGHT),
            **{f"WAA.catch.fleet{i + 1}": by_year(LANDED_WEIGHT[i]) for i in (0, 1)},
            **{f"WAA.discard.fleet{i + 1}": by_year(DISCARDED_WEIGHT[i]) for i in (0, 1)},
        },
        "M.age": by_year(M),
        "maturity": by_year(MATURITY),
        "N.age": numbers,
        "F.age": f,
        "fleet.FAA": {
            **{f"FAA.directed.fleet{i + 1}": EFFORT * LANDED[i] for i in (0, 1)},
            **{f"FAA.discarded.fleet{i + 1}": EFFORT * DISCARDED[i] for i in (0, 1)},
        },
        "catch.pred": caught(LANDED, LANDED_WEIGHT),
        "discard.pred": caught(DISCARDED, DISCARDED_WEIGHT),
        "F.report": [np.average(f[year, 1:], weights=weights[year, 1:]) for year in range(6)],
        "SSB": (numbers * np.exp(-0.25 * (f + M)) * WEIGHT * MATURITY).sum(1),
    }


def test_yield_says_that_it_holds_discards_and_landings_give_the_files_own_fmax(cases):
    path = cases / "asap-discards.rdat"
    catch, landings = srfit.read_biology(path), srfit.read_biology(path, yield_of="landings")
    assert "discards" in catch.label
    assert_allclose([srfit.per_recruit(each).f_max for each in (catch, landings)], [0.351, 0.2545], atol=1e-4)


@pytest.mark.parametrize("directed", [(1, 1), (1, 0)])
@pytest.mark.parametrize("yield_of", ["catch", "landings"])
def test_each_fleet_has_its_own_weights_and_one_that_is_not_directed_is_held(tmp_path, directed, yield_of):
    biology = srfit.read_biology(written(tmp_path, asap(directed=directed)), biology_years=1, yield_of=yield_of)
    fleets = [i for i in (0, 1) if directed[i]]
    pattern = sum(LANDED[i] + DISCARDED[i] for i in fleets)
    scale = 0.4 / pattern[1:].mean()
    z = M + scale * pattern + (0 if directed[1] else LANDED[1] + DISCARDED[1])
    parts = [(LANDED, LANDED_WEIGHT), (DISCARDED, DISCARDED_WEIGHT)][: 1 + (yield_of == "catch")]
    expected = sum(killed(per_recruit(z), scale * f[i], z) @ weight[i] for f, weight in parts for i in fleets)
    assert_allclose(yield_per_recruit(biology, 0.4), expected)
    assert ("f_differs" in codes(biology), "differs_from_assessment" in codes(biology)) == (not directed[1], False)


@pytest.mark.parametrize("weighting", [2, 3])
@pytest.mark.parametrize("has_report", [True, False])
def test_f_is_weighted_as_asap_reports_it(tmp_path, weighting, has_report):
    output = asap(weighting=weighting)
    path = written(tmp_path, output if has_report else output | {"F.report": None})
    assert_allclose(srfit.read_series(path).f, output["F.report"])
    (warning,) = srfit.read_biology(path).warnings
    assert f"weighted by {'numbers' if weighting == 2 else 'biomass'}" in warning
    advised = re.search(r"--f (\w+)", warning)[1]
    assert_allclose(srfit.read_series(path, f=advised).f, output["F.age"][:, 1:].mean(1))


@pytest.mark.parametrize("name", ["catch.pred", "discard.pred"])
def test_asaps_own_catch_is_checked(tmp_path, name):
    output = asap()
    (warning,) = srfit.read_biology(written(tmp_path, output | {name: 1.5 * np.array(output[name])})).warnings
    assert warning.code == "differs_from_assessment"
    assert "catch" in warning


def test_a_fault_in_asaps_biology_does_not_cost_the_series(tmp_path):
    path = written(tmp_path, asap() | {"M.age": np.ones((4, 6))})
    assert_allclose(srfit.read_series(path).recruits, RECRUITS[:-1])
    with pytest.raises(srfit.InputError, match=r"biology cannot be read: the size of its M.age \(4 x 6\)"):
        srfit.read_biology(path)
    with pytest.raises(srfit.InputError, match="ASAP output cannot be read: its SSB is missing"):
        srfit.read(written(tmp_path, asap() | {"SSB": None}))


@pytest.mark.parametrize(
    ("stock", "own"), [("POLLOCK", [0.430008, 0.268348, 0.261862]), ("GOMCOD", [0.424184, 0.194561, 0.180948])]
)
def test_real_asap_files_give_their_own_points(shared, stock, own):
    path = shared / f"data/as-found/asap/{stock}_ASAP.RDAT"
    biology = srfit.read_biology(path, biology_years=1, yield_of="landings")
    points = srfit.per_recruit(biology)
    assert_allclose([points.f_max, points.f_01, points.f_spr40], own, rtol=1e-3)
    assert not srfit.read_biology(path).warnings


EGGS = np.array([0, 2e-3, 9e-3, 7e-3])
POUNDS = 2.2046226


def bam(*, first_age=0, thousands=1e-3):
    """A stock that changes sex, with SSB in eggs, discards, and weights of its catch in thousands of pounds."""
    f = EFFORT * (LANDED[0] + DISCARDED[0])
    numbers = numbers_at_age(RECRUITS, f + M)
    landed, discarded = (killed(numbers[:-1], EFFORT * each[0], f + M) for each in (LANDED, DISCARDED))
    in_klb = {"L": landed * LANDED_WEIGHT[0] * POUNDS / 1000, "D": discarded * DISCARDED_WEIGHT[0] * POUNDS / 1000}
    return {
        "info": {"units.ssb": "1E10 eggs", "units.rec": "number fish"},
        "parms": {"styr": 2001, "endyr": 2006, "spawn.time": 0.4, "rec.lag": first_age},
        "N.age": numbers,
        "F.age": f,
        "L.age.pred.knum": landed * thousands,
        "D.age.pred.knum": discarded * thousands,
        **{f"{letter}.age.pred.klb": weight for letter, weight in in_klb.items()},
        "t.series": {
            "year": range(2001, 2008),
            "F.full": [*f.max(1), np.nan],
            "recruits": RECRUITS,
            "SSB": [*(numbers[:-1] * np.exp(-0.4 * (f + M))) @ EGGS, np.nan],
            **{f"total.{letter}.klb": [*weight.sum(1), np.nan] for letter, weight in in_klb.items()},
        },
        "a.series": {
            "age": range(first_age, first_age + 4),
            "wgt.mt": WEIGHT / 1000,
            "mat.female": MATURITY,
            "reprod": EGGS,
            "M": [M] * 4,
        },
    }


def test_a_bam_file_with_only_a_series(cases):
    series = srfit.read_series(cases / "bam-like.rdat")
    assert_allclose(series.to_frame().iloc[[0, -1]], [[2001, 590, 1300], [2006, 570, 980]])
    assert series.lag == 1
    with pytest.raises(srfit.InputError, match=r"biology cannot be read: its a\.series"):
        srfit.read_biology(cases / "bam-like.rdat")


@pytest.mark.parametrize("first_age", [0, 1])
def test_bams_series_ends_before_its_projection(tmp_path, first_age):
    reading = srfit.read(written(tmp_path, bam(first_age=first_age)))
    series = reading.series()
    assert (series.year[-1], series.lag, series.ssb_unit, codes(series)) == (2006, first_age, "1E10 eggs", [])
    assert_allclose(series.f, EFFORT.ravel() * 0.3)
    assert any("2007" in note and "projection" in note for note in reading.notes)


@pytest.mark.parametrize(("yield_of", "thousands"), [("catch", 1e-3), ("landings", 1e-3), ("landings", 1e-9)])
def test_bams_biology_is_in_the_units_of_its_ssb_and_in_tonnes(tmp_path, yield_of, thousands):
    biology = srfit.read_biology(written(tmp_path, bam(thousands=thousands)), yield_of=yield_of)
    z = M + LANDED[0] + DISCARDED[0]
    kilograms = killed(per_recruit(z), LANDED[0], z) @ LANDED_WEIGHT[0]
    kilograms += (yield_of == "catch") * killed(per_recruit(z), DISCARDED[0], z) @ DISCARDED_WEIGHT[0]
    assert_allclose(yield_per_recruit(biology, 0.3), kilograms / 1000, rtol=1e-6)
    assert_allclose(srfit.per_recruit(biology).phi0, per_recruit([M] * 4) @ EGGS * np.exp(-0.4 * M))
    assert not biology.warnings


def test_bams_discards_cannot_go_missing_unnoticed(tmp_path):
    output = bam() | {"D.age.pred.knum": None, "D.age.pred.klb": None}
    assert codes(srfit.read_biology(written(tmp_path, output))) == ["differs_from_assessment"]


def test_bams_discards_in_an_unknown_unit_are_refused(tmp_path):
    output = bam()
    output["D.age.pred.wgt"], output["t.series"]["total.D.klb"] = output.pop("D.age.pred.klb"), None
    with pytest.raises(srfit.InputError, match="weighed in one unit"):
        srfit.read_biology(written(tmp_path, output))


def test_without_landings_at_age_bams_catch_has_the_weights_of_its_benchmarks(tmp_path):
    output = {name: part for name, part in bam().items() if ".age.pred" not in name}
    output["a.series"]["wholewgt.wgted.L.klb"] = LANDED_WEIGHT[0] * POUNDS / 1000
    biology = srfit.read_biology(written(tmp_path, output))
    assert_allclose(biology.catch_weight, LANDED_WEIGHT[0] / 1000, rtol=1e-6)
    assert codes(biology) == ["differs_from_assessment"]  # Its discards are then taken for landings.


def test_bams_spawning_output_may_vary_by_year(tmp_path):
    output = bam()
    spawners = output["N.age"][:-1] * np.exp(-0.4 * (output["F.age"] + M))
    by_age = spawners * EGGS * np.linspace(1, 2, 6)[:, None]
    output["t.series"]["SSB"] = [*by_age.sum(1), np.nan]
    path = written(tmp_path, output | {"N.age.spawn": spawners, "SSB.age.pred": by_age})
    biology = srfit.read_biology(path, biology_years=1)
    assert_allclose(biology.stock_weight * biology.maturity * biology.fecundity, 2 * EGGS)
    assert not biology.warnings
    notes = " ".join(biology_reading(path, {})[1])
    assert "own survival, catch and landings within" in notes and "own SSB went into reading" in notes


def test_bams_f_is_z_less_m_where_it_gives_no_f(tmp_path):
    output = bam()
    biology = srfit.read_biology(written(tmp_path, output | {"F.age": None, "Z.age": output["F.age"] + M}))
    assert_allclose(biology.to_dict()["columns"]["f"], output["F.age"].ravel())
    assert not biology.warnings


def test_bams_own_selectivity_is_offered_where_it_differs(tmp_path, cli):
    path = written(tmp_path, bam() | {"sel.age": {"sel.v.wgted.tot": [0.1, 0.4, 1, 1]}})
    advised = re.search(r"--selectivity ([\d.,]+\d)", cli("per-recruit", path).stderr)[1]
    assert_allclose(
        srfit.read_biology(path, selectivity=np.array(advised.split(","), float)).selectivity, [0.1, 0.4, 1, 1]
    )


def test_doubts_about_bams_recruits_are_said_with_their_remedies(tmp_path):
    output = bam()
    output["t.series"]["logR.dev"] = [0, 0, 0.3, -0.2, 0.1, 0.2, 0]
    output["parms"]["rec.lag"] = 1
    path = written(tmp_path, output)
    lag, on_curve = srfit.read(path).warnings
    assert "--lag 0" in lag
    assert "2001-2002" in on_curve
    assert "--where deviation=estimated" in on_curve
    series = srfit.read_series(path, where={"deviation": "estimated"}, lag=0)
    assert (series.year.tolist(), series.lag) == ([2003, 2004, 2005, 2006], 0)


def test_cobia(shared):
    path = shared / "data/as-found/bam/cobia.rdat"
    series, biology = srfit.read_series(path), srfit.read_biology(path)
    ends = series.to_frame().iloc[[0, -1], :3]
    assert_allclose(ends, [[1986, 5952.282, 1325982], [2017, 6794.717, 1795714]])
    assert (series.lag, set(biology.m_before_spawning), series.warnings, biology.warnings) == (1, {0.46}, (), ())
    assert_allclose(srfit.per_recruit(biology).f_spr40, 0.6934, rtol=1e-3)
    # At its Fmsy of 2 its mean of 1,795,714 recruits gives its MSY, in thousands of pounds.
    assert_allclose(yield_per_recruit(biology, 2.0) * 1795714 * POUNDS, 5861.72, rtol=1e-3)
