"""The size of each parameter, by which a search takes its steps and its differences."""

from collections.abc import Callable

import numpy as np

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]
DIFFERENCE_STEP = 1e-5
_FAR_TOO_LARGE = 16


def scale_of(start: np.ndarray) -> np.ndarray:
    """A first guess. A small start is no guide, for it may only mean "about zero"."""
    return np.where(np.abs(start) > 30, np.abs(start), 1.0)


def shrunk(scale: np.ndarray, position: np.ndarray, curvature: float | np.ndarray) -> np.ndarray:
    """Where a parameter and its standard error are both far below its scale, as a catchability's are, their size."""
    with np.errstate(divide="ignore"):
        se = 1 / np.sqrt(np.abs(curvature))
    size = np.maximum(np.abs(position), 10 * se)
    return np.where(size < scale / _FAR_TOO_LARGE, size, scale)


def measured_scale(objective: Objective, position: np.ndarray, scale: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """As `shrunk`, where there is no Hessian to trust. A step that was too long is taken again."""
    (value, gradient), scale = objective(position), scale.copy()

    def stepped(index: int, length: float) -> tuple[float, float]:
        """The change in the nll, and the curvature."""
        step = -length if position[index] + length > upper[index] else length
        reached, moved = objective(position + step * (np.arange(len(position)) == index))
        return reached - value, (moved - gradient)[index] / step

    for index in range(len(position) if np.isfinite(value) else 0):
        own = scale[index]
        for _ in range(6):
            change, curvature = stepped(index, DIFFERENCE_STEP * own)
            smaller = float(shrunk(own, position[index], curvature)) if np.isfinite(change) else own / 1e3
            if smaller == own:
                break
            own = smaller
        # Rounding also looks like a great curvature, or makes a step fail, but the nll does not bear it out.
        own = max(own, abs(position[index]))
        if own < scale[index] / _FAR_TOO_LARGE and 0.5 < abs(stepped(index, own)[0]) < np.inf:
            scale[index] = own
    return scale
