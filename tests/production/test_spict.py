import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import srfit
from srfit.production._pella_tomlinson import long_run_biomass, reference_points

MAKO_PRIORS = {
    "log_sdi": "normal(-0.693147, 1)",
    "log_sdc": "normal(-2.302585, 1)",
    "log_alpha": None,
    "log_beta": None,
}
CASES = {
    "albacore": {"checks": "residuals,retrospective,scenarios"},
    "albacore_n2": {"fixed": {"n": 2}},
    "albacore_no_priors": {"default_priors": False},
    "albacore_effort": {},
    "two_indices_midyear": {},
    "seasonal_quarterly": {},
    "NA_SMA": {"prior": MAKO_PRIORS, "robust": "index2", "fixed": {"pp": 0.95}},
}
POINTS = {"b_msy": "Bmsy", "f_msy": "Fmsy", "msy": "MSY"}
STATES = {"b": "B", "f": "F", "b_over_b_msy": "B_over_Bmsy", "f_over_f_msy": "F_over_Fmsy"}


def files(shared, case):
    return [
        path if path.exists() else None
        for kind in ("catch", "index", "effort")
        for path in [shared / f"reference/spict/{case}/{kind}.csv"]
    ]


def same(found, known):
    assert (found.estimate, found.log_se) == (approx(known["estimate"], rel=5e-3), approx(known["log_se"], rel=0.02))


@pytest.mark.parametrize(
    "case",
    [
        case if case.startswith("albacore") and "effort" not in case else pytest.param(case, marks=pytest.mark.slow)
        for case in CASES
    ],
)
def test_matches_the_r_package(case, shared, reference):
    known = reference(f"spict/{case}/expected.json")
    fit = srfit.spict(*files(shared, case), reference="stochastic", **CASES[case])
    assert fit.converged and fit.objective == approx(known["objective"], abs=1e-3)
    own = {name.replace("_", "").replace("robustexcess", "p1robfac"): record for name, record in fit.parameters.items()}
    for name, each in known["fixed_effects"].items():
        assert (own[name.lower()].estimate, own[name.lower()].se) == (
            approx(each["estimate"], abs=5e-3),
            approx(each["se"], rel=0.02),
        )
    for kind, points in known["reference_points"].items():
        for name, peer in POINTS.items():
            same(fit.reference_points[kind][name], points[peer])
    for name, peer in STATES.items():
        same(fit.last_state[name], known["last_state"][peer])
        same(fit.prediction[name], known["prediction"][peer])
    for name in ("r", "rc", "rold", "beta", "bkfrac"):
        same(fit.derived[name], known["derived"][name])
    same(fit.prediction.catch, known["prediction"]["catch"])
    assert fit.prediction.long_run_biomass == approx(known["prediction"]["EBinf"], rel=5e-3)
    assert_allclose(fit.paths.b_over_b_msy_log_se[::16], known["paths_start_of_year"]["logBBmsy_se"], rtol=0.02)
    if case != "albacore":
        return
    for name, letter in {"catch": "C", "index": "I1"}.items():
        found = fit.residuals[name]
        assert_allclose(found.residual, known["osa"][name]["residual"], atol=2e-3)
        tests = [known["osa"]["tests"][f"{test}{letter}.p"] for test in ("shapiro", "bias", "acf", "LBox")]
        assert [found.p_normality, found.p_bias, found.p_largest_autocorrelation, found.p_box_pierce] == approx(
            tests, abs=2e-3
        )
    assert list(fit.retrospective.mohn_rho.values()) == approx(
        [known["retro"]["mohns_rho"][name] for name in ("BBmsy", "FFmsy")], rel=5e-3
    )
    catches = {name.replace("_", ""): row.catch.estimate for name, row in fit.scenarios.items()}
    assert catches == approx({name.lower(): row["catch"] for name, row in known["management"].items()}, rel=5e-3)


def test_the_guidelines_printed_reference_points(shared, reference):
    printed = reference("spict/greenland_cod_formulas_only/expected.json")["printed"]
    logs = pd.read_csv(shared / "reference/spict/greenland_cod_formulas_only/parameters.csv")["value"].to_numpy()
    found = np.ravel(reference_points(*logs))
    assert_allclose(found, [printed[f"{point}_{kind}"] for kind in "ds" for point in POINTS.values()], rtol=1e-6)
    assert long_run_biomass(printed["F_last"], found[4], *np.exp(logs[1:])) == approx(printed["EBinf"], rel=1e-4)


@pytest.mark.slow
def test_a_fit_that_does_not_converge_exits_1(cli, shared):
    catch, index, _ = files(shared, "albacore")
    run = cli("spict", "--catch", catch, "--index", index, "--no-default-priors", "--no-stabilise", "--json")
    assert run.status == 1 and not run.json["converged"] and "Warning" in run.stderr


def test_n_below_one_uses_the_deterministic_points(shared):
    with pytest.warns(srfit.InferenceWarning, match="only for n above 1"):
        assert srfit.spict(*files(shared, "albacore")).relative_to == "deterministic"


@pytest.mark.slow
def test_simulated_stocks_recover_their_truth():
    fits = [srfit.spict(*srfit.spict_example(seed)) for seed in range(9)]
    truths = {"m": 20, "k": 200, "q": 0.5, "sdi": 0.12}
    for name, truth in truths.items():
        assert np.median([fit.derived[name].estimate for fit in fits]) == approx(truth, rel=0.15)
    # Where the process noise collapses the intervals are too narrow, and that must be said.
    warned = ["process_noise_undetermined" in {warning.code for warning in fit.warnings} for fit in fits]
    assert warned == [fit.derived.sdb.estimate < 0.04 for fit in fits] and not all(warned)
    for fit, excused in zip(fits, warned, strict=True):
        assert excused or all(fit.derived[name].lower < each < fit.derived[name].upper for name, each in truths.items())


def test_the_example_is_checked_and_reported(cli, tmp_path):
    found = cli("spict", "--example", "--checks", "all", "--peels", 2, "--starts", 3, "--out", tmp_path, "--json").json
    assert found["scenarios"]["f_msy"]["f_over_f_msy"]["estimate"] == approx(1, abs=1e-5)
    assert found["scenarios"]["current_catch"]["catch"]["estimate"] == approx(
        found["fitted"]["catch"]["fitted"][-1], rel=1e-5
    )
    assert np.std(found["residuals"]["index"]["residual"]) == approx(1, abs=0.2)
    assert abs(found["retrospective"]["mohn_rho"]["b_over_b_msy"]) < 0.2 and any(
        row["same"] for row in found["other_starts"]
    )
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 7 and "log_bkfrac ~ normal(-0.2234, 10)" in page


@pytest.mark.slow
def test_units_change_nothing_and_a_prior_on_a_state_holds():
    catch, index = srfit.spict_example()
    usual = srfit.spict(catch, index, fixed={"n": 1})
    scaled = srfit.spict(
        srfit.Observations(catch.time, 1e6 * catch.value),
        srfit.Observations(index.time, 1e-4 * index.value),
        fixed={"n": 1},
    )
    assert scaled.objective == approx(usual.objective, abs=1e-6)
    assert scaled.derived.m.estimate == approx(1e6 * usual.derived.m.estimate, rel=1e-4)
    assert usual.reference_points.deterministic.b_msy.estimate == approx(usual.derived.k.estimate / np.e, rel=1e-5)
    held = srfit.spict(
        catch, index, prior={"log_f@2000": "normal(-2, 0.01)", "log_n": None}, stabilise=False, fixed={"alpha": 1.5}
    )
    assert (held.paths.f[held.paths.time == 2000][0], held.derived.alpha.estimate) == approx(
        (np.exp(-2), 1.5), rel=0.01
    )


@pytest.mark.slow
def test_seasons_effort_and_robust_errors_recover_their_truth():
    random, time = np.random.default_rng(0), np.arange(2000, 2025, 1 / 16)
    f = np.interp(time, [2000, 2010, 2016, 2025], [0.05, 0.4, 0.1, 0.2]) * np.exp(0.6 * np.cos(2 * np.pi * time))
    biomass = [190.0]
    for fishing in f[:-1]:
        biomass.append(
            biomass[-1] * np.exp((0.4 * (1 - biomass[-1] / 200) - fishing) / 16 + 0.02 * random.standard_normal())
        )
    catch, effort = ((rate.reshape(-1, 4).sum(1) / 16) * random.lognormal(0, 0.08, 100) for rate in (f * biomass, f))
    catch[40] *= 20
    fit = srfit.spict(
        srfit.Observations(time[::4], catch),
        effort=srfit.Observations(time[::4], effort),
        robust="catch",
        fixed={"n": 2},
    )
    assert fit.converged and fit.derived.m.estimate == approx(20, rel=0.2)
    assert fit.fitted.catch.fitted[40] == approx(catch[40] / 20, rel=0.3)
    assert np.corrcoef(np.log(fit.paths.f[:400]), np.log(f))[0, 1] > 0.95


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,catch\n2000,1\n2002,1\n2001,1\n", "row 4.*in order"),
        ("year,catch,interval\n2000,1,2\n2001,1,1\n", "row 3.*overlaps"),
        ("year,catch\n2000,0\n2001,-1\n", "no value is positive"),
        ("year,catch\n2000,1\n2001,1\n2002,1\n2003,1\n20004,1\n", "row 6.*300 is the most"),
        ("year,catch,landings\n2000,1,1\n2001,1,1\n", "--catch-column"),
    ],
)
def test_bad_data_are_refused_by_row(tmp_path, text, message):
    (tmp_path / "catch.csv").write_text(text)
    with pytest.raises(srfit.InputError, match=message):
        srfit.spict(tmp_path / "catch.csv", srfit.spict_example()[1])


def test_the_proxy_for_f(cli, tmp_path):
    (tmp_path / "both.csv").write_text("year,landings,CPUE\n2000,10,5\n2001,24,6\n2002,18,2\n")
    found = cli(
        "f-proxy", "--catch", tmp_path / "both.csv", "--index", tmp_path / "both.csv", "--years", "2000-2001", "--json"
    ).json
    assert (found["f_msy_proxy"], found["f_over_proxy"][-1], found["warnings"]) == (3, 3, [])
