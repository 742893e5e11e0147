"""A user's likelihood with its random effects integrated out, by whatever shape their Hessian is found to have."""

from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np

from srfit._errors import ComputationError, InputError
from srfit.compute._arrays import Array
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.algebra._blocks import structure_for
from srfit.engine.algebra._hessian_shape import Structure
from srfit.engine.algebra._sparsity import Multiply, Shape, dense_shape, find_shape, measured_bandwidth
from srfit.engine.integration._marginal import Linearised, Marginal
from srfit.engine.optimisers._flat_directions import Flats, minimise_with_flats
from srfit.engine.optimisers._quasi_newton import Optimum
from srfit.engine.own_models.likelihood._joint_likelihood import JointLikelihood
from srfit.engine.own_models.likelihood._recording import ModelData, TapedJoint

_LARGEST_DENSE = 5000
_PRODUCTS_AT_ONCE = 8
# In standard errors, how far a quantity may move along a flat direction and still be called determined.
_ALONG_RIDGE, _ALONG_PLATEAU = 1e-4, 1e-2


class Quantities(NamedTuple):
    """The estimated parameters, the random effects or the reported values. A standard error not known is NaN."""

    value: np.ndarray
    se: np.ndarray
    depends_on_flat: np.ndarray


class Maximum(NamedTuple):
    """The optimum, the marginal that led to it, and what is estimated there. The effects are in the user's order."""

    marginal: Marginal[ModelData]
    shape: Shape
    optimum: Optimum
    parameters: Quantities
    effects: Quantities
    reported: Quantities
    flats: Flats

    @property
    def is_usable(self) -> bool:
        """Whether it is an optimum with a covariance, if only of the directions that are not flat."""
        return self.optimum.stationary and bool(np.isfinite(self.optimum.covariance).all())


@kernel(static_argnums=0)
def _hessian_products(joint: TapedJoint, effects: Array, estimated: Array, data: ModelData, vectors: Array) -> Array:
    gradient = jax.grad(lambda effects: joint(effects, estimated, data)[0])
    return jax.vmap(jax.linearize(gradient, effects)[1])(vectors)


def changes_off_plateau(on: Linearised, off: Linearised, covariance: np.ndarray) -> np.ndarray:
    """A step off a plateau shows what depends on it. A slope would not: a variance of zero has none."""
    se = on.standard_error(covariance)
    with np.errstate(invalid="ignore"):
        return ~(np.abs(off.value - on.value) + np.abs(off.standard_error(covariance) - se) <= _ALONG_PLATEAU * se)


def _quantities(marginal: Marginal[ModelData], optimum: Optimum, flats: Flats) -> list[Quantities]:
    """The random effects, in the marginal's order, and the reported values. The marginal is left at the optimum."""
    # One at a time, or the steps would cancel in the ratio of two variances.
    stepped = [marginal.linearise(optimum.position + step) for step in np.diag(flats.plateaus) if step.any()]
    found = []
    for place, linear in enumerate(marginal.linearise(optimum.position)):
        se = linear.standard_error(optimum.covariance)
        depends = (np.abs(linear.slopes @ flats.ridges.T) > _ALONG_RIDGE * se[:, None]).any(1)
        for off in stepped:
            depends |= changes_off_plateau(linear, off[place], optimum.covariance)
        found.append(Quantities(linear.value, np.where(depends, np.nan, se), depends))
    return found


class MarginalLikelihood:
    """`shape` is found when it is first needed, and widens if it fails. A marginal has the effects in its order."""

    def __init__(self, joint: JointLikelihood, data: ModelData | None = None) -> None:
        self.joint, self.layout, self._data = joint, joint.layout, data or joint.data

    @cached_property
    def shape(self) -> Shape:
        if not len(self.layout.effects_start):
            return dense_shape(0)
        return find_shape(self._multiply_at(self.joint.nearby), self.layout.likely_orders())

    @property
    def structure(self) -> Structure[Any]:
        shape = self.shape
        if shape.is_dense and len(shape.order) > _LARGEST_DENSE:
            raise InputError(
                f"The {len(shape.order):,} random effects all touch one another, and {_LARGEST_DENSE:,} is the most"
                " for a dense Hessian. Make the states random, not their steps, so that each touches only its"
                " neighbours."
            )
        return structure_for(max(shape.bandwidth, 0), shape.border)

    @property
    def ordered_data(self) -> ModelData:
        """For random effects that are given in the shape's order."""
        order = self.shape.order
        return self._data._replace(restore=None if np.array_equal(order, np.arange(len(order))) else np.argsort(order))

    def on_observed(self, observed: dict[str, Array]) -> "MarginalLikelihood":
        """The same model with other observations, such as simulated ones."""
        other = MarginalLikelihood(self.joint, self._data._replace(observed=observed))
        other.shape = self.shape
        return other

    def _multiply_at(self, *points: tuple[np.ndarray, np.ndarray]) -> Multiply:
        """Products with the sum of the Hessians at some points, which has the entries of them all."""

        @in_float64
        def products(rows: np.ndarray) -> np.ndarray:
            return np.sum([_hessian_products(self.joint.taped, *point, self._data, rows) for point in points], axis=0)

        def multiply(vectors: np.ndarray) -> np.ndarray:
            padded = np.pad(vectors.astype(float), ((0, -len(vectors) % _PRODUCTS_AT_ONCE), (0, 0)))
            blocks = padded.reshape(-1, _PRODUCTS_AT_ONCE, vectors.shape[1])
            return np.concatenate([products(rows) for rows in blocks])[: len(vectors)]

        return multiply

    def new_marginal(self) -> Marginal[ModelData]:
        start = self.layout.effects_start[self.shape.order]
        return Marginal(self.joint.taped, self.structure, self.ordered_data, start)

    def shape_holds(self, marginal: Marginal[ModelData], estimated: np.ndarray) -> bool:
        """Check the Hessian's shape where it matters. If it fails, the next marginal has a wider one."""
        shape = self.shape
        if not len(shape.order) or shape.is_dense:
            return True
        point = marginal.latest_mode[np.argsort(shape.order)], estimated
        if measured_bandwidth(self._multiply_at(point), shape) is not None:
            return True
        wider = find_shape(self._multiply_at(point, self.joint.nearby), self.layout.likely_orders())
        is_wider = 2 * wider.bandwidth + wider.border > 2 * shape.bandwidth + shape.border
        self.shape = wider if is_wider else dense_shape(len(shape.order))
        return False

    def _no_mode(self, marginal: Marginal[ModelData]) -> ComputationError:
        moved = np.nan_to_num(np.abs(marginal.latest_mode - marginal.start), nan=np.inf)
        name = self.layout.names[1][self.shape.order[np.argmax(moved)]]
        return ComputationError(
            f"The random effects have no best value at the starting parameters; {name} moved furthest. Check that every"
            " random effect has a density in the function, that the function is minus the log likelihood, and that the"
            " standard deviations start at plausible values."
        )

    def maximise(self, start: np.ndarray) -> Maximum:
        """The search starts again if the Hessian's shape proves too narrow."""
        layout, marginal, shape = self.layout, self.new_marginal(), self.shape
        if not np.isfinite(marginal(start)[0]):
            if not len(layout.effects_start):
                raise InputError("The likelihood or its gradient is not finite at this start. Start elsewhere.")
            if np.isfinite(marginal.latest_mode).all() and not self.shape_holds(marginal, start):
                return self.maximise(start)
            raise self._no_mode(marginal)
        optimum, flats = minimise_with_flats(marginal, start, layout.lower, layout.upper, layout.start)
        effects, reported = _quantities(marginal, optimum, flats)
        if not self.shape_holds(marginal, optimum.position):
            return self.maximise(start)
        errors = np.where(optimum.at_bound | optimum.flat, np.nan, np.sqrt(np.diag(optimum.covariance)))
        effects = Quantities(*(part[np.argsort(shape.order)] for part in effects))
        parameters = Quantities(optimum.position, errors, optimum.flat)
        return Maximum(marginal, shape, optimum, parameters, effects, reported, flats)
