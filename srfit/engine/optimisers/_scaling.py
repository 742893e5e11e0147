"""The size of each parameter, by which a search takes its steps and its differences."""

from collections.abc import Callable

import numpy as np

DIFFERENCE_STEP = 1e-5
_FAR_TOO_LARGE = 16


def scale_of(start: np.ndarray) -> np.ndarray:
    """A first guess. A small start is no guide, for it may only mean "about zero"."""
    return np.where(np.abs(start) > 30, np.abs(start), 1.0)


def shrunk(scale: np.ndarray, position: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    """Where a parameter and its standard error are both far below its scale, as a catchability's are, their size."""
    with np.errstate(divide="ignore"):
        se = 1 / np.sqrt(np.abs(curvature))
    size = np.minimum(np.maximum(np.abs(position), 10 * se), 1e3 * se)
    return np.where(size < scale / _FAR_TOO_LARGE, size, scale)


def measured_scale(
    objective: Callable[[np.ndarray], tuple[float, np.ndarray]],
    position: np.ndarray,
    scale: np.ndarray,
    upper: np.ndarray,
) -> np.ndarray:
    """As `shrunk`, where there is no Hessian to trust. A step that was too long is taken again."""
    (value, gradient), scale = objective(position), scale.copy()
    for index, axis in enumerate(np.eye(len(position)) if np.isfinite(value) else ()):
        own = scale[index]
        for _ in range(6):
            step = DIFFERENCE_STEP * own * (-1 if position[index] + DIFFERENCE_STEP * own > upper[index] else 1)
            reached, moved = objective(position + step * axis)
            if not np.isfinite(reached):
                own /= 1e3
                continue
            scale[index] = shrunk(own, position[index], (moved - gradient)[index] / step)
            if scale[index] == own:
                break
            own = scale[index]
    return scale
