"""A hand-off's draws, as a projection takes them."""

from typing import NamedTuple, Self

import numpy as np

from srfit.equilibrium.curves._curve import Curve
from srfit.recruitment.results._hand_off import HandOff, RecruitmentNoise
from srfit.recruitment.uncertainty._curve_estimate import Curves
from srfit.simulation._dynamics import by_family

_LEAST_LOG_CROWDING = -14.0


class DrawnCurves(NamedTuple):
    """Each array has a value for each draw."""

    curves: tuple[Curve, ...]
    """Each kind of curve, that with most weight first. `family` is a position in it."""
    family: np.ndarray
    log_alpha: np.ndarray
    log_beta: np.ndarray
    """With no density dependence it only stands in for a beta of 0."""
    exponent: np.ndarray
    sigma: np.ndarray
    rho: np.ndarray
    mean_one: np.ndarray
    """Whether the curve is of mean recruitment, so that its errors have a mean of 1 and not a median."""

    @classmethod
    def of(cls, hand_off: HandOff, curves: Curves, noise: RecruitmentNoise) -> Self:
        """`curves` and `noise` are those of `hand_off`, which has draws and a series."""
        assert hand_off.series is not None
        families = tuple(dict.fromkeys(curves.models[index].curve for index in np.argsort(-curves.weights)))
        family_of_model = np.array([families.index(model.curve) for model in curves.models])
        (log_alpha, log_beta, exponent), ssb = curves.draws(curves.rows).T, hand_off.series.ssb
        # With an exponent, so small a beta still shapes the curve.
        stands_in = (exponent == 1) | np.isneginf(log_beta)
        least = _LEAST_LOG_CROWDING / np.minimum(exponent, 1) - np.log(ssb[ssb > 0]).mean()
        return cls(
            families,
            family_of_model[curves.draws(curves.model_of_node)],
            log_alpha,
            np.where(stands_in, np.maximum(log_beta, least), log_beta),
            exponent,
            noise.sigma,
            noise.rho,
            noise.curve_is_mean | hand_off.basis.bias_correct,
        )

    def take(self, rows: np.ndarray) -> Self:
        return self._replace(**{name: getattr(self, name)[rows] for name in self._fields[1:]})

    def for_replicates(self, count: int, seed: int) -> Self:
        """A draw for each replicate. Draws are shuffled, for those of one model or chain lie together."""
        draws = len(self.sigma)
        return self if count == draws else self.take(np.resize(np.random.default_rng(seed).permutation(draws), count))

    def recruits(self, ssb: np.ndarray | float) -> np.ndarray:
        alpha, beta = np.exp(self.log_alpha), np.exp(self.log_beta)
        return np.asarray(
            by_family(self.curves, self.family, self.exponent, lambda curve: curve.recruits(ssb, alpha, beta))
        )
