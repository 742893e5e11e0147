"""An optimum at which some directions are flat, and the covariance of all the others.

A *plateau* is one parameter that runs off with ever less effect, as the log of a variance that goes to zero does. A
*ridge* is a combination of parameters that has no effect, as where only their sum matters.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srfit.compute._blas import one_blas_thread
from srfit.engine.optimisers._quasi_newton import (
    CONVERGED_GAIN,
    SINGULAR,
    Optimum,
    hessian_by_differences,
    minimise,
)
from srfit.engine.optimisers._scaling import DIFFERENCE_STEP, Objective, measured_scale, shrunk

WEAK_CURVATURE = 1e-2
"""That of a standard error ten times the parameter's scale."""
NEARLY_SINGULAR = 1e-4
# Changes in the nll, from none at all to one that rounding cannot explain.
SETTLED, NO_RISE, _BETTER, _CLEAR_CHANGE = 1e-6, 1e-4, 1e-3, 1e-2
_CURVATURE_OF_ROUNDING = 100
# Distances, in a parameter's scale. Beyond the furthest, its exp is zero.
_FAR_OUT, _MOST_STEPS, _FURTHEST = 4, 30, 750


class Flats(NamedTuple):
    plateaus: np.ndarray
    """For each parameter that is held on one, the step back towards where it has an effect. Zero for the others."""
    ridges: np.ndarray
    """A row for each, of about the length of a standard error."""


def _along(
    objective: Objective, position: np.ndarray, index: int, lower: np.ndarray, upper: np.ndarray
) -> Callable[[float], float]:
    """The nll by one parameter's distance from a position. Beyond a bound it is infinite."""

    @functools.cache
    def nll(distance: float) -> float:
        moved = position + distance * (np.arange(len(position)) == index)
        return objective(moved)[0] if lower[index] <= moved[index] <= upper[index] else np.inf

    return nll


def _is_on_plateau(nll: Callable[[float], float], value: float, unit: float, curvature: float) -> bool:
    if not -_CLEAR_CHANGE < min(nll(unit), nll(-unit)) - value < NO_RISE:
        return False
    # A parameter in small units also changes little in one step, but is a parabola over its standard error.
    return curvature <= 0 or not all(0.1 < nll(side / np.sqrt(curvature)) - value < 2.5 for side in (-1, 1))


def _way_back(nll: Callable[[float], float], inward: float) -> float:
    """The distance to a clearly better fit, which a search that overshot onto a plateau has missed; or 0."""
    steps = 0
    while steps < _MOST_STEPS and nll(steps * inward) < nll(0.0) + _CLEAR_CHANGE:
        steps += 1
    best = min(range(steps), key=lambda step: nll(step * inward), default=0)
    return best * inward if nll(best * inward) < nll(0.0) - _BETTER else 0.0


def _edge(nll: Callable[[float], float], inward: float, steps_to_start: int) -> float:
    """The distance to where the plateau begins. Further out the nll is the same, but rounding swamps its gradient."""
    steps = steps_to_start
    while steps > 0 and not nll(steps * inward) < nll(0.0) + _CLEAR_CHANGE:
        steps -= 1
    while steps > -_MOST_STEPS and nll(steps * inward) - nll((steps - 1) * inward) > SETTLED:
        steps -= 1
    return steps * inward


def _harmless_step(nll: Callable[[float], float], edge: float, inward: float) -> float:
    """Back from a plateau's edge, and short enough that the data could not tell."""
    steps = (inward / 2**halvings for halvings in range(8))
    return next((step for step in steps if nll(edge + step) < nll(edge) + NO_RISE), inward / 2**8)


def _principal_axes(hessian: np.ndarray, inside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The curvatures, from the least, and their directions as rows. Each parameter's own curvature counts as 1."""
    sizes = np.sqrt(np.abs(np.diag(hessian)[inside]))
    values, vectors = np.linalg.eigh(hessian[np.ix_(inside, inside)] / np.outer(sizes, sizes))
    directions = np.zeros((len(values), len(inside)))
    directions[:, inside] = vectors.T / sizes
    return values, directions


def _stepped(
    objective: Objective, optimum: Optimum, least: float, inside: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> Optimum:
    """After a Newton step along the axes whose curvature is above `least`, and with the covariance of those alone."""
    values, directions = _principal_axes(optimum.hessian, inside)
    covariance = directions[values > least].T @ (directions[values > least] / values[values > least, None])
    trial = np.clip(optimum.position - covariance @ optimum.gradient, lower, upper)
    if (moved := objective(trial))[0] <= optimum.value + 1e-10:
        optimum = optimum._replace(position=trial, value=moved[0], gradient=moved[1])
    return optimum._replace(covariance=covariance)


def _without_ridges(
    objective: Objective, optimum: Optimum, lower: np.ndarray, upper: np.ndarray, free: np.ndarray
) -> tuple[Optimum, np.ndarray]:
    """The covariance by a generalised inverse, which is right for whatever does not change along a ridge."""
    inside, as_it_is = free & ~optimum.at_bound, (optimum, np.zeros((0, len(free))))
    if not inside.any() or (np.diag(optimum.hessian)[inside] <= 0).any():
        return as_it_is
    least = _principal_axes(optimum.hessian, inside)[0][0]
    if least < -NEARLY_SINGULAR or (least > NEARLY_SINGULAR and not optimum.flat.any()):
        return as_it_is
    # Just beside a ridge that bends, it seems to have a curvature. So step onto its crest, and measure again.
    crest = _stepped(objective, optimum, NEARLY_SINGULAR, inside, lower, upper)
    steps, hessian = DIFFERENCE_STEP * (1 if free.all() else 10) * optimum.scale, np.zeros_like(crest.hessian)
    if ((lower <= crest.position - steps) & (crest.position + steps <= upper))[inside].all():
        sides = (hessian_by_differences(objective, crest.position, crest.gradient, inside, s) for s in (steps, -steps))
        hessian[np.ix_(inside, inside)] = sum(sides) / 2
    if (np.diag(hessian)[inside] > 0).all():
        crest = crest._replace(hessian=hessian)
    values, directions = _principal_axes(crest.hessian, inside)
    if values[0] < -NO_RISE or (values[0] > SINGULAR and optimum.converged):
        return as_it_is
    found, ridges = _stepped(objective, crest, SINGULAR, inside, lower, upper), directions[values <= SINGULAR]
    flat = (np.abs(ridges) * np.sqrt(np.abs(np.diag(crest.hessian))) > NO_RISE).any(0)
    is_level = (np.abs(ridges @ found.gradient) < NO_RISE).all()
    is_stationary = bool(is_level and found.gradient @ found.covariance @ found.gradient / 2 < CONVERGED_GAIN)
    return found._replace(flat=flat, stationary=is_stationary), ridges


def _minimise_to_scale(objective: Objective, start: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Optimum:
    """Search again for as long as some parameter proves far smaller than it was taken to be."""
    free = np.ones(len(start), bool)
    optimum = minimise(objective, start, free, lower, upper)
    for _ in range(4):
        is_to_scale = np.array_equal(shrunk(optimum.scale, optimum.position, np.diag(optimum.hessian)), optimum.scale)
        if is_to_scale and optimum.converged and not optimum.at_bound.any():
            break
        scale = measured_scale(objective, optimum.position, optimum.scale, upper)
        if np.array_equal(scale, optimum.scale):
            break
        optimum = minimise(objective, optimum.position, free, lower, upper, scale)
    return optimum


@one_blas_thread()
def minimise_with_flats(
    objective: Objective, start: np.ndarray, lower: np.ndarray, upper: np.ndarray, usual_start: np.ndarray
) -> tuple[Optimum, Flats]:
    """As `minimise`, but a flat direction leaves the others their covariance.

    `usual_start` shows which way a parameter has run, where `start` is already near the optimum.
    """
    optimum = _minimise_to_scale(objective, start, lower, upper)
    free, plateaus, scale = np.ones(len(start), bool), np.zeros(len(start)), optimum.scale
    for _ in range(len(start) + 2):
        position, curvature, was_moved = optimum.position.copy(), np.diag(optimum.hessian), False
        # Far out on a plateau, rounding can pass for curvature.
        least_trusted = np.where(position < -_FAR_OUT * scale, _CURVATURE_OF_ROUNDING, WEAK_CURVATURE)
        doubtful = (curvature * scale**2 < least_trusted) | (np.abs(position - usual_start) > _FAR_OUT * scale)
        for index in np.flatnonzero(free & ~optimum.at_bound & (doubtful | (not optimum.converged))).tolist():
            nll, unit = _along(objective, position.copy(), index, lower, upper), scale[index]
            if not _is_on_plateau(nll, nll(0.0) if was_moved else optimum.value, unit, curvature[index]):
                continue
            to_start = usual_start[index] - position[index]
            inward = np.copysign(unit, to_start if abs(to_start) > unit else -position[index])
            distance = _way_back(nll, inward) or _edge(nll, inward, min(int(abs(to_start) / unit), _FURTHEST))
            if not nll(distance) < nll(0.0) - _BETTER:
                free[index], plateaus[index] = False, _harmless_step(nll, distance, inward)
            position[index], was_moved = position[index] + distance, True
        if not was_moved:
            break
        optimum = minimise(objective, position, free, lower, upper, scale, is_noisy=not free.all())
        # What looked flat while the others were short of their best may slope now that they are there.
        if (slopes := ~free & (np.abs(optimum.gradient * scale) > NO_RISE)).any():
            free[slopes], plateaus[slopes] = True, 0.0
            optimum = minimise(objective, optimum.position, free, lower, upper, scale, is_noisy=not free.all())
    optimum, ridges = _without_ridges(objective, optimum, lower, upper, free)
    return optimum._replace(flat=optimum.flat | ~free), Flats(plateaus, ridges)
