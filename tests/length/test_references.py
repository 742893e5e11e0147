"""Against the R tools."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import srfit


@pytest.mark.parametrize("case", ["gadoid", "nephrops_males", "nephrops_females"])
def test_indicators(case, shared, reference):
    path = shared / f"reference/lbi/{case}/lengths.csv"
    for name, run in reference(f"lbi/{case}/expected.json")["runs"].items():
        own, known = (
            run["settings"],
            {key.lower().replace("_", "_over_"): values for key, values in run["indicators"].items()},
        )
        width = own["bin_width"] if name.startswith("app") else None
        found = srfit.lbi(path, linf=own["Linf"], lmat=own["Lmat"], mk=own["M_over_K"], bin_width=width).summary()
        shifted = len(run.get("peer_fault", ())) > 1
        for key in found:
            if ("lmaxy" in key) == name.startswith("script"):
                faulty = shifted and ("lmax5" in key or "lmean" in key)
                assert_allclose(
                    found[key], known[key], rtol=0 if faulty else 1e-12, atol=1.5e-3 * faulty, err_msg=f"{name} {key}"
                )


@pytest.mark.parametrize("case", ["goosefish", "nephrops_males", "nephrops_females"])
def test_mean_length_fits(case, shared, reference):
    known, table = (
        reference(f"mlz/{case}/expected.json"),
        pd.read_csv(shared / f"reference/mlz/{case}/mean_length.csv"),
    )
    life = known["life_history"]
    for name, run in known["runs"].items():
        own, ices, estimates = run["settings"], name.startswith("ices"), run["estimates"]
        if "effort" in name:
            options = {
                "model": "effort",
                "m": own["fixed_M"],
                "ages": own["n_age"],
                "initial_effort": own["eff_init"],
                "seasons": own["n_season"],
                "season": own.get("obs_season", 1),
            }
        else:
            options = {
                "change_points": own["change_points"],
                "recruitment": "annual" if ices else "continuous",
                "m": None if ices else life["M"],
            }
        fit = srfit.mlz(
            table[table["year"] >= 2000] if ices else table, linf=life["Linf"], k=life["K"], lc=life["Lc"], **options
        )
        points, nll = (
            [each["estimate"] for key, each in estimates.items() if key.startswith("yearZ")],
            run.get("nll_with_constants", run["nll"]),
        )
        first = table.dropna()["year"].min()
        assert all(np.diff([first - 3, *fit.change_points]) >= 3 - 1e-9)
        if "peer_fault" in run or any(np.diff([first - 3, *points]) < 3):
            continue
        assert fit.nll <= nll + 1e-4, name
        if fit.nll > nll - 1e-4 and not ices and "at_bound" not in run:
            for key, each in estimates.items():
                found = fit.parameters.get({"Z": "z1"}.get(key, key.lower().replace("yearz", "change_point")))
                if key != "sigma" and each["se"]:
                    assert (found.estimate, found.se) == (
                        approx(each["estimate"], abs=2e-3),
                        approx(each["se"], rel=0.02),
                    ), (name, key)


def test_aic_chooses_and_lc_is_the_pooled_mode(cli, shared, reference):
    found = cli(
        "mlz", shared / "reference/mlz/goosefish/mean_length.csv", "--linf", 126, "--k", 0.108, "--lc", 30, "--json"
    ).json
    assert (found["aic"], len(found["z"]), len(found["change_points"])) == (approx(234.224, abs=1e-3), 3, 2)
    fit = srfit.mlz(shared / "reference/mlz/nephrops_males/lengths.csv", linf=70, k=0.2, change_points=0)
    assert (fit.settings.lc, fit.nll) == (
        32.5,
        approx(reference("mlz/nephrops_males/expected.json")["runs"]["gh_0"]["nll"], abs=1e-4),
    )


def test_yield_per_recruit(shared, reference):
    folder, runs = shared / "reference/mlz/nephrops_ypr", reference("mlz/nephrops_ypr/expected.json")["runs"]
    curves = pd.read_csv(folder / "ypr_curve.csv")
    for row in pd.read_csv(folder / "parameters.csv").itertuples():
        life = {
            "linf": row.Linf,
            "k": row.K,
            "m": row.M,
            "lc": row.Lc,
            "lmat": row.Lmat,
            "t0": row.t0,
            "weight_exponent": row.b,
        }
        annual, continuous, known = (
            srfit.length_per_recruit(**life, timing="annual"),
            srfit.length_per_recruit(**life),
            runs[row.run],
        )
        assert_allclose(row.a * annual.curves.ypr, curves[curves["run"] == row.run]["ypr"][::2], rtol=1e-9)
        assert annual.f_01 == approx(known["F01_step_0.0001"], abs=2e-4)
        others = [known["not_from_the_peer"][key] for key in ("F35_same_age_grid", "F01_continuous", "F35_continuous")]
        assert [annual.f_spr, continuous.f_01, continuous.f_spr] == approx(others, rel=1e-4)


MODELS = {"gtg": "growth-type-groups", "age_structured": "age-structured"}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "case",
    [
        "example_raw_single",
        "example_raw_multi",
        "example_freq_multi",
        *(pytest.param(f"nephrops_{sex}", marks=pytest.mark.slow) for sex in ("males", "females")),
    ],
)
def test_lbspr_fits(case, model, shared, reference):
    known = reference(f"lbspr/{case}/expected.json")
    life, run, raw = known["life_history"], known["runs"][model], "raw" in case
    path = shared / f"reference/lbspr/{case}/{'raw_' * raw}lengths.csv"
    found = srfit.lbspr(
        path,
        linf=life["Linf"],
        mk=life["MK"],
        l50=life["L50"],
        l95=life["L95"],
        model=MODELS[model],
        bin_width=5 if raw else None,
    ).summary()
    assert found["converged"].all()
    assert_allclose(found["spr"], run["polished"]["SPR"], atol=2e-3)
    assert_allclose(found["f_over_m"], run["polished"]["FM"], rtol=0.01)
    assert_allclose(found["nll"], run["polished"]["nll"], rtol=1e-6)
    assert_allclose(
        found[["sl50_se", "f_over_m_se"]].T ** 2, [run["estimates"]["var_SL50"], run["estimates"]["var_FM"]], rtol=0.02
    )
    if run["smoothed_unrounded"]:
        assert_allclose(found["sl50_smoothed"], run["smoothed_unrounded"]["SL50"], atol=0.01)


@pytest.mark.parametrize("model", MODELS)
def test_lbspr_simulation(model, reference):
    run = reference("lbspr/sim_table/expected.json")["runs"][model]

    def simulated(row):
        return srfit.lbspr_simulate(
            linf=100,
            l50=66,
            l95=70,
            mk=row["MK"],
            f_over_m=row["FM"],
            sl50=row["SL50"],
            sl95=row["SL95"],
            bin_width=row["bin_width"],
            model=MODELS[model],
        )

    assert_allclose(
        [simulated(row).spr for row in pd.DataFrame(run["table"]).to_dict("records")], run["table"]["SPR"], atol=1e-9
    )
    assert_allclose(
        simulated(run["catch_composition"]["at"]).composition, run["catch_composition"]["proportion"], atol=1e-9
    )
