"""Many small bounded least-squares problems at once, by Levenberg and Marquardt's method in NumPy."""

from collections.abc import Callable

import numpy as np

_STEP = 1e-7


def least_squares(
    residuals: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    lower: float | np.ndarray,
    upper: float | np.ndarray,
    steps: int = 60,
) -> tuple[np.ndarray, np.ndarray]:
    """The positions and sums of squares. `residuals` maps (...) x problems x parameters to (...) x problems x data."""
    position, identity = np.clip(start, lower, upper), np.eye(start.shape[1])
    errors, damping = residuals(position), np.full(len(start), 1e-3)
    squares = (errors**2).sum(1)
    for _ in range(steps):
        offsets = np.where(position + _STEP > upper, -_STEP, _STEP)
        slopes = np.moveaxis(residuals(position + offsets * identity[:, None]) - errors, 0, 1) / offsets[..., None]
        gradient = (slopes @ errors[..., None])[..., 0]
        free = ~(((position <= lower) & (gradient >= 0)) | ((position >= upper) & (gradient <= 0)))
        normal = (slopes * free[..., None]) @ (slopes * free[..., None]).swapaxes(1, 2)
        diagonal = np.einsum("bii->bi", normal)
        ridge = damping[:, None] * diagonal + 1e-12 * diagonal.max(1, keepdims=True) + 1e-300
        trial = np.clip(
            position - np.linalg.solve(normal + ridge[..., None] * identity, (gradient * free)[..., None])[..., 0],
            lower,
            upper,
        )
        moved = residuals(trial)
        gain = squares - (moved**2).sum(1)
        better = gain > 0
        position[better], errors[better], squares[better] = (trial[better], moved[better], (moved[better] ** 2).sum(1))
        damping = np.clip(damping * np.where(better, 0.25, 8), 1e-9, 1e12)
        if ((np.abs(gain) <= 1e-11 * squares) | (damping > 1e8)).all():
            break
    return position, squares


def central_hessian(
    function: Callable[[np.ndarray], np.ndarray], position: np.ndarray, step: float = 1e-4
) -> np.ndarray:
    """Of a function that takes rows of positions."""
    axes = step * np.eye(len(position))
    corners = [position + first * axes[:, None] + second * axes for first in (1, -1) for second in (1, -1)]
    values = function(np.reshape(corners, (-1, len(position)))).reshape(4, len(position), len(position))
    return (values[0] - values[1] - values[2] + values[3]) / (4 * step**2)
