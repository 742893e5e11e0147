"""Series simulated from a model, on the years and spawners of a real one."""

from typing import NamedTuple

import numpy as np

from srfit.compute._arrays import Numeric
from srfit.engine.integration._two_states import draw_states
from srfit.recruitment.model._hidden_forecasts import likeliest_hidden_path, states_at, states_at_one
from srfit.recruitment.model._likelihood import log_level, log_shape
from srfit.recruitment.model._model_on_stock import Problem
from srfit.recruitment.model._scaled_data import Inputs, Parameters


class Noise(NamedTuple):
    """Each is replicates x padded years, unless the model lacks it."""

    walk: np.ndarray
    error: np.ndarray
    hidden: np.ndarray = np.zeros(())
    """The walk in log beta, or the true less the real series' log spawners."""
    spawner_error: np.ndarray = np.zeros(())


def autocorrelate(shocks: np.ndarray, rho: Numeric, gaps: np.ndarray) -> np.ndarray:
    """A stationary AR(1) of unit scale along the last axis, from shocks that lie `gaps` years apart."""
    errors = np.array(shocks.T)
    if np.any(rho):
        for index, gap in enumerate(gaps, 1):
            share = rho**gap
            errors[index] = share * errors[index - 1] + np.sqrt(1 - share**2) * errors[index]
    return errors.T


def simulate_noise(
    problem: Problem, parameters: Parameters, count: int, random: np.random.Generator, pool: np.ndarray | None = None
) -> Noise:
    """The parameters may hold one value for each replicate. Shocks are resampled from `pool` if it is given."""
    model, steps = problem.model, problem.steps
    walk, error = np.zeros((2, count, len(problem.inputs.recruits)))
    if np.any(parameters.tau2):
        tau = np.sqrt(np.reshape(parameters.tau2, (-1, 1)))
        moves = tau * random.standard_normal(walk.shape)
        if problem.structure.anchored_at_end:
            walk[:, : problem.span] = np.cumsum(moves[:, : problem.span], axis=1)[:, ::-1]
        else:
            walk = np.cumsum(moves, axis=1)
    size = (count, len(steps))
    if pool is not None:
        shocks = random.choice(pool, size)
    else:
        shocks = random.standard_t(model.df, size) if model.df else random.standard_normal(size)
    sigma2, known = np.reshape(parameters.sigma2, (-1, 1)), problem.inputs.known_variance[steps]
    if model.ar1:
        error[:, steps] = np.sqrt(sigma2) * autocorrelate(shocks, parameters.rho, np.diff(steps))
        if model.known_errors:
            error[:, steps] += np.sqrt(known) * random.standard_normal(size)
    else:
        error[:, steps] = np.sqrt(sigma2 + known) * shocks
    return Noise(walk, error)


def drawn_states(problem: Problem, values: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """For each row of values, a path of states given the real series: 1 for high."""
    drawn = Parameters.from_values(values)
    return 1.0 * draw_states(states_at(problem, drawn).filtered, drawn.stay_low, drawn.stay_high, random)


def _true_spawners(problem: Problem, tau2: float, count: int, random: np.random.Generator) -> np.ndarray:
    """The true less the given log spawners, drawn given those alone."""
    inputs, steps = problem.inputs, problem.steps
    changes = np.diff(np.eye(len(steps)), axis=0) / np.sqrt(np.diff(steps) * max(tau2, 1e-10))[:, None]
    factor = np.linalg.cholesky(changes.T @ changes + np.diag(1 / inputs.spawner_variance[steps]))
    pull = np.linalg.solve(factor, -changes.T @ changes @ inputs.log_ssb[steps])
    hidden = np.zeros((count, len(inputs.recruits)))
    hidden[:, steps] = np.linalg.solve(factor.T, pull[:, None] + random.standard_normal((len(steps), count))).T
    return hidden


def _beta_walks(problem: Problem, parameters: Parameters, count: int, random: np.random.Generator) -> np.ndarray:
    """Walks that are free but for passing through the likeliest path's middle and last year."""
    mode, pinned = likeliest_hidden_path(problem, parameters), np.array([problem.span // 2 - 1, problem.span - 1])
    walks = np.sqrt(parameters.hidden_tau2) * random.standard_normal((count, len(mode))).cumsum(1)
    shares = np.array([np.interp(np.arange(len(mode)), [-1, *pinned], own) for own in ([0, 1, 0], [0, 0, 1])])
    return walks + (mode[pinned] - walks[:, pinned]) @ shares


def simulate_replicates(
    problem: Problem, parameters: Parameters, count: int, random: np.random.Generator, pool: np.ndarray | None = None
) -> Noise:
    """As `simulate_noise` for one set of parameters, with whatever is hidden.

    That is kept near the real series' own, so that a replicate can tell as much as it does.
    """
    noise, hidden = simulate_noise(problem, parameters, count, random, pool), problem.structure.hidden
    shape = noise.walk.shape
    if hidden == "beta":
        return noise._replace(hidden=_beta_walks(problem, parameters, count, random))
    if hidden == "ssb":
        true = _true_spawners(problem, float(parameters.hidden_tau2), count, random)
        return noise._replace(
            hidden=true, spawner_error=np.sqrt(problem.inputs.spawner_variance) * random.standard_normal(shape)
        )
    if hidden == "state":
        filtered = states_at_one(problem, parameters).filtered
        high = draw_states(np.tile(filtered, (count, 1)), parameters.stay_low, parameters.stay_high, random)
        return noise._replace(walk=float(parameters.gap) * high)
    return noise


def with_error(problem: Problem, log_expected: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Recruits in the kernels' units. Normal errors can make them negative."""
    if problem.model.errors == "normal":
        return np.exp(log_expected) + error
    return np.exp(np.clip(log_expected + error, -300, 300))


def replicate_inputs(
    problem: Problem, parameters: Parameters, noise: Noise, spawning_shares: np.ndarray | None = None
) -> list[Inputs]:
    """The inputs of each replicate.

    With `spawning_shares` (a brood's part in the SSB of each later year), each year's SSB is the real one times
    the ratio of simulated to real recruits in the broods that make it up. So the real history of fishing stays.
    """
    inputs, structure = problem.inputs, problem.structure
    levels = np.asarray(log_level(inputs, parameters)) + noise.walk
    curve, hidden = (parameters.crowding, parameters.exponent), np.broadcast_to(noise.hidden, levels.shape)
    if spawning_shares is None:
        recruits = with_error(problem, levels + log_shape(structure, inputs, *curve, noise.hidden), noise.error)
        if structure.hidden != "ssb":
            return [inputs._replace(recruits=row) for row in recruits]
        return _as_counted(inputs, recruits, np.tile(inputs.table, (len(levels), 1, 1)), noise)

    tables = np.tile(inputs.table, (len(levels), 1, 1))
    recruits = np.tile(inputs.recruits, (len(levels), 1))
    for step in problem.steps:
        shares = spawning_shares[1 : step + 1][::-1]
        broods = slice(step - len(shares), step)
        earlier = spawning_shares.sum() - shares.sum()  # Broods before the series count as average.
        ratio = (np.maximum(recruits[:, broods], 0) @ shares + earlier) / (inputs.recruits[broods] @ shares + earlier)
        tables[:, 1, step] *= np.clip(np.nan_to_num(ratio, nan=1.0), 1e-6, 1e6)
        tables[:, 2, step] = np.log(tables[:, 1, step])
        shape = log_shape(structure, inputs._replace(table=tables[:, :, step].T), *curve, hidden[:, step])
        recruits[:, step] = with_error(problem, levels[:, step] + shape, noise.error[:, step])
    return _as_counted(inputs, recruits, tables, noise)


def _as_counted(inputs: Inputs, recruits: np.ndarray, tables: np.ndarray, noise: Noise) -> list[Inputs]:
    """With any error in the spawners."""
    if noise.spawner_error.ndim:
        tables[:, 2] += noise.hidden + noise.spawner_error
        tables[:, 1] = np.exp(tables[:, 2])
    return [inputs._replace(recruits=row, table=table) for row, table in zip(recruits, tables, strict=True)]
