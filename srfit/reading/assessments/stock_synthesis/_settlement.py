"""Where the series' recruits enter the numbers at age."""

from typing import NamedTuple

import numpy as np

from srfit.reading.assessments._own_answers import TOLERANCE
from srfit.reading.assessments.stock_synthesis._model import Model
from srfit.reading.assessments.stock_synthesis._report import UnreadableError, ratio

_ROUNDING = 1e-4


class Settlement(NamedTuple):
    age: int
    delay: int
    """Years from the spawning that the model pairs with its recruits."""
    time: float
    """The share of the year that has passed. The numbers at its start are raised by the M of that time."""


def settlement(model: Model, m: np.ndarray) -> Settlement:
    age = int(np.argmax(model.numbers[:, -1].any(0)))
    entering, rate = model.numbers[..., age], m[..., age]
    total, count = entering.sum(0), len(model.years)
    for delay in dict.fromkeys((age, 0, age + 1)):
        if delay >= count:
            continue
        recruits = model.recruits[: count - delay]
        raised = np.log(ratio(total[delay:], recruits, 1.0))
        times = ratio(raised, ratio((entering * rate).sum(0), total, 0.0)[delay:], 0.0)
        time = 0.0 if np.median(raised) < _ROUNDING else min(float(np.median(times)), 1.0)
        settled = (entering * np.exp(-rate * time)).sum(0)[delay:]
        if np.allclose(settled, recruits, rtol=TOLERANCE, atol=0):
            return Settlement(age, delay, time)
    raise UnreadableError(
        "its recruits are not its youngest fish in NUMBERS_AT_AGE, as when they settle at several ages"
    )
