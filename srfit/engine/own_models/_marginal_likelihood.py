"""A user's likelihood with its random effects integrated out, by whatever shape their Hessian is found to have."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from srfit._errors import ComputationError, InputError
from srfit.compute._precision import in_float64
from srfit.engine.algebra._blocks import structure_for
from srfit.engine.algebra._sparsity import Multiply, Shape, dense_shape, find_shape, measured_bandwidth
from srfit.engine.integration._marginal import Linearised, Marginal
from srfit.engine.optimisers._quasi_newton import Optimum, minimise
from srfit.engine.own_models._joint_likelihood import JointLikelihood

_LARGEST_DENSE = 5000
_PRODUCTS_AT_ONCE = 8


class Maximum(NamedTuple):
    """The optimum, the marginal that led to it, and the random effects (in the user's order) and reports there."""

    marginal: Marginal[None]
    optimum: Optimum
    effects: Linearised
    reported: Linearised


class MarginalLikelihood:
    """`shape` is found with the first marginal, and widens if it fails. A marginal has the effects in its order."""

    shape: Shape

    def __init__(self, joint: JointLikelihood) -> None:
        self.joint, self.layout = joint, joint.layout

    @cached_property
    def _products(self) -> Callable[[np.ndarray, np.ndarray, np.ndarray], Array]:
        def products(effects: Array, estimated: Array, vectors: Array) -> Array:
            gradient = jax.grad(lambda effects: self.joint(effects, estimated)[0])
            return jax.vmap(jax.linearize(gradient, effects)[1])(vectors)

        return in_float64(jax.jit(products))

    def _multiply_at(self, *points: tuple[np.ndarray, np.ndarray]) -> Multiply:
        """Products with the sum of the Hessians at some points, which has the entries of them all."""

        def multiply(vectors: np.ndarray) -> np.ndarray:
            padded = np.pad(vectors, ((0, -len(vectors) % _PRODUCTS_AT_ONCE), (0, 0))).reshape(
                -1, _PRODUCTS_AT_ONCE, vectors.shape[1]
            )
            return np.concatenate(
                [sum(np.asarray(self._products(*point, rows)) for point in points) for rows in padded]
            )[: len(vectors)]

        return multiply

    def _use_shape(self, shape: Shape) -> None:
        if shape.is_dense and len(shape.order) > _LARGEST_DENSE:
            raise InputError(
                f"The {len(shape.order):,} random effects all touch one another, and {_LARGEST_DENSE:,} is the most"
                " for a dense Hessian. Make the states random, not their steps, so that each touches only its"
                " neighbours."
            )
        restore, in_order = np.argsort(shape.order), np.array_equal(shape.order, np.arange(len(shape.order)))
        self.shape, self._structure = shape, structure_for(max(shape.bandwidth, 0), shape.border)
        self._ordered_joint = lambda effects, estimated, data: self.joint(
            effects if in_order else effects[restore], estimated
        )

    def new_marginal(self) -> Marginal[None]:
        layout = self.layout
        if not hasattr(self, "shape"):
            has_effects = len(layout.effects_start) > 0
            self._use_shape(
                find_shape(self._multiply_at(self.joint.nearby), layout.likely_orders())
                if has_effects
                else dense_shape(0)
            )
        return Marginal(self._ordered_joint, self._structure, None, layout.effects_start[self.shape.order])

    def shape_holds(self, marginal: Marginal[None], estimated: np.ndarray) -> bool:
        """Check the Hessian's shape where it matters. If it fails, the next marginal has a wider one."""
        shape = self.shape
        if not len(shape.order) or shape.is_dense:
            return True
        point = marginal.latest_mode[np.argsort(shape.order)], estimated
        if measured_bandwidth(self._multiply_at(point), shape) is not None:
            return True
        wider = find_shape(self._multiply_at(point, self.joint.nearby), self.layout.likely_orders())
        self._use_shape(
            wider
            if 2 * wider.bandwidth + wider.border > 2 * shape.bandwidth + shape.border
            else dense_shape(len(shape.order))
        )
        return False

    def _no_mode(self, marginal: Marginal[None]) -> ComputationError:
        moved = np.nan_to_num(np.abs(marginal.latest_mode - marginal.start), nan=np.inf)
        name = self.layout.names[1][self.shape.order[np.argmax(moved)]]
        return ComputationError(
            f"The random effects have no best value at the starting parameters; {name} moved furthest. Check that every"
            " random effect has a density in the function, that the function is minus the log likelihood, and that the"
            " standard deviations start at plausible values."
        )

    def maximise(self, start: np.ndarray) -> Maximum:
        """The search starts again if the Hessian's shape proves too narrow."""
        layout, marginal = self.layout, self.new_marginal()
        if not np.isfinite(marginal(start)[0]):
            if not len(layout.effects_start):
                raise InputError("The likelihood or its gradient is not finite at this start. Start elsewhere.")
            if np.isfinite(marginal.latest_mode).all() and not self.shape_holds(marginal, start):
                return self.maximise(start)
            raise self._no_mode(marginal)
        optimum = minimise(marginal, start, np.ones(len(start), bool), layout.lower, layout.upper)
        effects, reported = marginal.linearise(optimum.position)
        if not self.shape_holds(marginal, optimum.position):
            return self.maximise(start)
        return Maximum(marginal, optimum, effects.take(np.argsort(self.shape.order)), reported)
