"""Coordinates in which each limit is an ordinary edge of a box.

On the log scale a limit lies at infinity along a flat ridge, where an optimiser stops somewhere and calls
it converged. Each coordinate here is logarithmic through the range that the data can resolve and linear
beyond it, so that beta = 0, beta = infinity, sigma = 0 and tau = 0 are reached in a few steps, with a slope.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.compute._arrays import Numeric
from srfit.equilibrium.curves._curve import ShapeAxis, SsbSeen
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.model._likelihood import fixed_level
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure

LARGEST_RHO_COORDINATE = 3.8  # |rho| = 0.999
LARGEST_HIDDEN_TAU = {"beta": 1.5, "ssb": 20.0}
_FAR = 1e6
_STRETCH = 100.0
_LARGEST_SD_COORDINATE = 40.0
_LARGEST_GAP_COORDINATE = 30.0
_CERTAIN_COORDINATE = 2.5


def shape_axis(structure: Structure, inputs: Inputs) -> ShapeAxis:
    used, ssb = inputs.used, inputs.ssb
    lowest, highest = jnp.where(used, ssb, jnp.inf).min(), jnp.where(used, ssb, 0.0).max()
    overshoot = inputs.constants.fixed_log_alpha - inputs.log_recruits.min() if structure.fixed_alpha else None
    return structure.curve.shape_axis(SsbSeen(ssb, used, lowest, highest, overshoot, inputs.constants.steepness))


def stretched(shape: Numeric) -> Array:
    """The shape's coordinate where beta walks. A small first beta may then grow, so its log matters for longer."""
    return jnp.where(shape < 25, jnp.log1p(_STRETCH * jnp.expm1(jnp.minimum(shape, 25))), shape + math.log(_STRETCH))


def _unstretched(shape: Numeric) -> Array:
    return jnp.where(shape < 30, jnp.log1p(jnp.expm1(jnp.minimum(shape, 30)) / _STRETCH), shape - math.log(_STRETCH))


def crowding_at(structure: Structure, axis: ShapeAxis, shape: Numeric, exponent: Numeric) -> Numeric:
    if structure.hidden == "beta":
        axis, shape = axis._replace(knots=_unstretched(axis.knots)), _unstretched(shape)
    return structure.curve.given(exponent).crowding_at(axis, shape, structure.fixed_alpha)


def shape_bounds(axis: ShapeAxis, inputs: Inputs) -> tuple[Array, Array]:
    return jnp.where(inputs.constants.flat > 0, axis.knots[-1], axis.knots[0]), axis.knots[-1]


def exponent_bounds(structure: Structure, inputs: Inputs) -> tuple[Numeric, Numeric]:
    """Its coordinate is its log."""
    curve = structure.curve
    if not isinstance(curve, CurveWithExponent):
        return 0.0, 0.0
    return jnp.log(curve.lowest_exponent(inputs.constants.steepness)), math.log(curve.exponent_range[1])


def _hidden_tau2_unit(inputs: Inputs) -> Array:
    return 0.25 / inputs.pair_count**2


def hidden_tau_coordinate(inputs: Inputs, tau2: Numeric) -> Array:
    return jnp.log1p(tau2 / _hidden_tau2_unit(inputs))


def _probability(coordinate: Array) -> Array:
    signed = jnp.tanh(coordinate) / math.tanh(_CERTAIN_COORDINATE)
    return (1 + jnp.where(jnp.abs(signed) > 1 - 1e-14, jnp.sign(signed), signed)) / 2


def _probability_coordinate(probability: Numeric) -> Array:
    return jnp.arctanh((2 * probability - 1) * math.tanh(_CERTAIN_COORDINATE))


class Chart(NamedTuple):
    """Maps coordinates, which are `Structure.coordinate_names` and then the effects, to parameters."""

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
    exponent = jnp.exp(named["exponent"]) if "exponent" in named else 1.0
    crowding = crowding_at(structure, chart.axis, named["shape"], exponent)
    level = (
        fixed_level(structure, inputs, crowding, exponent) if structure.fixed_alpha else chart.spread * named["level"]
    )
    parameters = Parameters(
        level=level,
        crowding=crowding,
        sigma2=chart.sigma2_unit * jnp.expm1(named["sigma"]),
        tau2=chart.tau2_unit * jnp.expm1(named["tau"]) if structure.walk else 0.0,
        rho=jnp.tanh(named["rho"]) if structure.ar1 else 0.0,
        effects=chart.spread * position[len(names) :],
        exponent=exponent,
    )
    if structure.has_hidden_walk:
        return parameters._replace(hidden_tau2=_hidden_tau2_unit(inputs) * jnp.expm1(named["hidden_tau"]))
    if structure.hidden == "state":
        stay_low, stay_high = _probability(named["stay_low"]), _probability(named["stay_high"])
        return parameters._replace(gap=chart.spread * named["gap"], stay_low=stay_low, stay_high=stay_high)
    return parameters


def position_of(structure: Structure, inputs: Inputs, chart: Chart, shape: Numeric, parameters: Parameters) -> Array:
    named = {
        "level": 0.0 if structure.fixed_alpha else parameters.level / chart.spread,
        "shape": shape,
        "sigma": jnp.log1p(parameters.sigma2 / chart.sigma2_unit),
        "tau": jnp.log1p(parameters.tau2 / chart.tau2_unit),
        "rho": jnp.arctanh(parameters.rho),
    }
    if structure.curve.estimates_exponent:
        # The log of an exponent at its bound must be that bound again, whatever the rounding.
        exponent, (lowest, highest) = jnp.log(parameters.exponent), exponent_bounds(structure, inputs)
        named["exponent"] = jnp.select(
            [exponent < lowest + 1e-13, exponent > highest - 1e-13], [lowest, highest], exponent
        )
    if structure.hidden:
        named |= {
            "hidden_tau": hidden_tau_coordinate(inputs, parameters.hidden_tau2),
            "gap": parameters.gap / chart.spread,
            "stay_low": _probability_coordinate(parameters.stay_low),
            "stay_high": _probability_coordinate(parameters.stay_high),
        }
    first = jnp.array([named[name] for name in structure.coordinate_names])
    return jnp.concatenate([first, parameters.effects / chart.spread])


def box(structure: Structure, inputs: Inputs, axis: ShapeAxis) -> tuple[Array, Array]:
    """The lower and upper bounds of every coordinate."""
    bounds: dict[str, tuple[Numeric, Numeric]] = {
        "level": (0.0, 0.0) if structure.fixed_alpha else (-_FAR, _FAR),
        "shape": shape_bounds(axis, inputs),
        "sigma": (0.0, _LARGEST_SD_COORDINATE),
        "tau": (0.0, _LARGEST_SD_COORDINATE),
        "rho": (-LARGEST_RHO_COORDINATE, LARGEST_RHO_COORDINATE),
        "exponent": exponent_bounds(structure, inputs),
        "gap": (0.0, _LARGEST_GAP_COORDINATE),
        **dict.fromkeys(("stay_low", "stay_high"), (-_CERTAIN_COORDINATE, _CERTAIN_COORDINATE)),
    }
    if structure.hidden in LARGEST_HIDDEN_TAU:
        bounds["hidden_tau"] = 0.0, hidden_tau_coordinate(inputs, LARGEST_HIDDEN_TAU[structure.hidden] ** 2)
    rows = [bounds[name] for name in structure.coordinate_names] + [(-_FAR, _FAR)] * structure.effects
    lower, upper = zip(*rows, strict=True)
    return jnp.array(lower), jnp.array(upper)


def is_moot(structure: Structure, position: Array, lower: Array, upper: Array) -> Array:
    """Which coordinates have no effect at this position, because another is at a limit."""
    names, curve = structure.coordinate_names, structure.curve
    at = {name: (position[axis] <= lower[axis], position[axis] >= upper[axis]) for axis, name in enumerate(names)}
    moot: dict[str, Array | bool] = {"rho": at["sigma"][0]}
    if isinstance(curve, CurveWithExponent) and not structure.fixed_alpha:
        moot["exponent"] = at["shape"][curve.limit_without_exponent == "beta_infinite"]
    if structure.hidden == "beta" and not curve.least_crowding:
        moot["hidden_tau"] = at["shape"][0]
    if structure.hidden == "state":
        moot["stay_low"] = moot["stay_high"] = at["gap"][0]
    return jnp.array([moot.get(name, False) for name in names] + [False] * structure.effects)


def without_moot_values(structure: Structure, position: Array, lower: Array, upper: Array) -> Array:
    """With the further coordinates at 0 where they have no effect: an exponent of 1, and no walk in beta."""
    further = np.arange(len(position)) >= 3 + structure.walk + structure.ar1
    if len(structure.coordinate_names) == (~further).sum():
        return position
    return jnp.where(further & is_moot(structure, position, lower, upper), 0.0, position)
