"""Minimisation within bounds. This is the only module that imports jaxopt."""

import warnings
from collections.abc import Callable

import numpy as np

from srfit.compute._precision import in_float64


@in_float64
def minimise_bounded(
    objective: Callable[[np.ndarray], tuple[float, np.ndarray]], start: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # It announces that it is no longer maintained.
        from jaxopt import ScipyBoundedMinimize

        solver = ScipyBoundedMinimize(
            fun=lambda position: objective(np.asarray(position)),
            value_and_grad=True,
            jit=False,
            method="L-BFGS-B",
            maxiter=1000,
            options={"ftol": 1e-13, "gtol": 1e-6, "maxcor": 30},
        )
        return np.clip(np.asarray(solver.run(start, bounds=(lower, upper)).params), lower, upper)
