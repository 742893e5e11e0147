"""Many small minimisations in step, so that one call of compiled code serves them all.

It is for plain optima and plain plateaus. A row whose answer is not `is_clear` needs the care of `minimise_with_flats`.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from srfit.engine.optimisers._flat_directions import NEARLY_SINGULAR, NO_RISE, SETTLED, WEAK_CURVATURE
from srfit.engine.optimisers._quasi_newton import CONVERGED_GAIN
from srfit.engine.optimisers._scaling import DIFFERENCE_STEP, shrunk

Objectives: TypeAlias = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From some rows' numbers and their positions to their values and gradients. A value is infinite where it fails."""
_MOST_STEPS = 100
_LONGEST_STEP = 1.0
_NEAR_ENOUGH = 5e-8
_FAR_FROM_START = 2


class Optima(NamedTuple):
    position: np.ndarray
    value: np.ndarray
    covariance: np.ndarray
    plateaus: np.ndarray
    """As in `Flats`."""
    is_clear: np.ndarray


def _hessians(
    objective: Objectives, rows: np.ndarray, position: np.ndarray, gradient: np.ndarray, steps: np.ndarray
) -> np.ndarray:
    """By differences of the gradient. One that cannot be had is zero."""
    found = np.zeros((*position.shape, position.shape[1]))
    for index, axis in enumerate(np.eye(position.shape[1])):
        value, moved = objective(rows, position + steps * axis)
        found[:, index] = np.where(np.isfinite(value)[:, None], (moved - gradient) / steps[:, [index]], np.nan)
    found = (found + found.mT) / 2
    return np.where(np.isfinite(found).all((1, 2), keepdims=True), found, 0.0)


def _solved(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]


def _updated(curvature: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """BFGS, with Powell's damping to keep it positive definite."""
    expected = np.einsum("rij,rj->ri", curvature, step)
    foreseen, seen = np.vecdot(step, expected), np.vecdot(step, change)
    weight = np.where(seen < 0.2 * foreseen, 0.8 * foreseen / np.maximum(foreseen - seen, 1e-300), 1.0)[:, None]
    change = weight * change + (1 - weight) * expected
    added, removed = change / np.sqrt(np.vecdot(step, change))[:, None], expected / np.sqrt(foreseen)[:, None]
    return curvature + added[:, :, None] * added[:, None] - removed[:, :, None] * removed[:, None]


def _descend(
    objective: Objectives, position: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Move each row's position to near its minimum, and return the values and gradients there."""
    count, size = position.shape
    value, gradient = objective(np.arange(count), position)
    rows, length, identity = np.flatnonzero(np.isfinite(value)), np.ones(count), np.eye(size)
    steps = np.where(position[rows] + DIFFERENCE_STEP > upper, -DIFFERENCE_STEP, DIFFERENCE_STEP)
    sizes, axes = np.linalg.eigh(_hessians(objective, rows, position[rows], gradient[rows], steps))
    curvature = np.zeros((count, size, size))
    curvature[rows] = axes * np.maximum(np.abs(sizes), WEAK_CURVATURE)[:, None] @ axes.mT
    for _ in range(_MOST_STEPS + 2 * size):
        here, slope = position[rows], gradient[rows]
        free = ~(((here <= lower) & (slope >= 0)) | ((here >= upper) & (slope <= 0)))
        ridge = 1e-12 * np.abs(curvature[rows]).max((1, 2), keepdims=True, initial=0) * identity
        direction = -_solved(np.where(free[:, None] & free[..., None], curvature[rows] + ridge, identity), slope * free)
        goes_on = (-np.vecdot(slope, direction) / 2 > _NEAR_ENOUGH) & (length[rows] > 1e-6)
        if not len(rows := rows[goes_on]):
            break
        here, slope, direction = here[goes_on], slope[goes_on], direction[goes_on]
        reach = length[rows] * np.minimum(_LONGEST_STEP / np.abs(direction).max(1), 1.0)
        trial = np.clip(here + reach[:, None] * direction, lower, upper)
        reached, new_slope = objective(rows, trial)
        better = reached < value[rows] + 1e-4 * np.minimum(np.vecdot(slope, trial - here), 0)
        moved = rows[better]
        curvature[moved] = _updated(curvature[moved], (trial - here)[better], (new_slope - slope)[better])
        position[moved], value[moved], gradient[moved] = trial[better], reached[better], new_slope[better]
        length[rows] = np.where(better, 1.0, length[rows] / 4)
    return value, gradient


def _correlation_range(hessians: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest eigenvalue, with each parameter's own curvature scaled to 1."""
    sizes = np.sqrt(np.maximum(np.diagonal(hessians, axis1=1, axis2=2), WEAK_CURVATURE))
    values = np.linalg.eigvalsh(hessians / (sizes[:, None] * sizes[..., None]))
    return values[:, 0], values[:, -1]


def _plateaus(
    objective: Objectives, rows: np.ndarray, position: np.ndarray, value: np.ndarray, inward: np.ndarray
) -> np.ndarray:
    """`inward` is a step back for each doubtful parameter. It is kept for one on a plateau, and is NaN if in doubt."""
    found = np.zeros_like(inward)
    for index, axis in enumerate(np.eye(position.shape[1])):
        own = np.flatnonzero(inward[:, index])
        back, on = (objective(rows[own], position[own] + side * inward[own] * axis)[0] - value[own] for side in (1, -1))
        is_plateau = (on > -SETTLED) & (on < back / 10) & (back > 0) & (back < NO_RISE)
        found[own, index] = np.where(
            is_plateau, inward[own, index], np.where(np.minimum(back, on) > NO_RISE, 0, np.nan)
        )
    return found


def _covariances(
    objective: Objectives, rows: np.ndarray, position: np.ndarray, gradient: np.ndarray, is_held: np.ndarray
) -> np.ndarray:
    """Zero for what is held, and NaN throughout where the Hessian is weak, nearly singular or out of scale."""
    is_noisy, is_free = is_held.sum(1) > 0, ~(is_held[:, None] | is_held[..., None])
    steps = np.where(is_noisy[:, None], 10 * DIFFERENCE_STEP, np.full(position.shape, DIFFERENCE_STEP))
    identity = np.eye(position.shape[1])
    hessians = np.where(is_free, _hessians(objective, rows, position, gradient, steps), identity)
    # Forward differences are too rough for a tight correlation.
    least, greatest = _correlation_range(hessians)
    tight = is_noisy | (greatest > 1e3 * least)
    backward = _hessians(objective, rows[tight], position[tight], gradient[tight], -steps[tight])
    hessians[tight] = np.where(is_free[tight], (hessians[tight] + backward) / 2, identity)
    curvature = np.diagonal(hessians, axis1=1, axis2=2)
    is_curved = ((curvature > WEAK_CURVATURE) & (shrunk(np.ones(()), position, curvature) > 1 / 100)).all(1)
    is_curved &= _correlation_range(hessians)[0] > NEARLY_SINGULAR
    covariances = np.full(hessians.shape, np.nan)
    covariances[is_curved] = np.linalg.inv(hessians[is_curved]) * is_free[is_curved]
    return covariances


def minimise_side_by_side(
    objective: Objectives, start: np.ndarray, scale: np.ndarray, count: int, lower: np.ndarray, upper: np.ndarray
) -> Optima:
    """All `count` rows have the same start. The last call for a clear row is at its answer."""

    def scaled(rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, gradient = objective(rows, np.clip(points * scale, lower, upper))
        return value, gradient * scale

    position, low, high = np.tile(start / scale, (count, 1)), lower / scale, upper / scale
    value, gradient = _descend(scaled, position, low, high)
    is_inside = ((low + 20 * DIFFERENCE_STEP < position) & (position < high - 20 * DIFFERENCE_STEP)).all(1)
    rows, to_start = np.flatnonzero(np.isfinite(value) & is_inside), start / scale - position
    plateaus, covariance = np.zeros_like(position), np.full((count, len(start), len(start)), np.nan)
    inward = np.where(np.abs(to_start) > _FAR_FROM_START, np.sign(to_start), 0.0)
    plateaus[rows] = _plateaus(scaled, rows, position[rows], value[rows], inward[rows])
    rows = rows[np.isfinite(plateaus[rows]).all(1)]
    covariance[rows] = _covariances(scaled, rows, position[rows], gradient[rows], plateaus[rows] != 0)
    rows = rows[np.isfinite(covariance[rows]).all((1, 2))]

    last_step = -np.einsum("rij,rj->ri", covariance[rows], gradient[rows])
    reached = scaled(rows, position[rows] + last_step)[0]
    has_arrived = (-np.vecdot(gradient[rows], last_step) / 2 < CONVERGED_GAIN) & (reached < value[rows] + _NEAR_ENOUGH)
    clear = rows[has_arrived]
    position[clear], value[clear] = position[clear] + last_step[has_arrived], reached[has_arrived]
    position, is_clear = np.clip(position * scale, lower, upper), np.isin(np.arange(count), clear)
    return Optima(position, value, covariance * np.outer(scale, scale), plateaus * scale, is_clear)
