"""Draw from the posterior of a stock-recruit model with NUTS."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit._errors import InputError, LimitWarning, Notice
from srfit.compute._arrays import Numeric
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine._transforms import unconstrain
from srfit.engine.sampling._arviz import sample_stats
from srfit.engine.sampling._mixing import diagnose_chains
from srfit.engine.sampling._nuts import CHAINS, prepare_nuts, run_nuts
from srfit.engine.sampling._prior_texts import Priors, prior_texts
from srfit.engine.sampling._priors import Prior
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.estimation._maximum_likelihood import candidates, fit_from, require_biology_for_steepness
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.model._likelihood import log_shape
from srfit.recruitment.model._marginal import marginal
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._option_forms import SEARCH
from srfit.recruitment.model._priors import chosen_priors
from srfit.recruitment.model._replicates import drawn_states, simulate_noise
from srfit.recruitment.model._scaled_data import EXPONENT, GAP, Inputs, Parameters, Structure
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._posterior import Posterior
from srfit.recruitment.results._warnings import setting_notices
from srfit.recruitment.results._what_data_cannot_tell import last_state_notices
from srfit.recruitment.search._batches import prepare_search, solve_one
from srfit.recruitment.search._best_fit import reported_values
from srfit.recruitment.uncertainty._bootstrap import CurveDraws
from srfit.recruitment.uncertainty._interval_options import Tuning, Uncertainty
from srfit.recruitment.uncertainty._posterior_density import POSITIVE, Density, Known
from srfit.recruitment.uncertainty._profiles import Profiles
from srfit.recruitment.uncertainty._quantities import in_user_units, possible_values

if TYPE_CHECKING:
    from srfit.data._biology import Biology
    from srfit.data._series import Series

_CHUNK = 500
_OF_THE_DATA = (
    *("sigma_zero", "too_smooth", "beta_unbounded", "no_low_ssb"),
    *("walks_not_told_apart", "alpha_walk_fits_better", "states_not_shown", "states_do_not_last", "tau_ssb_zero"),
    "state_intervals_narrow",
)
"""The best fit's warnings that hold for the posterior too."""
_FROM_THE_PRIOR = {
    "beta_infinite": "The data do not rule out recruitment that is independent of spawners, so the upper tail of"
    " alpha, steepness and Fmsy comes from the prior.",
    "beta_zero": "The data do not rule out a stock with no density dependence, so the upper tail of Bmsy, MSY and"
    " R0 comes from the prior.",
}


def _to_sampled(problem: Problem, name: str, shift: float, factor: float, value: float) -> float:
    """A value of the quantity that a prior is on, as the sampled parameter in the kernels' units."""
    if name == "steepness" and isinstance(problem.structure.curve, CurveWithExponent):
        return min(max(value, 0.2), problem.model.family.highest_steepness)  # It is sampled itself.
    if name == "steepness" and (ratio := problem.structure.curve.compensation_ratio):
        if value >= problem.model.family.highest_steepness:
            return math.inf
        return math.log(ratio(max(value, 0.2))) - float(problem.inputs.constants.log_phi0)
    if name in POSITIVE:
        value = math.log(value) if value > 0 else -math.inf
    return (value - shift) / factor


def _density_for(
    problem: Problem, priors: Mapping[str, Prior], spread: Numeric = 1.0, shapes: tuple[float, float] = (-1e9, 1e9)
) -> tuple[Density, Known, np.ndarray]:
    """The density, what it is given, and each prior's 1% and 99% points on the sampled scale.

    `spread` and the bounds of the shape are the best fit's. The compiled code is the same without them.
    """
    shifts = {
        "alpha": problem.log_alpha_scale,
        "max_recruits": problem.log_recruit_scale,
        "beta": -problem.log_ssb_scale,
        "sigma": problem.log_sigma_scale,
    }
    factors = dict(zip(problem.effect_names, 1 / problem.effect_scales, strict=True))
    scales, spans, possible = [], [], possible_values(problem)
    for name, prior in priors.items():
        shift, factor = shifts.get(name.removeprefix("log_"), 0.0), factors.get(name, 1.0)
        ends = (*prior.support, prior.quantile(0.01), prior.quantile(0.99))
        lower, upper, *span = (_to_sampled(problem, name, shift, factor, end) for end in ends)
        if name in ("beta", "log_beta") and problem.model.family.has_break:
            lower, upper = max(lower, shapes[0]), min(upper, shapes[1])
        if name == "rho":
            lower, upper = (-math.inf if lower <= -1 else lower), (math.inf if upper >= 1 else upper)
        if name in possible and name not in factors:
            lower, upper = max(lower, possible[name][0]), min(upper, possible[name][1])
        if not lower < upper or (name == "rho" and (lower >= 1 or upper <= -1)):
            raise InputError(f"The prior {prior} allows no possible value of {name}. Give a wider one.")
        scales.append((shift, factor, lower, upper))
        spans.append(np.clip(span, lower, upper))
    table, (low, high) = np.array(scales), spans[0]
    level_prior = ((low + high) / 2, (4.65 / (high - low)) ** 2) if 0 < high - low < math.inf else (0.0, 0.0)
    ssb = problem.inputs.ssb[problem.steps]
    beta_unit = spread / (math.sqrt(len(ssb)) * (ssb.std() + ssb.mean() * problem.model.fixed_alpha))
    bounded = tuple(np.isfinite(table[:, 2:]).any(1).tolist())
    density = Density(problem.structure, problem.model.flat, tuple(priors), bounded)
    known = Known(problem.inputs, tuple(priors.values()), table, np.array(level_prior), np.float64(beta_unit))
    return density, known, np.array(spans)


def _starts(fit: Fit, density: Density, known: Known, spans: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Scattered about the best fit, with half of the chains at its rival peak if it has one."""
    solution, model = fit.solution, fit.problem.model
    has_rival = solution.rival_objective < solution.objective + 10
    starts = []
    for chain in range(CHAINS):
        values = solution.rival_values if has_rival and chain % 2 else solution.values
        _, log_beta, _, log_sigma, log_tau, rho, exponent, log_hidden_tau, gap, stay_low, stay_high, *effects = values
        floor = math.log(solution.chart.spread) - 2
        row = [0.0] * (not model.fixed_alpha) + [np.clip(log_beta, -4, 4)] * (not model.flat)
        row += [max(log_sigma, floor)] + [max(log_tau, floor)] * model.alpha_walks
        row += [np.clip(rho, -0.9, 0.9)] * model.ar1 + [exponent] * model.family.estimates_exponent
        row += [np.clip(log_hidden_tau, -3, 0)] * model.has_hidden_walk + [gap, stay_low, stay_high] * model.markov
        row = list(np.clip([*row, *effects], *spans.T))
        for index in filter(density.is_within_a_range, range(len(row))):
            row[index] = np.clip(unconstrain(row[index], *known.scales[index, 2:]), -2, 2)
        noise = (not model.fixed_alpha) + (not model.flat)
        if not model.fixed_alpha:
            row[0] = 0.0
        if model.family.log_is_linear_in_beta:
            multiple = math.exp(row[noise - 1]) / known.beta_unit
            row[noise - 1] = multiple + math.log(-math.expm1(-multiple))
        if model.alpha_walks:
            log_sigma, log_tau = row[noise : noise + 2]
            row[noise : noise + 2] = [np.logaddexp(2 * log_sigma, 2 * log_tau) / 2, log_tau - log_sigma]
        starts.append(row + [0.0] * (density.samples_walk * len(known.inputs.recruits)))
    return np.array(starts) + random.uniform(-0.5, 0.5, np.shape(starts))


@kernel(static_argnums=0)
def _values_and_walks(density: Density, known: Known, positions: Array) -> tuple[Array, Array, Array]:
    points = jax.vmap(lambda position: density.at(position, known))(positions)
    return jax.vmap(lambda own: reported_values(density.structure, own))(points.parameters), points.walk, points.hidden


@kernel(static_argnums=0)
def _smoothed(structure: Structure, inputs: Inputs, parameters: Parameters, noise: np.ndarray) -> Array:
    def one(own: Parameters, removed: np.ndarray) -> Array:
        return marginal(structure, inputs._replace(recruits=inputs.recruits * jnp.exp(-removed)), own).walk

    return jax.vmap(one)(parameters, noise)


@in_float64
def _curve_draws(
    problem: Problem, density: Density, known: Known, positions: np.ndarray, random: np.random.Generator
) -> CurveDraws:
    padded = np.pad(positions, ((0, -len(positions) % _CHUNK), (0, 0)), mode="edge")
    structure, inputs, all_values, paths, hidden_paths = problem.structure, problem.inputs, [], [], []
    for chunk in padded.reshape(-1, _CHUNK, positions.shape[1]):
        values, walk, hidden = map(np.asarray, _values_and_walks(density, known, chunk))
        parameters = Parameters.from_values(values)
        if structure.walk and structure.errors == "lognormal":
            # Durbin and Koopman's simulation smoother: a draw from the prior, moved by smoothing the rest.
            noise = simulate_noise(problem, parameters, _CHUNK, random)
            removed = noise.walk + noise.error
            if structure.has_hidden_walk:  # Given its path, the model is the plain one.
                shapes = np.exp(values[:, 1:2]), values[:, EXPONENT, None]
                removed += log_shape(structure, inputs, *shapes, hidden) - log_shape(structure, inputs, *shapes)
            walk = noise.walk + np.asarray(_smoothed(structure._replace(hidden=None), inputs, parameters, removed))
        if problem.model.markov:
            hidden = drawn_states(problem, values, random)
            walk = values[:, GAP, None] * hidden
        all_values.append(values)
        hidden_paths.append(hidden)
        paths.append((values[:, 2:3] + parameters.effects @ inputs.effects + walk)[:, : problem.span])
    draws = CurveDraws(np.concatenate(all_values)[: len(positions)], np.concatenate(paths)[: len(positions)])
    return (
        draws._replace(hidden_path=np.concatenate(hidden_paths)[: len(positions), : problem.span])
        if structure.hidden
        else draws
    )


def _notices(fit: Fit, draws: CurveDraws, level: float) -> Iterator[Notice]:
    yield from setting_notices(fit.problem)
    yield from (notice for notice in fit.warnings if notice.code in _OF_THE_DATA)
    if fit.problem.model.markov:
        yield from last_state_notices(float(draws.hidden_path[:, -1].mean()))
    for limit in Profiles(fit.problem, fit.solution).open_limits(level):
        if fit.family.has_break:
            text = f"The data do not rule out the limit {limit}, but the draws keep the break within the SSB seen."
        else:
            text = f"{_FROM_THE_PRIOR[limit]} Try other priors, or see the prior sensitivity of srfit.diagnose."
        yield Notice("tail_from_prior", text, LimitWarning)


def checked_problem(
    series: Series, model: RecruitmentModel, uncertainty: Uncertainty, biology: Biology | None, prior: Priors
) -> tuple[Problem, dict[str, Prior]]:
    """What is to be sampled and its priors, or the reason that it cannot be."""
    if uncertainty.interval != "auto":
        raise InputError("A posterior's intervals come from its draws. Leave out interval, or use method laplace.")
    if model.reml or model.regimes == SEARCH:
        remedy = "It integrates alpha out already: leave out reml" if model.reml else "Give the break year"
        raise InputError(f"NUTS cannot {'use REML' if model.reml else 'search for a break'}. {remedy}.")
    require_biology_for_steepness(model, biology, "steepness" in prior_texts(prior))
    (problem,) = candidates(series, model, biology, None)
    return problem, chosen_priors(problem, prior)


def _prepare_sampler(problem: Problem, priors: Mapping[str, Prior]) -> None:
    """Start on the sampler's code, beside that of the search which finds its starting values."""
    density, known, _ = _density_for(problem, priors)
    size = len(priors) + density.samples_walk * len(problem.inputs.recruits)
    prepare_search(problem.structure, problem.inputs)
    prepare_nuts(density, known, size, dense_mass=not density.samples_walk)


def sample_curve(
    series: Series,
    model: RecruitmentModel,
    uncertainty: Uncertainty,
    biology: Biology | None,
    prior: Priors,
    tuning: Tuning,
    progress: bool | None = None,
) -> Posterior:
    problem, priors = checked_problem(series, model, uncertainty, biology, prior)
    _prepare_sampler(problem, priors)
    fit = fit_from(problem, solution := solve_one(problem.structure, problem.inputs), uncertainty)

    random = np.random.default_rng(uncertainty.seed)
    density, known, spans = _density_for(problem, priors, solution.chart.spread, (solution.lower[1], solution.upper[1]))
    chains = run_nuts(
        density,
        known,
        _starts(fit, density, known, spans, random),
        seed=uncertainty.seed,
        draws=uncertainty.draws,
        warmup=tuning.warmup,
        dense_mass=not density.samples_walk,
        target_accept=tuning.target_accept,
        progress=progress,
        is_small=True,
    )
    draws = _curve_draws(problem, density, known, chains.draws.reshape(-1, chains.draws.shape[-1]), random)
    named = {name: values.reshape(CHAINS, -1) for name, values in in_user_units(problem, draws.values.T).items()}
    if model.flat:
        named["log_max_recruits"] = named["log_alpha"] - named["log_beta"]
    fixed = ("log_alpha",) * (model.flat or model.alpha_is_given) + ("log_beta",) * model.flat
    diagnostics, doubts = diagnose_chains({name: named[name] for name in named if name not in fixed}, chains)
    return Posterior(
        problem,
        uncertainty,
        (*_notices(fit, draws, uncertainty.level), *doubts),
        converged=not any(doubt.code == "r_hat" for doubt in doubts),
        limits=("beta_infinite",) * model.flat,
        diagnostics=diagnostics,
        prior_distributions=priors,
        curve_draws=draws,
        sample_stats=sample_stats(chains),
        tuning=tuning,
    )
