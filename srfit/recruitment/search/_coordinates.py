"""Coordinates in which each limit is an ordinary edge of a box.

On the log scale a limit lies at infinity along a flat ridge, where an optimiser stops somewhere and calls
it converged. Each coordinate here is logarithmic through the range that the data can resolve and linear
beyond it, so that beta = 0, beta = infinity, sigma = 0 and tau = 0 are reached in a few steps, with a slope.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from srfit.compute._arrays import Numeric
from srfit.equilibrium.curves._curve import ShapeAxis, SsbSeen
from srfit.recruitment.model._likelihood import fixed_level
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure

LARGEST_RHO_COORDINATE = 3.8  # |rho| = 0.999
_FAR = 1e6
_LARGEST_SD_COORDINATE = 40.0


def shape_axis(structure: Structure, inputs: Inputs) -> ShapeAxis:
    used, ssb = inputs.used, inputs.ssb
    lowest, highest = jnp.where(used, ssb, jnp.inf).min(), jnp.where(used, ssb, 0.0).max()
    overshoot = inputs.constants.fixed_log_alpha - inputs.log_recruits.min() if structure.fixed_alpha else None
    return structure.curve.shape_axis(SsbSeen(ssb, used, lowest, highest, overshoot))


def crowding_at(structure: Structure, axis: ShapeAxis, shape: Numeric) -> Numeric:
    return structure.curve.crowding_at(axis, shape, structure.fixed_alpha)


def shape_bounds(axis: ShapeAxis, inputs: Inputs) -> tuple[Array, Array]:
    return jnp.where(inputs.constants.flat > 0, axis.knots[-1], axis.knots[0]), axis.knots[-1]


class Chart(NamedTuple):
    """Maps coordinates (level, shape, sigma, tau, rho, effects) to parameters."""

    axis: ShapeAxis
    spread: Numeric
    """The size of the unexplained variation in log recruits: the unit of the level and the effects."""
    sigma2_unit: Numeric
    tau2_unit: Numeric


def chart_for(structure: Structure, inputs: Inputs, axis: ShapeAxis, variance: Array) -> Chart:
    """A chart for a stock whose lognormal fit has this total variance, sigma^2 + tau^2."""
    smallest = inputs.constants.smallest_recruits if structure.errors == "normal" else 1.0
    return Chart(axis, jnp.sqrt(variance), 0.05 * variance * smallest**2, variance / inputs.pair_count**2)


def parameters_at(structure: Structure, inputs: Inputs, chart: Chart, position: Array) -> Parameters:
    names = structure.coordinate_names
    named = dict(zip(names, position, strict=False))
    crowding = crowding_at(structure, chart.axis, named["shape"])
    return Parameters(
        level=fixed_level(structure, inputs, crowding) if structure.fixed_alpha else chart.spread * named["level"],
        crowding=crowding,
        sigma2=chart.sigma2_unit * jnp.expm1(named["sigma"]),
        tau2=chart.tau2_unit * jnp.expm1(named["tau"]) if structure.walk else 0.0,
        rho=jnp.tanh(named["rho"]) if structure.ar1 else 0.0,
        effects=chart.spread * position[len(names) :],
    )


def position_of(structure: Structure, chart: Chart, shape: Array, parameters: Parameters) -> Array:
    named = {
        "level": 0.0 if structure.fixed_alpha else parameters.level / chart.spread,
        "shape": shape,
        "sigma": jnp.log1p(parameters.sigma2 / chart.sigma2_unit),
        "tau": jnp.log1p(parameters.tau2 / chart.tau2_unit),
        "rho": jnp.arctanh(parameters.rho),
    }
    first = jnp.array([named[name] for name in structure.coordinate_names])
    return jnp.concatenate([first, parameters.effects / chart.spread])


def box(structure: Structure, inputs: Inputs, axis: ShapeAxis) -> tuple[Array, Array]:
    """The lower and upper bounds of every coordinate."""
    bounds = {
        "level": (0.0, 0.0) if structure.fixed_alpha else (-_FAR, _FAR),
        "shape": shape_bounds(axis, inputs),
        "sigma": (0.0, _LARGEST_SD_COORDINATE),
        "tau": (0.0, _LARGEST_SD_COORDINATE),
        "rho": (-LARGEST_RHO_COORDINATE, LARGEST_RHO_COORDINATE),
    }
    rows = [bounds[name] for name in structure.coordinate_names] + [(-_FAR, _FAR)] * structure.effects
    lower, upper = zip(*rows, strict=True)
    return jnp.array(lower), jnp.array(upper)
