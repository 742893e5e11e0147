"""Find the global optimum: screen the whole surface, then polish its best valleys."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._arrays import Numeric
from srfit.engine.optimisers._box_newton import minimise_from_each
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.model._marginal import marginal, steepness_penalty
from srfit.recruitment.model._scaled_data import Inputs, Structure
from srfit.recruitment.search._concentrated_likelihood import Screen, Surface
from srfit.recruitment.search._coordinates import (
    Chart,
    box,
    chart_for,
    parameters_at,
    position_of,
    shape_axis,
    without_moot_values,
)

LIMIT_TOLERANCE = 1e-6
_BREAK_STRETCHES = 6
_THOROUGH_STRETCHES = 12


class Optimum(NamedTuple):
    chart: Chart
    position: Array
    lower: Array
    upper: Array
    """The box in which the likelihood is smooth: for a curve with a break, between two observed SSBs."""
    objective: Array
    converged: Array
    peaks: Array
    """Where each start ended."""
    peak_objectives: Array
    """Infinite for a start that found no peak."""
    end_objectives: Array
    """The least found with no density dependence, and with the most."""
    nested_objectives: Numeric = 0.0
    """Where beta walks, the least with no walk, with that in alpha alone, and with that in beta alone. With hidden
    states, the least with one state."""
    least_met: Numeric = np.inf
    """With a hidden part, the least at which any search ended, whether it had settled there or not."""


def has_closed_forms(structure: Structure, inputs: Inputs) -> bool:
    is_gaussian = structure.errors == "lognormal" and structure.hidden is None
    return is_gaussian and not structure.known_errors and inputs.steepness_prior is None


def least(values: Array, count: int) -> Array:
    """The places of the least values, repeating the first where too few are finite."""
    places = [jnp.argmin(values)]
    for _ in range(count - 1):
        values = jnp.where(jnp.arange(len(values)) == places[-1], jnp.inf, values)
        places.append(jnp.where(jnp.isfinite(values.min()), jnp.argmin(values), places[0]))
    return jnp.array(places)


def _valleys(nll: Array, count: int) -> Array:
    """The flat places of the lowest cells that have no lower neighbour."""
    lowest = nll
    for axis, length in enumerate(nll.shape):
        if length > 1:
            before, after = (np.clip(np.arange(length) + shift, 0, length - 1) for shift in (-1, 1))
            lowest = jnp.minimum(lowest, jnp.minimum(lowest.take(before, axis), lowest.take(after, axis)))
    # Neighbouring stretches that both end at their shared knot are one valley.
    repeated = (nll == jnp.roll(nll, 1, -1)) & (np.arange(nll.shape[-1]) > 0)
    return least(jnp.where((nll == lowest) & ~repeated, nll, jnp.inf).ravel(), count)


def _best_cell_of_each_stretch(nll: Array) -> Array:
    stretches = nll.shape[-1]
    return jnp.argmin(nll.reshape(-1, stretches), 0) * stretches + jnp.arange(stretches)


def _boxes(
    structure: Structure, knots: np.ndarray | Array, cells: Array, bounds: tuple[Array, Array], axis: int
) -> list[Array]:
    """Each start's bounds. With a break the likelihood has a kink at every knot, so it stays between two."""
    boxes = [jnp.tile(bound, (len(cells), 1)) for bound in bounds]
    if structure.curve.has_break:
        stretch = cells % (len(knots) - 1)
        return [boxes[side].at[:, axis].set(knots[stretch + side]) for side in (0, 1)]
    return boxes


def edge_candidates(position: Array, edges: list[tuple[int, list[Array]]]) -> tuple[Array, np.ndarray]:
    """The position moved onto each combination of edges, and how many edges each lies on."""
    choices = np.array(list(product(*(range(len(values) + 1) for _, values in edges))))
    columns = [jnp.full(len(choices), coordinate) for coordinate in position]
    for (axis, values), choice in zip(edges, choices.T, strict=True):
        columns[axis] = jnp.array([position[axis], *values])[choice]
    return jnp.stack(columns, 1), (choices > 0).sum(1)


def most_limited(values: Array, edge_counts: np.ndarray) -> Array:
    """Among candidates as good as the first to within the tolerance, the one on most edges."""
    return jnp.argmin(jnp.where(values <= values[0] + LIMIT_TOLERANCE, values - edge_counts, jnp.inf))


def quick_search(structure: Structure, inputs: Inputs) -> tuple[Optimum, Screen]:
    """The optimum of the lognormal likelihood, without known errors or a prior."""
    axis = shape_axis(structure, inputs)
    surface = Surface(structure, inputs, axis)
    screen, has_exponent = surface.screen(), structure.curve.estimates_exponent
    if structure.curve.has_break:
        cells = _best_cell_of_each_stretch(screen.nll)
        cells = cells[least(screen.nll.ravel()[cells], _BREAK_STRETCHES)]
        cells = jnp.concatenate([_valleys(screen.nll, 2), cells])
    else:
        cells = _valleys(screen.nll, 2 + 2 * (structure.walk and structure.ar1) + has_exponent)
    if isinstance(structure.curve, CurveWithExponent) and has_exponent:
        # At one end of the axis all exponents tie, which hides a shallow valley that only some have beside it.
        stretches = screen.nll.shape[-1]
        beside = stretches - 2 if structure.curve.limit_without_exponent == "beta_infinite" else 1
        cells = jnp.append(cells, _best_cell_of_each_stretch(screen.nll)[beside])
    if structure.walk:
        cells = jnp.append(cells, jnp.argmin(screen.nll[0]))
    bounds = surface.box()
    lower, upper = _boxes(structure, axis.knots, cells, bounds, 0)
    if structure.walk:
        # The last start stays at tau = 0, so the walk is never worse than the constant model inside it.
        upper = upper.at[-1, 1].set(0.0)
    starts, scale = screen.points.reshape(screen.nll.size, -1)[cells], surface.degrees_of_freedom / 2
    points, values, converged = minimise_from_each(lambda at: surface.at(at)[0], starts, lower, upper, log_scale=scale)
    best = jnp.argmin(values)
    bounded = [*range(1 + structure.walk), *[points.shape[1] - 1] * has_exponent]
    edges = [(index, [bounds[0][index], bounds[1][index]]) for index in bounded]
    candidates, edge_counts = edge_candidates(points[best], edges)
    points = jnp.concatenate([candidates, points])
    nll, parameters = jax.vmap(surface.at)(points)
    chosen = most_limited(nll[: len(candidates)], edge_counts)

    chart = chart_for(structure, inputs, axis, jnp.add(parameters.sigma2, parameters.tau2)[chosen])
    positions = jax.vmap(lambda shape, own: position_of(structure, inputs, chart, shape, own))(points[:, 0], parameters)
    smooth_lower, smooth_upper = (
        side[0] for side in _boxes(structure, axis.knots, cells[best][None], box(structure, inputs, axis), 1)
    )
    is_peak = converged & (np.arange(len(cells)) < len(cells) - structure.walk)
    optimum = Optimum(
        chart,
        without_moot_values(structure, positions[chosen], smooth_lower, smooth_upper),
        smooth_lower,
        smooth_upper,
        nll[chosen],
        converged[best],
        positions[len(candidates) :],
        jnp.where(is_peak, values, jnp.inf),
        screen.end_nll,
    )
    return optimum, screen


def objective_on(structure: Structure, inputs: Inputs, chart: Chart) -> Callable[[Array], Array]:
    def objective(position: Array) -> Array:
        parameters = parameters_at(structure, inputs, chart, position)
        return marginal(structure, inputs, parameters).nll + steepness_penalty(structure, inputs, parameters)

    return objective


def onto_limits(
    structure: Structure, objective: Callable[[Array], Array], position: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """The position on as many limits as cost nothing, and its objective."""
    ends = {"shape": 2, "sigma": 1, "tau": 1, "exponent": 2, "hidden_tau": 1, "gap": 1}
    edges = [
        (axis, [lower[axis], upper[axis]][: ends[name]])
        for axis, name in enumerate(structure.coordinate_names)
        if name in ends
    ]
    candidates, edge_counts = edge_candidates(position, edges)
    values = jax.vmap(objective)(candidates)
    chosen = most_limited(values, edge_counts)
    return without_moot_values(structure, candidates[chosen], lower, upper), values[chosen]


def thorough_search(structure: Structure, inputs: Inputs) -> Optimum:
    """The optimum of any model, by Newton's method on all its parameters from across the lognormal screen."""
    axis = shape_axis(structure, inputs)
    surface = Surface(structure, inputs, axis)
    screen = surface.screen()
    shares, stretches = len(screen.nll), screen.nll.shape[-1]
    by_stretch = _best_cell_of_each_stretch(screen.nll)
    if not structure.curve.has_break:
        by_stretch = by_stretch[np.unique(np.linspace(0, stretches - 1, _THOROUGH_STRETCHES).round().astype(int))]
    by_share = jnp.argmin(screen.nll.reshape(shares, -1), 1) + np.arange(shares) * screen.nll[0].size
    # The last starts are held at the two ends of the shape axis, from little, some and much walk.
    at_ends = by_share[np.tile(np.unique([0, shares // 2, shares - 1]), 2)]
    if structure.curve.estimates_exponent:
        places = jnp.moveaxis(jnp.arange(screen.nll.size).reshape(screen.nll.shape), 2, 0).reshape(
            -1, screen.nll[:, :, 0].size
        )
        by_exponent = jnp.take_along_axis(places, jnp.argmin(screen.nll.ravel()[places], 1)[:, None], 1)[:, 0]
        by_stretch = jnp.concatenate([by_stretch, by_exponent])
    cells = jnp.concatenate([by_share, by_stretch, at_ends])
    bounds = box(structure, inputs, axis)
    lower, upper = _boxes(structure, axis.knots, cells, bounds, 1)
    ends = jnp.repeat(jnp.array([bounds[0][1], bounds[1][1]]), len(at_ends) // 2)
    lower, upper = (side.at[-len(ends) :, 1].set(ends) for side in (lower, upper))
    points = screen.points.reshape(screen.nll.size, -1)[cells].at[-len(ends) :, 0].set(ends)
    if not structure.curve.has_break:
        points = points.at[shares : -len(ends), 0].min(bounds[1][1] - 0.1)  # A prior may forbid the very end.

    nll, guesses = jax.vmap(surface.at)(points)
    variance = jnp.add(guesses.sigma2, guesses.tau2)[jnp.argmin(jnp.where(jnp.isnan(nll), jnp.inf, nll))]
    chart = chart_for(structure, inputs, axis, variance)
    starts = jax.vmap(lambda shape, own: position_of(structure, inputs, chart, shape, own))(points[:, 0], guesses)
    objective = objective_on(structure, inputs, chart)
    positions, values, converged = minimise_from_each(objective, starts, lower, upper)

    # Where the walk's mode is about to split, the Laplace approximation has a spurious pole. A start that
    # falls into one does not converge, so converged starts come first.
    best = jnp.argmin(jnp.where(converged | ~converged.any() | (not structure.is_approximate), values, jnp.inf))
    position, value = onto_limits(structure, objective, positions[best], *bounds)
    free = np.arange(len(cells)) < len(cells) - len(ends)
    smooth = (lower[best], upper[best]) if structure.curve.has_break else bounds
    return Optimum(
        chart,
        position,
        *smooth,
        value,
        converged[best],
        positions,
        jnp.where(converged & free, values, jnp.inf),
        values[-len(ends) :].reshape(2, -1).min(1),
    )
