"""Write Python values as R's `dput` would, and simulate a stock with a plain loop."""

import math

import numpy as np


def dput(value):
    if isinstance(value, dict):
        return f"list({', '.join(f'{name} = {dput(each)}' for name, each in value.items() if each is not None)})"
    if isinstance(value, str):
        return f'"{value}"'
    values = np.asarray(value, float)
    flat = f"c({', '.join('NA' if math.isnan(each) else repr(each) for each in values.ravel('F').tolist())})"
    return flat if values.ndim < 2 else f"structure({flat}, .Dim = c({values.shape[0]}, {values.shape[1]}))"


def numbers_at_age(recruits, z):
    """Years x ages with a plus group, for one year more than `z` has."""
    numbers = np.zeros((len(z) + 1, z.shape[1]))
    numbers[0], numbers[:, 0] = 500 * 0.6 ** np.arange(z.shape[1]), recruits
    for year, mortality in enumerate(z):
        for age, rate in enumerate(mortality):
            numbers[year + 1, min(age + 1, len(mortality) - 1)] += numbers[year, age] * math.exp(-rate)
    return numbers


def killed(numbers, f, z):
    return numbers * f / z * (1 - np.exp(-z))


def per_recruit(z):
    """The survivorship of one recruit."""
    alive = [1.0]
    for rate in z[:-1]:
        alive.append(alive[-1] * math.exp(-rate))
    alive[-1] /= 1 - math.exp(-z[-1])
    return np.array(alive)
