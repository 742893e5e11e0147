"""What to warn of at an optimum."""

from collections.abc import Iterator, Sequence

import numpy as np

from srfit._errors import ConvergenceWarning, LimitWarning, Notice
from srfit.engine.optimisers._quasi_newton import Optimum


def optimum_notices(optimum: Optimum, names: Sequence[str]) -> Iterator[Notice]:
    def listed(mask: np.ndarray) -> str:
        return ", ".join(names[index] for index in np.flatnonzero(mask)[:6])

    if not optimum.stationary:
        steepest = names[int(np.argmax(np.abs(optimum.gradient) * (np.diag(optimum.covariance) != 0)))]
        text = f"The fit did not converge: the likelihood still slopes, most in {steepest}. Do not use it."
        yield Notice(
            "not_converged", f"{text} Try other starting values, a prior, or fixing that parameter.", ConvergenceWarning
        )
    if optimum.flat.any() and np.isnan(optimum.covariance).any():
        yield Notice(
            "singular_hessian",
            f"The Hessian is singular: the data do not determine {listed(optimum.flat)}, so there are no standard"
            " errors. A standard deviation may be heading for zero, or parameters may do the same job. Fix one, or"
            " give it a prior.",
            ConvergenceWarning,
        )
    if optimum.at_bound.any():
        text = f"At a bound: {listed(optimum.at_bound)}. Standard errors take it as fixed there; use its profile."
        yield Notice("at_bound", text, LimitWarning)
