"""The lognormal likelihood with everything that has a closed form concentrated out.

The level, the effects and the total variance are those of generalised least squares. What is left is a
surface in the curve's shape, the walk's share of the variance, the AR(1) correlation and the curve's exponent.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._arrays import Numeric
from srfit.engine.algebra._stencil import invert_small
from srfit.engine.integration._kalman import gaussian_nll, kalman_filter
from srfit.equilibrium.curves._curve import ShapeAxis
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.model._likelihood import fixed_level, gaussian_parts, linear_columns, log_shape, reml_term
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure
from srfit.recruitment.search._coordinates import LARGEST_RHO_COORDINATE, crowding_at, exponent_bounds, shape_bounds

T = TypeVar("T")
_SHARES = 12
_EXPONENTS_PER_LOG = 2.4
_RHO_COORDINATES = np.array([-2.0, -0.8, -0.3, 0.1, 0.5, 0.9, 1.4, 2.0, 2.8])


class Surface(NamedTuple):
    """Its points are (shape, share, rho, exponent), without those that the model lacks."""

    structure: Structure
    inputs: Inputs
    axis: ShapeAxis

    @property
    def _largest_share(self) -> Array:
        return jnp.log(4 * self.inputs.pair_count**2)

    @property
    def degrees_of_freedom(self) -> Array:
        return self.inputs.pair_count - self.structure.reml * (1 + self.structure.effects)

    def box(self) -> tuple[Array, Array]:
        rows: list[tuple[Numeric, Numeric]] = [shape_bounds(self.axis, self.inputs)]
        rows += [(0.0, self._largest_share)] * self.structure.walk
        rows += [(-LARGEST_RHO_COORDINATE, LARGEST_RHO_COORDINATE)] * self.structure.ar1
        rows += [exponent_bounds(self.structure, self.inputs)] * self.structure.curve.estimates_exponent
        lower, upper = zip(*rows, strict=True)
        return jnp.array(lower), jnp.array(upper)

    def _noise(self, coordinates: Array) -> Parameters:
        """Variances that sum to 1. The walk shows from a share of about 1 / n^2, so the scale is log above it."""
        share = jnp.zeros(())
        if self.structure.walk:
            for_walk = 2 / self.inputs.pair_count**2 * jnp.expm1(coordinates[0])
            share = for_walk / (for_walk - jnp.expm1(jnp.minimum(coordinates[0] - self._largest_share, 0.0)))
        rho = jnp.tanh(coordinates[int(self.structure.walk)]) if self.structure.ar1 else jnp.zeros(())
        return Parameters(0.0, 0.0, 1 - share, share, rho, np.zeros(0))

    def _response(self, crowding: Numeric, exponent: Numeric) -> tuple[Array, Numeric]:
        """Log residuals about a first guess at the level. Sums of squares about zero would lose digits."""
        residual = self.inputs.log_recruits - log_shape(self.structure, self.inputs, crowding, exponent)
        level = (
            fixed_level(self.structure, self.inputs, crowding, exponent) if self.structure.fixed_alpha else residual[0]
        )
        return residual - level, level

    def _least_squares(
        self, noise: Parameters, response: Array, squares: Callable[[Array], T]
    ) -> tuple[T, Array, Array, Callable[[Array], Array]]:
        """`squares(response)` and the response's moments with the linear columns, all weighted."""
        structure = self.structure._replace(known_errors=False)
        columns = tuple(linear_columns(structure, self.inputs).T)

        def products(row: tuple[Array, ...]) -> tuple[T, list[Array], list[list[Array]]]:
            values, *design = row
            return squares(values), [x * values for x in design], [[x * z for z in design] for x in design]

        parts = gaussian_parts(structure, self.inputs, noise)
        filtered = kalman_filter(*parts, self.inputs.used, (response, *columns), products)
        sums, by_column, information = filtered.products
        size = len(columns)
        moments = jnp.array(by_column).reshape(size, *response.shape[1:])
        inverse, pivots = (
            invert_small(jnp.array(information), None, 1e-100) if size else (jnp.zeros((0, 0)), jnp.zeros(0))
        )
        coefficients = jnp.array([sum(a * m for a, m in zip(row, moments, strict=True)) for row in inverse])

        def nll(residual_squares: Array) -> Array:
            variance = jnp.maximum(residual_squares, 1e-300) / self.degrees_of_freedom
            value = gaussian_nll(filtered, self.degrees_of_freedom * (1 + jnp.log(variance)), self.inputs.pair_count)
            return value + reml_term(pivots) if structure.reml else value

        return sums, moments, coefficients.reshape(moments.shape), nll

    def at(self, point: Array) -> tuple[Array, Parameters]:
        """The nll at a point, and the parameters that attain it."""
        noise = self._noise(point[1:])
        exponent = jnp.exp(point[-1]) if self.structure.curve.estimates_exponent else 1.0
        crowding = crowding_at(self.structure, self.axis, point[0], exponent)
        response, level = self._response(crowding, exponent)
        squares, moments, coefficients, nll = self._least_squares(noise, response, jnp.square)
        squares -= (moments * coefficients).sum()
        variance = jnp.maximum(squares, 1e-300) / self.degrees_of_freedom
        if not self.structure.fixed_alpha:
            level, coefficients = level + coefficients[0], coefficients[1:]
        return nll(squares), Parameters(
            level, crowding, variance * noise.sigma2, variance * noise.tau2, noise.rho, coefficients, exponent
        )

    def screen(self) -> "Screen":
        curve = self.structure.curve
        if not (isinstance(curve, CurveWithExponent) and curve.estimates_exponent):
            return self._screen_at(1.0)
        # The steps are even on each side of 1, so the curve nested there is among them.
        ends = np.log(curve.exponent_range)
        sides = [np.linspace(0, end, 1 + round(abs(end) * _EXPONENTS_PER_LOG)) for end in ends]
        grid = jnp.clip(np.unique(np.concatenate(sides)), *exponent_bounds(self.structure, self.inputs))
        nll, points, ends_nll = jax.vmap(lambda each: tuple(self._screen_at(each)), out_axes=(2, 2, 0))(jnp.exp(grid))
        column = jnp.broadcast_to(grid[:, None, None], (*nll.shape, 1))
        return Screen(nll, jnp.concatenate([points, column], -1), ends_nll.min(0))

    def _screen_at(self, exponent: Numeric) -> "Screen":
        """The whole surface: a grid of shares and correlations, by the stretches between the shape's knots.

        Along a stretch the residuals are linear, so its best point has a closed form. That is exact where
        the log curve is linear between knots, and it follows a narrow valley that a grid would step over.
        """
        knots = jnp.clip(self.axis.knots, *shape_bounds(self.axis, self.inputs))
        crowding = crowding_at(self.structure, self.axis, knots, exponent)
        responses = jax.vmap(lambda value: self._response(value, exponent)[0], out_axes=1)(crowding)

        def along_shape(noise_coordinates: Array) -> tuple[Array, Array, Array]:
            (own, adjacent), moments, coefficients, nll = self._least_squares(
                self._noise(noise_coordinates), responses, lambda v: (v * v, v * jnp.roll(v, -1))
            )
            own -= (moments * coefficients).sum(0)
            adjacent = adjacent[:-1] - (moments[:, 1:] * coefficients[:, :-1]).sum(0)
            slope, curvature = own[:-1] - adjacent, own[:-1] + own[1:] - 2 * adjacent
            along = jnp.where(curvature > 0, jnp.clip(slope / curvature, 0, 1), 0.0)
            shape = jnp.where(along == 1, knots[1:], knots[:-1] + along * jnp.diff(knots))
            points = jnp.column_stack([shape, jnp.tile(noise_coordinates, (len(shape), 1))])
            return (nll(own[:-1] - along * (2 * slope - along * curvature)), points, nll(own[np.array([0, -1])]))

        axes: list[Numeric] = [np.linspace(0, 1, _SHARES) * self._largest_share] * self.structure.walk
        axes += [jnp.asarray(_RHO_COORDINATES)] * self.structure.ar1
        grid = jnp.stack(jnp.meshgrid(*axes, indexing="ij"), -1) if axes else jnp.zeros(0)
        nll, points, ends = jax.vmap(along_shape)(grid.reshape(int(np.prod(grid.shape[:-1])), len(axes)))
        layout = (_SHARES if self.structure.walk else 1, -1, len(knots) - 1)
        nll = jnp.where(jnp.isnan(nll), jnp.inf, nll).reshape(layout)
        return Screen(nll, points.reshape(*nll.shape, -1), ends.min(0))


class Screen(NamedTuple):
    nll: Array
    """By share, correlation, any exponent, and stretch."""
    points: Array
    end_nll: Array
    """The least found at each end of the shape axis."""
