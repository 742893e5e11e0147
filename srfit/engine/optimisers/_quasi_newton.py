"""Minimise a likelihood with an exact gradient: quasi-Newton, then Newton's method on its Hessian."""

from typing import NamedTuple

import numpy as np

from srfit.compute._blas import one_blas_thread
from srfit.engine.optimisers._scaling import DIFFERENCE_STEP, Objective, scale_of

SINGULAR = 1e-7
_FINISHED_GAIN, CONVERGED_GAIN = 1e-9, 1e-6
_LEAST_CURVATURE = 1e-6


class Optimum(NamedTuple):
    position: np.ndarray
    value: float
    gradient: np.ndarray
    covariance: np.ndarray
    """Zero for what is fixed or at a bound; NaN throughout if the Hessian is singular."""
    at_bound: np.ndarray
    flat: np.ndarray
    """The parameters that make the Hessian singular."""
    stationary: bool
    hessian: np.ndarray
    """Zero for what is fixed or at a bound."""
    scale: np.ndarray
    """The size that each parameter was taken to have."""

    @property
    def converged(self) -> bool:
        return self.stationary and not self.flat.any()


def hessian_by_differences(
    objective: Objective, position: np.ndarray, gradient: np.ndarray, free: np.ndarray, steps: np.ndarray
) -> np.ndarray:
    rows = []
    for index in np.flatnonzero(free):
        value, moved = objective(position + steps * (np.arange(len(position)) == index))
        rows.append((moved - gradient)[free] / steps[index] if np.isfinite(value) else np.zeros(free.sum()))
    matrix = np.array(rows).reshape(free.sum(), free.sum())
    return (matrix + matrix.T) / 2


def _flat_directions(hessian: np.ndarray) -> np.ndarray:
    scale = np.sqrt(np.abs(np.diag(hessian)))
    if (vanished := np.diag(hessian) < _LEAST_CURVATURE).any():
        return vanished
    values, vectors = np.linalg.eigh(hessian / np.outer(scale, scale))
    weights = (vectors[:, values < SINGULAR] ** 2).sum(1)
    return weights > 0.1 * weights.max(initial=0)


@one_blas_thread()
def descend(
    objective: Objective,
    start: np.ndarray,
    free: np.ndarray,
    lower: float | np.ndarray = -np.inf,
    upper: float | np.ndarray = np.inf,
    scale: np.ndarray | None = None,
) -> tuple[np.ndarray, float, np.ndarray]:
    """The best position that quasi-Newton steps reach, with its value and gradient."""
    from scipy.optimize import minimize

    scale = (scale_of(start) if scale is None else scale)[free]
    best = start, *objective(start)

    def scaled(point: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best
        position = start.copy()
        position[free] = point * scale
        value, gradient = objective(position := np.clip(position, lower, upper))
        if value < best[1]:
            best = position, value, gradient
        if np.isfinite(value):
            return value, gradient[free] * scale
        # A line search needs a slope that leads back.
        away = point - best[0][free] / scale
        return best[1] + 10 + 100 * away @ away, 200 * away

    low, high = (np.broadcast_to(bound, start.shape)[free] / scale for bound in (lower, upper))
    if free.any() and np.isfinite(best[1]):
        if np.isfinite([low, high]).any():
            from srfit.engine.optimisers._bounded import minimise_bounded

            minimise_bounded(scaled, start[free] / scale, low, high)
        else:
            minimize(scaled, start[free] / scale, jac=True, method="BFGS", options={"gtol": 1e-4, "maxiter": 300})
    return best


@one_blas_thread()
def minimise(
    objective: Objective,
    start: np.ndarray,
    free: np.ndarray,
    lower: float | np.ndarray = -np.inf,
    upper: float | np.ndarray = np.inf,
    scale: np.ndarray | None = None,
    *,
    is_noisy: bool = False,
) -> Optimum:
    """`is_noisy` says that the gradient has lost digits, so that its differences need long, central steps."""
    position, step = start, DIFFERENCE_STEP * (10 if is_noisy else 1)
    given_scale, scale = scale, scale_of(start) if scale is None else scale
    for attempt in range(6):
        if attempt % 3 == 0:
            position, value, gradient = descend(objective, position, free, lower, upper, given_scale)
        at_bound = free & (((position <= lower) & (gradient >= 0)) | ((position >= upper) & (gradient <= 0)))
        inside = free & ~at_bound
        steps = step * scale * np.where(position + step * scale > upper, -1, 1)
        hessian = hessian_by_differences(objective, position, gradient, inside, steps)
        sized = hessian * np.outer(scale[inside], scale[inside])
        # Forward differences are too rough to tell a tight correlation from a perfect one.
        if (
            inside.any()
            and (is_noisy or np.linalg.cond(sized / np.sqrt(np.abs(np.outer(*[np.diag(sized)] * 2)) + 1e-300)) > 1e3)
            and (position - steps >= lower).all()
        ):
            hessian = (hessian + hessian_by_differences(objective, position, gradient, inside, -steps)) / 2
        flat = np.zeros(len(start), bool)
        flat[inside] = _flat_directions(hessian * np.outer(scale[inside], scale[inside]))
        covariance = np.zeros((len(start), len(start)))
        covariance[np.ix_(inside, inside)] = np.nan if flat.any() else np.linalg.inv(hessian)
        if flat.any():
            gain = 0.0 if np.abs(gradient * scale)[inside].max() < 1e-3 else np.inf
            break
        gain = gradient @ covariance @ gradient / 2
        trial = np.clip(position - covariance @ gradient, lower, upper)
        if (moved := objective(trial))[0] <= value + 1e-10:
            position, (value, gradient) = trial, moved
        if gain < _FINISHED_GAIN or (gain < CONVERGED_GAIN and np.abs(covariance @ gradient / scale).max() < 1e-4):
            break
    whole = np.zeros_like(covariance)
    whole[np.ix_(inside, inside)] = hessian
    is_stationary = bool(np.isfinite(value) and gain < CONVERGED_GAIN)
    return Optimum(position, value, gradient, covariance, at_bound, flat, is_stationary, whole, scale)


def profile(
    objective: Objective,
    optimum: Optimum,
    free: np.ndarray,
    index: int,
    allowance: float,
    lower: np.ndarray,
    upper: np.ndarray,
) -> np.ndarray:
    """Rows of (value, nll) in order, out to where the nll has risen by the allowance, or to a bound."""
    others = free & (np.arange(len(free)) != index)
    variance = optimum.covariance[index, index]
    if variance > 0:
        spread = min(np.sqrt(variance), 2 * max(abs(optimum.position[index]), 1))
    else:
        spread = 0.1 * min(optimum.scale[index], 1)
    rows = [(optimum.position[index], optimum.value)]
    for direction, bound in ((-1, lower[index]), (1, upper[index])):
        position, value = optimum.position.copy(), optimum.value
        step = direction * 0.4 * spread
        for _ in range(40):
            if position[index] == bound or value > optimum.value + allowance:
                break
            trial = position.copy()
            trial[index] = np.clip(trial[index] + step, lower[index], upper[index])
            trial, reached, _ = descend(objective, trial, others, lower, upper, optimum.scale)
            rise = np.diff(np.sqrt(2 * np.maximum([value - optimum.value, reached - optimum.value], 0)))[0]
            if rise > 0.7:
                step /= 2
                continue
            position, value, step = trial, reached, step * (1.6 if rise < 0.2 else 1)
            rows.append((position[index], value))
    return np.array(sorted(rows))
