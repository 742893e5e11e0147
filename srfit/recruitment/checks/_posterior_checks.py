"""Checks of a posterior: what data it predicts, and how much its priors matter."""

from collections.abc import Iterator

import numpy as np

from srfit.recruitment.estimation._nuts import sample_curve
from srfit.recruitment.model._replicates import simulate_noise, with_error
from srfit.recruitment.model._scaled_data import Parameters
from srfit.recruitment.results._posterior import Posterior
from srfit.results._record import ByName, Fields, read_only


class PredictiveCheck(Fields):
    """A p-value is the share of draws whose statistic exceeds the data's. The bounds are of each pair's recruits."""

    p_values: ByName[float]
    lower: np.ndarray
    upper: np.ndarray
    share_inside: float


def _statistics(errors: np.ndarray, recruits: np.ndarray) -> dict[str, np.ndarray]:
    centred = errors - errors.mean(1, keepdims=True)
    spread = centred.std(1)
    return {
        "residual_sd": spread,
        "residual_autocorrelation": (centred[:, 1:] * centred[:, :-1]).mean(1) / spread**2,
        "residual_skew": (centred**3).mean(1) / spread**3,
        "lowest_recruits": recruits.min(-1),
        "highest_recruits": recruits.max(-1),
    }


def predictive_check(posterior: Posterior, random: np.random.Generator) -> PredictiveCheck:
    """Simulate recruits about each draw's curve."""
    problem, expected = posterior.problem, posterior.log_expected
    parameters = Parameters.from_values(posterior.curve_draws.values)._replace(tau2=0.0)
    error = simulate_noise(problem, parameters, len(expected), random).error[:, problem.steps]
    observed, simulated = np.asarray(problem.inputs.recruits)[problem.steps], with_error(problem, expected, error)
    real_error = observed - np.exp(expected) if problem.model.errors == "normal" else np.log(observed) - expected
    real = _statistics(real_error, observed)
    p_values = {name: float(np.mean(values > real[name])) for name, values in _statistics(error, simulated).items()}
    bounds = np.quantile(simulated, [(1 - posterior.level) / 2, (1 + posterior.level) / 2], axis=0)
    lower, upper = map(read_only, bounds * np.exp(problem.log_recruit_scale))
    covered = float(np.mean((bounds[0] <= observed) & (observed <= bounds[1])))
    return PredictiveCheck(p_values=ByName(p_values), lower=lower, upper=upper, share_inside=covered)


def with_wider_priors(posterior: Posterior) -> Iterator[tuple[str, Posterior]]:
    """The posterior again with each prior in turn twice as wide."""
    shared = (posterior.series, posterior.problem.model, posterior.uncertainty, posterior.biology)
    for name, prior in posterior.prior_distributions.items():
        if (wider := prior.widened()) != prior:
            priors = {**posterior.prior_distributions, name: wider}
            yield f"{name} ~ {wider}", sample_curve(*shared, priors, posterior.tuning)
