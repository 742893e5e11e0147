"""What `to_arviz` holds, and that its pointwise terms are those of leave-one-out."""

import dataclasses

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

import srfit
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.model._model_on_stock import checked_pairs, pose
from srfit.recruitment.uncertainty._bootstrap import CurveDraws
from srfit.recruitment.uncertainty._leave_one_out import left_out
from tests import oracles


@pytest.fixture(scope="module")
def az():
    import arviz

    return arviz


def pointwise(scores):
    """ArviZ 1.0 renamed it."""
    return np.asarray(scores.elpd_i if hasattr(scores, "elpd_i") else scores.loo_i)


def without(series, brood_years):
    gone = np.isin(series.year - series.lag, brood_years)
    return srfit.Series(series.year, series.ssb, np.where(gone, np.nan, series.recruits), series.lag)


def test_summary_loo_and_compare_work(az, posterior, series):
    data, draws = posterior.to_arviz(), srfit.reference_point_draws(posterior)
    for name in ("f_msy", "b_msy", "msy"):
        assert data.posterior[name].values.ravel() == approx(draws[name].to_numpy())
    assert float(az.summary(data, var_names=["f_msy"]).loc["f_msy", "mean"]) == approx(draws["f_msy"].mean(), abs=2e-3)
    assert data.observed_data["recruits"].values == approx(posterior.pairs.recruits)
    assert data.posterior_predictive["recruits"].shape == data.log_likelihood["recruits"].shape == (4, 1000, 54)
    assert pointwise(az.loo(data, pointwise=True)).shape == (54,)
    constant = srfit.sample(series).to_arviz()
    assert "f_msy" not in constant.posterior
    assert az.compare({"constant": constant, "walk": data}).index.tolist() == ["walk", "constant"]


def test_reference_points_follow_the_basis_that_is_asked_for(posterior, biology):
    data = posterior.to_arviz(biology, recent=20, bias_correct=True)
    draws = srfit.reference_point_draws(posterior, recent=20, bias_correct=True)
    assert data.posterior["f_msy"].values.ravel() == approx(draws["f_msy"].to_numpy())
    assert data.posterior.attrs["basis"] == draws.attrs["basis"]
    outcomes = np.array(srfit.equilibrium.OUTCOMES)[data.sample_stats["msy_outcome"].values.ravel()]
    assert outcomes.tolist() == draws["outcome"].tolist()


@dataclasses.dataclass
class Draw:
    """One set of parameters, on a series with gaps, repeated so that what is simulated from it can be checked."""

    series: srfit.Series
    options: dict
    sigma: float
    count: int = 500

    def __post_init__(self):
        self.model = model = RecruitmentModel(curve="ricker", **self.options)
        self.problem = problem = pose(self.series, model, checked_pairs(self.series, model))
        self.pairs, self.tau, self.rho = problem.pairs, 0.2 * model.alpha_walks, 0.6 * model.ar1
        self.user_sigma = self.sigma * np.exp(problem.log_sigma_scale)
        self.log_curve = problem.log_recruit_scale + 0.1 + np.log(ssb := self.pairs.ssb / np.exp(problem.log_ssb_scale))
        self.log_curve -= 0.5 * (ssb - 1)
        # Near the data, as a posterior's walk is.
        residuals = np.interp(problem.brood_years, self.pairs.brood_year, np.log(self.pairs.recruits) - self.log_curve)
        path = 0.7 * residuals * model.alpha_walks
        self.walk = path[problem.steps]
        values = [0.6, np.log(0.5), 0.1, np.log(self.sigma), np.log(self.tau) if self.tau else -np.inf, self.rho]
        values += [1.0, -np.inf, 0.0, 0.5, 0.5]  # No exponent, and nothing hidden.
        draws = CurveDraws(np.tile(values, (self.count, 1)), np.tile(0.1 + path, (self.count, 1)))
        self.terms = left_out(problem, draws, seed=1)


@pytest.fixture(scope="module")
def with_gaps(series):
    return without(series, series.pairs.brood_year[[7, 20, 21]])


WALK, END = {"productivity": "random-walk"}, {"productivity": "random-walk", "steepness_at": "end"}


@pytest.mark.parametrize("options", [{}, {"ar1": True}, WALK, END | {"ar1": True}], ids=str)
def test_lognormal_terms_are_the_conditionals_of_the_dense_covariance(with_gaps, options):
    draw = Draw(with_gaps, options, sigma=0.3)
    years, observed = draw.pairs.brood_year, np.log(draw.pairs.recruits)
    walk = draw.tau**2 * oracles.walk_covariance(years, draw.model.steepness_at)
    matrix, residuals = oracles.covariance(years, 0.3, rho=draw.rho) + walk, observed - draw.log_curve
    for i in range(len(years)):
        rest = np.arange(len(years)) != i
        slopes = np.linalg.solve(matrix[rest][:, rest], matrix[rest, i])
        given = stats.norm(
            draw.log_curve[i] + slopes @ residuals[rest], np.sqrt(matrix[i, i] - slopes @ matrix[rest, i])
        )
        assert draw.terms.log_likelihood[0, i] == approx(given.logpdf(observed[i]) - observed[i], abs=1e-9)
        assert stats.kstest(np.log(draw.terms.recruits[:, i]), given.cdf).pvalue > 1e-4


@pytest.mark.parametrize("errors", ["normal", "student-t"])
@pytest.mark.parametrize(
    ("options", "sigma"), [({}, 0.3), ({"ar1": True}, 0.3), (WALK, 0.02), (END | {"ar1": True}, 0.3)], ids=str
)
def test_other_terms_are_the_joint_density_over_its_integral(with_gaps, errors, options, sigma):
    draw = Draw(with_gaps, options | {"errors": errors}, sigma, count=250)
    years, is_normal = draw.pairs.brood_year, errors == "normal"
    on_scale, shock = (np.exp, stats.norm) if is_normal else (np.asarray, stats.t(4))
    observed = draw.pairs.recruits if is_normal else np.log(draw.pairs.recruits)
    shares, fitted_errors = np.append(0, draw.rho ** np.diff(years)), observed - on_scale(draw.log_curve + draw.walk)
    precision = np.linalg.inv(oracles.walk_covariance(years, draw.model.steepness_at)) / 0.2**2

    def joint_of_errors(i, values):
        series = np.where(np.arange(len(years)) == i, values[:, None], fitted_errors)
        scale = draw.user_sigma * np.sqrt(1 - shares**2)
        return np.exp(shock.logpdf((series - shares * np.roll(series, 1, 1)) / scale)[:, i : i + 2].sum(1))

    for i in (0, 6, 19, 30, len(years) - 1):
        grid = draw.user_sigma * np.sinh(np.linspace(-7, 7, 2001))
        of_errors = joint_of_errors(i, grid) / (total := integrate.trapezoid(joint_of_errors(i, grid), grid))
        if draw.model.alpha_walks:
            step = stats.norm(draw.walk[i] - precision[i] @ draw.walk / precision[i, i], precision[i, i] ** -0.5)
            nodes = step.mean() + step.std() * np.linspace(-10, 10, 4001)
            weights = step.pdf(nodes) * (nodes[1] - nodes[0])
        else:
            nodes, weights = np.zeros(1), np.ones(1)
        expected = on_scale(draw.log_curve[i] + nodes)
        density = weights @ joint_of_errors(i, observed[i] - expected) / total
        assert draw.terms.log_likelihood[0, i] == approx(np.log(density) - observed[i] * (not is_normal), abs=2e-3)
        below = integrate.cumulative_trapezoid(of_errors, grid, initial=0)
        simulated = draw.terms.recruits[:, i] if is_normal else np.log(draw.terms.recruits[:, i])
        ranks = np.interp(simulated[:, None] - expected, grid, below) @ weights
        assert stats.kstest(ranks, "uniform").pvalue > 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("options", [WALK, {"ar1": True}, WALK | {"errors": "student-t"}], ids=str)
def test_loo_agrees_with_refits_that_leave_each_year_out(az, herring, options):
    options = {**options, "prior": {"log_alpha": "normal(4, 2)", "log_beta": "normal(-5, 2)"}, "seed": 1}
    posterior = srfit.sample(herring, **options)
    pairs, scores = posterior.pairs, pointwise(az.loo(posterior.to_arviz(), pointwise=True))
    chosen, exact = [1 + scores[1:-1].argmin(), *range(2, len(pairs) - 1, 9)], []
    for i in chosen:
        refit = srfit.sample(without(herring, pairs.brood_year[i]), **options)
        draws = {name: values.reshape(-1, 1) for name, values in refit.draws.items()}
        log_alpha = refit.path_draws.reshape(-1, len(pairs))
        residuals = np.log(pairs.recruits / pairs.ssb) - log_alpha + np.log1p(draws["beta"] * pairs.ssb)
        rho, sigma = draws.get("rho", 0.0), draws["sigma"]
        centre = rho * (residuals[:, [i - 1]] + residuals[:, [i + 1]]) / (1 + rho**2)
        shock = stats.t(4) if "errors" in options else stats.norm
        scale = sigma * np.sqrt((1 - rho**2) / (1 + rho**2))
        densities = shock.logpdf((residuals[:, [i]] - centre) / scale) - np.log(scale * pairs.recruits[i])
        exact.append(special.logsumexp(densities) - np.log(len(densities)))
    assert scores[chosen] == approx(exact, abs=0.1)


def test_a_loaded_posterior_gives_the_same(posterior, tmp_path):
    data, again = posterior.to_arviz(), srfit.load(srfit.save(posterior, tmp_path / "draws.nc")).to_arviz()
    for group, name in [("posterior", "f_msy"), ("log_likelihood", "recruits"), ("posterior_predictive", "recruits")]:
        np.testing.assert_allclose(again[group][name].values, data[group][name].values)
