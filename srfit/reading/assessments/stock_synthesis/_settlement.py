"""Where the series' recruits enter the numbers at age."""

from typing import NamedTuple

import numpy as np

from srfit.reading.assessments._own_answers import TOLERANCE
from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.assessments.stock_synthesis._model import Model
from srfit.reading.assessments.stock_synthesis._report import ratio

_ROUNDING = 2e-5


class Settlement(NamedTuple):
    age: int
    delay: int
    """Years from the spawning that the model pairs with its recruits."""
    time: float
    """The share of the year that has passed. The numbers at its start are raised by the M of that time."""


def settlement(model: Model, m: np.ndarray) -> Settlement:
    age = int(np.argmax(model.numbers[:, -1].any(0)))
    entering, rate = model.numbers[..., age], m[..., age]
    count = len(model.years)
    for delay in dict.fromkeys((age, 0, age + 1)):
        if delay < count:
            time = _time(entering[:, delay:], rate[:, delay:], model.recruits[: count - delay])
            if time is not None:
                return Settlement(age, delay, time)
    raise UnreadableError(
        "its recruits are not its youngest fish in NUMBERS_AT_AGE, as when they settle at several ages"
    )


def _time(entering: np.ndarray, m: np.ndarray, recruits: np.ndarray) -> float | None:
    """When M has brought the numbers down to the recruits, if it does so at one time in every year."""
    time = 0.0
    for _ in range(4):
        left = entering * np.exp(-m * time)
        excess = np.log(ratio(left.sum(0), recruits, 1.0))
        if abs(np.median(excess)) < _ROUNDING:
            break
        time = float(np.clip(time + np.median(ratio(excess * left.sum(0), (left * m).sum(0), 0.0)), 0, 1))
    return time if (np.abs(excess) < TOLERANCE).all() else None
