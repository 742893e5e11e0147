"""The posterior density, in coordinates that NUTS finds easy on any stock.

- The level is measured from its best value given the rest, in its own standard deviations. That removes the
  ridge between alpha and beta, and the funnel between the level and the walk.
- The noise is a total size and a ratio of tau to sigma, because the data fix the first far better.
- Where the likelihood is normal in beta, beta is logarithmic near zero and linear above.
- A lognormal walk is integrated out. Any other is measured from its Gaussian approximation.
- A walk in beta or in the true spawners is measured from a Gaussian guide. Hidden states are summed over.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit.engine._transforms import constrain, squash
from srfit.engine.algebra import _banded as banded
from srfit.engine.integration._kalman import gaussian_nll, kalman_filter
from srfit.engine.sampling._priors import Prior
from srfit.equilibrium.curves._curve import INFINITE_CROWDING
from srfit.equilibrium.curves._with_exponent import CurveWithExponent
from srfit.recruitment.model._hidden_parts import state_probabilities
from srfit.recruitment.model._likelihood import (
    carry_over,
    fixed_level,
    gaussian_guide,
    gaussian_parts,
    joint_nll,
    log_curve,
    log_scale_variance,
    observation_nll,
    walk_component,
)
from srfit.recruitment.model._marginal import steepness_of
from srfit.recruitment.model._scaled_data import Inputs, Parameters, Structure
from srfit.recruitment.uncertainty._hidden_walk_guide import guided_walk

POSITIVE = ("alpha", "beta", "max_recruits", "sigma", "tau", "tau_beta", "tau_ssb")
"""A prior on one of these is on the exponential of the parameter that is sampled."""


class Known(NamedTuple):
    """What the density is given. Each sampled parameter has a prior, and a row of `scales`."""

    inputs: Inputs
    priors: tuple[Prior, ...]
    scales: np.ndarray
    """Columns: the shift and the factor from the kernels' units to the user's, and the lower and upper bound."""
    level_prior: np.ndarray
    """A normal stand-in for the prior on the first parameter: its mean and its precision."""
    beta_unit: float


class Point(NamedTuple):
    parameters: Parameters
    walk: Array
    potential: Array
    hidden: Array


@dataclass(frozen=True)
class Density:
    """Minus the log posterior, as a function of a position and of `Known`. It is hashable."""

    structure: Structure
    flat: bool
    names: tuple[str, ...]
    """What each prior is on, in the order of the position: level, beta, sigma, tau, rho, the further ones, effects."""
    bounded: tuple[bool, ...]

    @property
    def samples_walk(self) -> bool:
        return self.structure.is_approximate

    def is_within_a_range(self, index: int) -> bool:
        """Whether a parameter's density may be high at its bounds, as an exponent's or a probability's is."""
        held = self.structure.fixed_alpha + self.flat
        coordinate = (*self.structure.coordinate_names, *[""] * self.structure.effects)[index + held]
        return index >= 3 - held and coordinate in ("exponent", "gap", "stay_low", "stay_high")

    def __call__(self, position: Array, known: Known) -> Array:
        return self.at(position, known).potential

    def _place(self, known: Known, index: int, value: Array) -> tuple[Array, Array]:
        """A parameter within its bounds, and its log prior density as it was sampled."""
        shift, factor, lower, upper = known.scales[index]
        bring_within = constrain if self.is_within_a_range(index) else squash
        value, log_slope = bring_within(value, lower, upper) if self.bounded[index] else (value, 0.0)
        name, quantity = self.names[index], value * factor + shift
        if name == "steepness":
            quantity, slope = jax.jvp(
                lambda a: steepness_of(self.structure, known.inputs, a, 1.0), (value,), (jnp.ones(()),)
            )
            log_slope += jnp.log(slope)
        elif name in POSITIVE:
            quantity, log_slope = jnp.exp(quantity), log_slope + quantity
        return value, log_slope + known.priors[index].log_density(quantity)

    def _all_but_level(self, position: Array, known: Known) -> tuple[Parameters, Array]:
        structure = self.structure
        first = int(not structure.fixed_alpha)
        free = list(position[first : len(self.names)])
        log_density = jnp.zeros(())
        if structure.curve.log_is_linear_in_beta:
            crowding = jax.nn.softplus(free[0])
            log_density += jax.nn.log_sigmoid(free[0]) - jnp.log(crowding)
            free[0] = jnp.log(known.beta_unit * crowding)
        noise = int(not self.flat)
        if structure.walk:
            total, ratio = free[noise : noise + 2]
            free[noise : noise + 2] = [total - jax.nn.softplus(sign * 2 * ratio) / 2 for sign in (1, -1)]
        if structure.ar1:
            place = noise + 1 + structure.walk
            log_density += jax.nn.log_sigmoid(2 * free[place]) + jax.nn.log_sigmoid(-2 * free[place])
            free[place] = jnp.tanh(free[place])
        placed = [self._place(known, first + index, value) for index, value in enumerate(free)]
        values = iter(value for value, _ in placed)
        parameters = Parameters(
            level=0.0,
            crowding=INFINITE_CROWDING if self.flat else jnp.exp(next(values)),
            sigma2=jnp.exp(2 * next(values)),
            tau2=jnp.exp(2 * next(values)) if structure.walk else 0.0,
            rho=next(values) if structure.ar1 else 0.0,
            effects=jnp.zeros(0),
        )
        if structure.curve.estimates_exponent:
            parameters = parameters._replace(exponent=next(values))
        if structure.has_hidden_walk:
            parameters = parameters._replace(hidden_tau2=jnp.exp(2 * next(values)))
        if structure.hidden == "state":
            parameters = parameters._replace(gap=next(values), stay_low=next(values), stay_high=next(values))
        parameters = parameters._replace(effects=jnp.array(list(values), float))
        return parameters, log_density + sum(density for _, density in placed)

    def _from_steepness(self, free: Array, known: Known, curve: CurveWithExponent) -> tuple[Array, Array]:
        """Log alpha and the log density, where steepness has the prior and its range depends on the exponent."""
        lower, upper = known.scales[0, 2:]
        ceiling = jnp.minimum(upper, curve.steepness_ceiling())
        steepness, log_slope = constrain(free, lower, ceiling)
        assert curve.compensation_ratio is not None
        log_alpha = jnp.log(curve.compensation_ratio(steepness)) - known.inputs.constants.log_phi0
        return log_alpha, log_slope + known.priors[0].log_density(steepness)

    def at(self, position: Array, known: Known) -> Point:
        structure, inputs = self.structure, known.inputs
        parameters, log_density = self._all_but_level(position, known)
        if structure.errors == "lognormal":
            parts = gaussian_parts(structure, inputs, parameters)
        else:
            walks = [walk_component(structure, inputs, parameters.tau2)] * structure.walk
            parts = (walks, log_scale_variance(structure, inputs, parameters))
        hidden, curve = jnp.zeros(()), structure.curve.given(parameters.exponent)
        if structure.has_hidden_walk:
            hidden, of_walk = guided_walk(structure, inputs, parameters, position[len(self.names) :])
            log_density += of_walk
        residual = inputs.log_recruits - log_curve(structure, inputs, parameters, hidden)
        if structure.hidden == "state":  # This serves only to measure the level from.
            residual, parts = residual - parameters.gap / 2, ([], parts[1] + parameters.gap**2 / 4)
        columns = residual, jnp.ones_like(residual)
        is_plain = structure.errors == "lognormal" and not (
            structure.walk or structure.known_errors or structure.hidden
        )
        if is_plain and structure.ar1:
            # An AR(1) alone is whitened in one step, which is far quicker than the filter's many small ones.
            # The data are moved to the pair before, and not the residuals: that would put a scatter in the gradient.
            share, last = carry_over(inputs, parameters.rho), jnp.arange(len(residual)) - inputs.years_since_last
            before = inputs._replace(recruits=inputs.recruits[last], table=inputs.table[:, last])
            columns = residual - share * (before.log_recruits - log_curve(structure, before, parameters)), 1 - share
            parts = ([], parameters.sigma2 * (1 - share**2))
        filtered = kalman_filter(*parts, inputs.used, columns, lambda row: (row[0] ** 2, row[0] * row[1], row[1] ** 2))
        squares, moment, information = filtered.products

        if structure.fixed_alpha:
            level = fixed_level(structure, inputs, parameters.crowding, parameters.exponent)
        elif self.names[0] == "steepness" and isinstance(curve, CurveWithExponent):
            log_alpha, prior_density = self._from_steepness(position[0], known, curve)
            level, log_density = log_alpha + curve.log_survival(parameters.crowding), log_density + prior_density
        else:
            to_level = 0.0 if self.flat else curve.log_survival(parameters.crowding)
            prior_mean, prior_precision = known.level_prior
            precision = information + prior_precision
            centre = (moment - information * to_level + prior_precision * prior_mean) / precision
            first, prior_density = self._place(known, 0, centre + position[0] / jnp.sqrt(precision))
            level, log_density = first + to_level, log_density + prior_density - jnp.log(precision) / 2
        parameters = parameters._replace(level=level)

        walk = jnp.zeros_like(residual)
        if structure.hidden == "state":
            nll = state_probabilities(structure, inputs, parameters).nll
        elif structure.errors == "lognormal":
            nll = gaussian_nll(filtered, squares - level * (2 * moment - level * information), inputs.pair_count)
        elif structure.walk:
            mean, factor = gaussian_guide(structure, inputs, parameters)
            walk = mean + banded.solve_upper(factor, position[len(self.names) :])
            nll = joint_nll(structure, inputs, parameters, walk) + banded.log_det(factor) / 2
        else:
            nll = observation_nll(structure, inputs, parameters, 0.0).sum()
        return Point(parameters, walk, nll - log_density, hidden)
