"""The probability below, at and above one value, from a density that is known up to a constant and costly to evaluate.

Minus its log is interpolated by a cubic spline, which is exact for a normal distribution.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit, logsumexp

_NEGLIGIBLE = 18.0
"""A fall in the log of the mass, beyond which a tail is left out."""
_STEEPEST_RISE = 12.0
_TOLERANCE = 3e-5
_MOST_STEPS, _MOST_PASSES = 150, 40
_SUMMED_WHOLE = 64
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class Tails(NamedTuple):
    """The logs of three probabilities that sum to 1."""

    below: float
    at: float
    above: float


class _NoIntegralError(Exception):
    """The density failed where it matters, or does not fall away."""


class _Curve:
    """Minus the log density at the points that have been tried. If `is_whole`, these are whole numbers."""

    def __init__(self, nll: Callable[[float], float], centre: float, is_whole: bool) -> None:
        self.nll, self.centre, self.is_whole = nll, centre, is_whole
        self.known: dict[float, float] = {}
        self.add(centre)

    def add(self, point: float) -> float:
        if not math.isfinite(value := self.nll(point)):
            raise _NoIntegralError
        self.known[point] = value
        return value

    def march(self, step: float, end: float) -> None:
        """Go out from the centre in steps that double, until what is left is negligible."""
        here, value, least = self.centre, self.known[self.centre], math.inf
        smallest, failures = 1.0 if self.is_whole else abs(step) * 1e-12, 0
        for _ in range(_MOST_STEPS):
            if here == end:
                return
            point = min(here + step, end) if step > 0 else max(here + step, end)
            reached = self.nll(point)
            failures += not math.isfinite(reached)
            if not reached - value < _STEEPEST_RISE and abs(step) > smallest and failures < 8:
                step /= 2
                continue
            if not math.isfinite(reached):
                if value - min(self.known.values()) > _NEGLIGIBLE / 2:
                    return
                break
            # A heavy tail's mass falls more slowly than its density.
            mass = reached - math.log(abs(point - self.centre))
            self.known[point], least = reached, min(least, value - math.log(abs(point - here)), mass)
            if reached > value and mass - least > _NEGLIGIBLE:
                return
            here, value, step = point, reached, step * (2 if reached - value < _STEEPEST_RISE / 3 else 1)
        raise _NoIntegralError

    def spline(self) -> Callable[[np.ndarray], np.ndarray]:
        points = sorted(self.known)
        values = [self.known[point] for point in points]
        return CubicSpline(points, values) if len(points) > 1 else lambda x: np.full(x.shape, values[0])

    def log_masses(self, spline: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Each gap between points, and its mass. A gap of whole numbers has its end further from the centre."""
        gaps = np.array(list(pairwise(sorted(self.known)))).reshape(-1, 2)
        first, width = gaps[:, :1], np.diff(gaps)
        first = first + self.is_whole * np.where(first < self.centre, -0.5, 0.5)
        logs = np.log(_WEIGHTS * width / 2) - spline(first + width * (_NODES + 1) / 2)
        masses = np.logaddexp.reduce(logs, axis=1)
        if self.is_whole:
            counted = np.arange(_SUMMED_WHOLE)
            terms = np.where(counted < width, -spline(first + 0.5 + np.minimum(counted, width - 1)), -np.inf)
            masses = np.where(width[:, 0] <= _SUMMED_WHOLE, np.logaddexp.reduce(terms, axis=1), masses)
        return gaps, masses

    def sides(self) -> tuple[float, float]:
        """The log masses below and above the centre. A gap is halved while the spline's error there would matter."""
        errors = dict.fromkeys(self.known, math.inf)
        for _ in range(_MOST_PASSES):
            gaps, masses = self.log_masses(spline := self.spline())
            is_below = gaps[:, 0] < self.centre
            below, above = (np.logaddexp.reduce(masses[side], initial=-np.inf) for side in (is_below, ~is_below))
            shares = np.maximum(np.exp(masses - np.where(is_below, below, above)), 1e-6)
            middles = np.floor(gaps.mean(1)) if self.is_whole else gaps.mean(1)
            doubtful = (middles > gaps[:, 0]) & (shares * [errors[first] for first in gaps[:, 0]] > _TOLERANCE)
            if not doubtful.any():
                return float(below), float(above)
            for first, middle, foreseen in np.column_stack([gaps[:, 0], middles, spline(middles)])[doubtful]:
                # Halving cuts a spline's error 16-fold. Much more than that is luck.
                at_least = errors[first] / 64 if errors[first] < math.inf else 0.0
                errors[first] = errors[middle] = max(abs(self.add(middle) - foreseen), at_least)
        raise _NoIntegralError


def _of_counts(nll: Callable[[float], float], value: float, lower: float, upper: float) -> list[float]:
    # The least count is kept off the spline, for zeros may be inflated.
    curve = _Curve(nll, centre := min(max(value, lower + 1), upper), is_whole=True)
    curve.march(-1.0, min(lower + 1, centre))
    curve.march(1.0, upper)
    (below, above), at = curve.sides(), -curve.known[centre]
    least = -nll(lower) if -math.inf < lower < centre else -math.inf
    if value < centre:
        return [-math.inf, least, np.logaddexp(at, above)]
    return [np.logaddexp(least, below), at, above]


def _of_amounts(nll: Callable[[float], float], value: float, lower: float, upper: float) -> list[float]:
    """It is integrated on the whole line: as a log where there is one bound, and as a logit where there are two."""
    if not lower < value < upper:
        raise _NoIntegralError
    has_lower, has_upper = math.isfinite(lower), math.isfinite(upper)

    def on_line(free: float) -> float:
        if has_lower and has_upper:
            return nll(lower + (upper - lower) * expit(free)) + np.logaddexp(0, free) + np.logaddexp(0, -free)
        if has_lower or has_upper:
            return nll(lower + np.exp(free)) - free if has_lower else nll(upper - np.exp(-free)) + free
        return nll(free)

    centre = (math.log(value - lower) if has_lower else 0) - (math.log(upper - value) if has_upper else 0)
    curve = _Curve(on_line, centre if has_lower or has_upper else value, is_whole=False)
    step = 0.25 if has_lower or has_upper else max(abs(value), 1) / 4
    curve.march(-step, -math.inf)
    curve.march(step, math.inf)
    below, above = curve.sides()
    return [below, -math.inf, above]


def tails(nll: Callable[[float], float], value: float, lower: float, upper: float, *, is_count: bool) -> Tails | None:
    """None where the density cannot be integrated. `nll` is minus its log, and is infinite where it fails."""
    try:
        with np.errstate(over="ignore"):
            masses = (_of_counts if is_count else _of_amounts)(nll, value, lower, upper)
    except _NoIntegralError:
        return None
    return Tails(*(np.array(masses) - logsumexp(masses)).tolist())
