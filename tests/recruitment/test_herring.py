"""The homework's stock against TMB, and its posterior against a fine grid."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import srfit
from srfit.compute._precision import in_float64
from srfit.recruitment.model._marginal import marginal
from srfit.recruitment.model._scaled_data import Parameters

MODEL = ("curve", "productivity", "errors")


@pytest.mark.parametrize("case", range(6))
def test_fits(case, herring, herring_biology, reference):
    expected = reference("herring.json")["fits"][case]
    fit = srfit.fit(herring, **{key: expected[key] for key in MODEL})
    assert (fit.n, fit.converged, fit.limits, fit.warnings) == (56, True, (), ())
    assert fit.nll == approx(expected["nll"], abs=1e-6)
    assert fit.aic == approx(expected["aic"], abs=2e-6)
    assert (fit.rmse, fit.rmse_log) == approx((expected["rmse"], expected["rmse_log"]), rel=1e-4)
    for name, known in expected["parameters"].items():
        assert fit.parameters[name].estimate == approx(known["estimate"], abs=1e-4)
        assert fit.parameters[name].se == approx(known["se"], rel=0.01)
    if path := expected.get("log_alpha_by_brood_year"):
        assert fit.path.brood_year.tolist() == path["year"]
        assert_allclose(fit.path.log_alpha, path["estimate"], atol=1e-4)
        assert_allclose(fit.path.se, path["se"], rtol=0.01)
    for key, points in expected["reference_points"].items():
        found = srfit.reference_points(fit, herring_biology, recent=int(key[-1]), interval="delta")
        assert found["estimate"].to_dict() == approx(points, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("case", [0, 1])
def test_the_walk_with_normal_errors_passes_over_tmbs_local_optimum(case, herring, herring_biology, reference):
    expected = reference("herring.json")["local_optima"][case]
    fit = srfit.fit(herring, **{key: expected[key] for key in MODEL})
    assert fit.nll == approx(expected["global"]["nll"], abs=1e-4)
    assert list(fit.limits) == expected["global"]["limits"]
    assert "rival_peak" in [warning.code for warning in fit.warnings]

    problem, at = fit.problem, {name: each["estimate"] for name, each in expected["parameters"].items()}
    crowding = np.exp(at["log_beta"] + problem.log_ssb_scale)
    level = at["log_alpha"] - problem.log_alpha_scale + problem.structure.curve.log_survival(crowding)
    variances = np.exp(2 * (at["log_sigma"] - problem.log_recruit_scale)), np.exp(2 * at["log_tau"])
    found = in_float64(marginal)(
        problem.structure, problem.inputs, Parameters(level, crowding, *variances, 0.0, np.zeros(0))
    )
    assert float(found.nll) + 56 * problem.log_recruit_scale == approx(expected["nll"], abs=1e-4)
    path = at["log_alpha"] + np.asarray(found.walk)[:56]
    assert_allclose(path, expected["log_alpha_by_brood_year"]["estimate"], atol=1e-4)
    for key, points in expected["reference_points"].items():
        alpha = np.exp(path[-int(key[-1]) :]).mean()
        row = srfit.msy(herring_biology, alpha=alpha, beta=np.exp(at["log_beta"]), curve=expected["curve"]).iloc[0]
        assert row[list(points)].to_dict() == approx(points, rel=1e-3)


@pytest.mark.parametrize("productivity", ["constant", "random-walk"])
def test_posterior_quantiles(productivity, herring, herring_biology, reference):
    known = reference("herring.json")["posterior"]
    priors = {name: text for name, text in known["priors"].items() if name != "tau" or productivity != "constant"}
    posterior = srfit.sample(herring, productivity=productivity, prior=priors, draws=5000, seed=2)
    assert dict(posterior.priors) == priors

    def check(draws, quantiles):
        # The share of draws below each true quantile has a Monte Carlo error of about 0.004.
        assert_allclose([np.mean(draws <= value) for value in quantiles], known["quantiles"], atol=0.015)

    for name, expected in known[productivity].items():
        if name.startswith("recent"):
            recent = int(name[-1])
            points = srfit.reference_point_draws(posterior, herring_biology, recent=recent)
            points["log_alpha"] = np.log(np.exp(posterior.path_draws[..., -recent:]).mean(-1)).ravel()
            for point, quantiles in expected.items():
                check(points[point], quantiles)
        else:
            check(posterior.draws[name], expected)


def test_f_msy_by_alpha_and_the_spr_proxy(herring, herring_biology, reference):
    known = reference("herring.json")
    found = srfit.f_msy_by_alpha(herring_biology, [float(alpha) for alpha in known["f_msy_by_alpha"]])
    assert_allclose(found["f_msy"], list(known["f_msy_by_alpha"].values()), atol=1e-6)
    proxy, expected = srfit.spr_proxy(herring, herring_biology), known["spr40_with_last_10_recruitments"]
    assert {key: proxy[key] for key in expected} == approx(expected, rel=1e-6)


def test_the_specifications_json(cli, shared):
    folder = shared / "data/herring"
    found = cli(
        "fit",
        folder / "series.csv",
        "--lag",
        1,
        "--biology",
        folder / "biology.csv",
        "--productivity",
        "random-walk",
        "--json",
    ).json
    assert (found["n"], found["converged"], found["limits"], found["warnings"]) == (56, True, [], [])
    assert found["reference_points"]["f_msy"]["estimate"] == approx(0.4359, abs=1e-4)
