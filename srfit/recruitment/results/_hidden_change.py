"""How beta or the stock's state may change after the last year."""

from typing import NamedTuple, Self

import numpy as np

from srfit.engine.integration._two_states import simulate_states


class HiddenChange(NamedTuple):
    """Each has a value for each draw, and is 0 where the model lacks it."""

    tau_beta: np.ndarray
    beta_to_long_term: np.ndarray
    """From the draw's log beta to its mean over all years."""
    is_high: np.ndarray
    to_low: np.ndarray
    """From the draw's log alpha to that of the low state."""
    gap: np.ndarray
    stay_low: np.ndarray
    stay_high: np.ndarray

    @classmethod
    def none(cls, count: int) -> Self:
        return cls(*np.zeros((len(cls._fields), count)))

    def take(self, rows: np.ndarray) -> Self:
        return type(self)(*(each[rows] for each in self))

    def ahead(self, years: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """What is added to log alpha and to log beta, as years x draws. The first year has the draw's own curve."""
        size = (years - 1, len(self.gap))
        high = simulate_states(self.is_high > 0, self.stay_low, self.stay_high, random.random(size))[1:]
        changes = self.to_low + self.gap * high, np.cumsum(self.tau_beta * random.standard_normal(size), 0)
        to_alpha, to_beta = (np.pad(each, ((1, 0), (0, 0))) for each in changes)
        return to_alpha, to_beta
