"""What a model expected of each year, given only the years before it."""

from collections.abc import Iterable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.integration._kalman import LOG_2PI
from srfit.recruitment.model._hidden_forecasts import Mixtures, forecasts
from srfit.recruitment.model._likelihood import filter_residuals, log_curve
from srfit.recruitment.model._marginal import marginal
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure

_LANES = 64


class OneStep(NamedTuple):
    """For each pair, in the kernels' units."""

    predicted: np.ndarray
    residual: np.ndarray
    """A quantile residual: independent standard normals if the model is right."""
    log_density: np.ndarray | None = None
    """Of log recruits, in a model with a hidden part."""


class Filtered(NamedTuple):
    """Given the pairs up to each step."""

    nll: np.ndarray
    walk: np.ndarray
    walk_variance: np.ndarray
    hidden: np.ndarray


@kernel(static_argnums=0)
def _innovations(structure: Structure, inputs: Inputs, parameters: Parameters) -> tuple[Array, Array]:
    filtered = filter_residuals(structure, inputs, parameters)
    return filtered.innovations[0], filtered.variance


@kernel(static_argnums=0)
def _until(structure: Structure, inputs: Inputs, parameters: Parameters, steps: Array) -> Array:
    def one(step: Array) -> Array:
        found = marginal(structure, inputs.until(step, step), parameters)
        hidden = jnp.broadcast_to(found.hidden, found.walk.shape)
        return jnp.array([found.nll, found.walk[step], found.walk_variance[step], hidden[step]])

    return jax.vmap(one)(steps)


@in_float64
def filtered_at(problem: Problem, parameters: Parameters, steps: np.ndarray) -> Filtered:
    padded = np.pad(steps, (0, -len(steps) % _LANES), mode="edge").reshape(-1, _LANES)
    structure = problem.structure._replace(reml=False)
    rows = [np.asarray(_until(structure, problem.inputs, parameters.as_arrays(), lanes)) for lanes in padded]
    return Filtered(*np.concatenate(rows)[: len(steps)].T)


@in_float64
def one_step_ahead(problem: Problem, parameters: Parameters, only: int | None = None) -> OneStep:
    """Predictions at the given parameters: the median, or under normal errors the curve's own value.

    With `only`, other pairs than that one may be left at zero.
    """
    inputs, steps = problem.inputs, problem.steps
    if problem.structure.hidden:
        return _of_mixtures(np.log(inputs.recruits[steps]), forecasts(problem, parameters.as_arrays()))
    if problem.model.errors != "lognormal" and parameters.sigma2 + inputs.known_variance[steps].min() > 0:
        return _by_quadrature(problem, parameters, range(len(steps)) if only is None else [only])
    # With no error at all, every family is the same Gaussian walk.
    innovation, variance = (
        np.asarray(each)[steps] for each in _innovations(problem.structure, inputs, parameters.as_arrays())
    )
    return OneStep(inputs.recruits[steps] * np.exp(-innovation), innovation / np.sqrt(variance))


def _of_mixtures(observed: np.ndarray, found: Mixtures) -> OneStep:
    from scipy.special import log_ndtr, logsumexp, ndtri_exp

    shock = (observed[:, None] - found.mean) / found.sd
    below, above = (logsumexp(log_ndtr(side * shock), 1, found.weight) for side in (1, -1))
    log_density = logsumexp(-(shock**2 + LOG_2PI) / 2 - np.log(found.sd), 1, found.weight)
    residual = np.sign(above - below) * ndtri_exp(np.minimum(below, above))
    return OneStep(np.exp(found.centre), residual, log_density)


def _normal_nodes(count: int) -> tuple[np.ndarray, np.ndarray]:
    nodes = np.linspace(-8, 8, count) if count > 1 else np.zeros(1)
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()


def _by_quadrature(problem: Problem, parameters: Parameters, wanted: Iterable[int]) -> OneStep:
    """Average the errors' distribution over the walk: its last filtered value, and the steps since."""
    from scipy.special import ndtr, ndtri, stdtr

    model, inputs, steps = problem.model, problem.inputs, problem.steps
    on_scale = np.exp if model.errors == "normal" else np.asarray
    observed = inputs.recruits[steps] if model.errors == "normal" else np.log(inputs.recruits[steps])
    curve = np.asarray(log_curve(problem.structure, inputs, parameters))[steps]
    gaps = np.diff(steps, prepend=-1)
    kept, walked = np.ones(len(steps)), gaps
    if problem.structure.anchored_at_end:  # Run forwards, the walk is drawn in towards its anchor.
        left = problem.years_from_anchor
        kept = left / (left + gaps)
        walked = np.append(left[0], (gaps * kept)[1:])
    mean, variance = np.zeros((2, len(steps)))
    if parameters.tau2 > 0:
        _, mean[1:], variance[1:], _ = filtered_at(problem, parameters, steps[:-1])
    last_nodes, last_weights = _normal_nodes(61 if parameters.tau2 > 0 else 1)
    step_nodes, step_weights = _normal_nodes(401 if parameters.tau2 > 0 else 1)

    centres, residuals = np.zeros((2, len(steps)))
    for i in wanted:
        share = parameters.rho ** gaps[i] if i else 0.0
        last = mean[i] + np.sqrt(variance[i]) * last_nodes[:, None]
        carried = share * (observed[i - 1] - on_scale(curve[i - 1] + last))
        expected = on_scale(curve[i] + kept[i] * last + np.sqrt(walked[i] * parameters.tau2) * step_nodes) + carried
        scale = np.sqrt((parameters.sigma2 + inputs.known_variance[steps[i]]) * (1 - share**2))
        shock = np.array([1, -1])[:, None, None] * (observed[i] - expected) / scale
        below, above = (stdtr(model.df, shock) if model.df else ndtr(shock)) @ step_weights @ last_weights
        residuals[i] = np.sign(above - below) * ndtri(max(min(below, above), 1e-300))
        centres[i] = expected[len(last_nodes) // 2, len(step_nodes) // 2]
    return OneStep(centres if model.errors == "normal" else np.exp(centres), residuals)
