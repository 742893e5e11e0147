"""A user's own model: one function of named parameters and data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit._arguments import require_level
from srfit._errors import ComputationError, InputError, announce
from srfit.compute._precision import in_float64
from srfit.engine.algebra._blocks import structure_for
from srfit.engine.algebra._sparsity import Multiply, Shape, dense_shape, find_shape, measured_bandwidth
from srfit.engine.integration._marginal import Marginal
from srfit.engine.optimisers._quasi_newton import minimise
from srfit.engine.own_models._model_fit import ModelFit, model_fit
from srfit.engine.own_models._parameter_layout import Layout
from srfit.results._record import Record

if TYPE_CHECKING:
    from srfit.engine.own_models._model_sampling import ModelPosterior

_LARGEST_DENSE = 5000
_PRODUCTS_AT_ONCE = 8


def few(names: list[str]) -> str:
    return ", ".join(names[:4]) + f" and {len(names) - 4:,} more" * (len(names) > 4)


class Model:
    """A joint negative log likelihood, with the part that each parameter plays.

        def nll(p, data):
            return -norm.logpdf(data["y"], p.mean, jnp.exp(p.log_sd)).sum(), {"sd": jnp.exp(p.log_sd)}

        Model(nll, {"mean": 0.0, "log_sd": 0.0}, {"y": y}).fit()

    The function is written in `jax.numpy`. It returns the nll, or the nll and a dict of quantities to report with
    standard errors. `parameters` holds the starting values, and `data` is passed on as it is.

    - `random`: the names that are integrated out by the Laplace approximation.
    - `fixed`: names to hold at their start, or a dict of values in which NaN leaves an element free.
    - `shared`: names whose elements are all one parameter, or a dict of labels. Elements with the same label are
      one parameter, and None fixes one, as in TMB's `map`.
    - `bounds`: a dict of (lower, upper), with None for no bound.
    """

    def __init__(
        self,
        nll: Callable[[Any, Any], Any],
        parameters: Mapping[str, Any],
        data: Any = None,
        *,
        random: Any = (),
        fixed: Any = (),
        shared: Any = (),
        bounds: Mapping[str, Any] | None = None,
    ) -> None:
        self._function, self._data = nll, data
        self._layout = Layout(parameters, random, fixed, shared, bounds)
        self._report_shapes: dict[str, tuple[int, ...]] = {}
        self._value_and_slopes = in_float64(jax.jit(jax.value_and_grad(lambda *both: self._joint(*both)[0], (0, 1))))
        self._check_start()

    def _joint(self, effects: Array, estimated: Array) -> tuple[Array, Array]:
        answer = self._function(self._layout.named(effects, estimated, jnp), self._data)
        nll, report = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, {})
        if nll is None or jnp.shape(nll) != () or not isinstance(report, Mapping):
            raise InputError(
                "The function must return one number, or that and a dict to report. Sum the terms with .sum()."
            )
        self._report_shapes = {name: jnp.shape(value) for name, value in report.items()}
        return jnp.asarray(nll, float), jnp.concatenate(
            [jnp.zeros(0), *(jnp.ravel(jnp.asarray(value, float)) for value in report.values())]
        )

    def _is_finite(self, effects: np.ndarray, estimated: np.ndarray) -> bool:
        return all(np.isfinite(part).all() for part in jax.tree.leaves(self._value_and_slopes(effects, estimated)))

    @cached_property
    def _nearby(self) -> tuple[np.ndarray, np.ndarray]:
        """A point off the start, where no derivative is zero by accident."""
        layout, random = self._layout, np.random.default_rng(0)
        for size in (0.3, 0.03, 1e-3, 1e-6):
            effects, estimated = (
                start + size * random.uniform(0.3, 1, len(start)) for start in (layout.effects_start, layout.start)
            )
            estimated = np.where(
                estimated < layout.upper, estimated, (layout.start + np.maximum(layout.lower, layout.start - size)) / 2
            )
            if self._is_finite(effects, estimated):
                return effects, estimated
        return layout.effects_start, layout.start

    def _check_start(self) -> None:
        layout = self._layout
        try:
            finite = self._is_finite(layout.effects_start, layout.start)
        except (jax.errors.JAXTypeError, jax.errors.JAXIndexError) as error:
            raise InputError(
                "The function uses a parameter where JAX needs a plain value. Use jax.numpy in place of numpy and math,"
                f" and jnp.where in place of if. JAX says: {str(error).splitlines()[0]}"
            ) from error
        if not finite:
            raise InputError(f"The likelihood or its gradient is not finite at the start. {self._why_not_finite()}")
        slopes = [self._value_and_slopes(*point)[1] for point in (self._nearby, (layout.effects_start, layout.start))]
        for names, here, there in zip(layout.names[::-1], *slopes, strict=True):
            if unused := [names[index] for index in np.flatnonzero((np.asarray(here) == 0) & (np.asarray(there) == 0))]:
                raise InputError(
                    f"The likelihood does not depend on {few(unused)}. Use it in the function, or list it in fixed."
                )

    def _why_not_finite(self) -> str:
        layout = self._layout
        for name, places in layout.places.items():
            for value in (1.0, 0.5, 0.0, -1.0):
                vectors = [layout.effects_start.copy(), layout.start.copy()]
                vectors[name not in layout.random][places[places >= 0]] = value
                if self._is_finite(*vectors):
                    return (
                        f"It is finite if {name} starts at {value:g}. Start it elsewhere, bound it, or estimate its"
                        " log."
                    )
        arrays = self._data.items() if hasattr(self._data, "items") else [("the data", self._data)]
        for name, values in arrays:
            if np.asarray(values).dtype.kind == "f" and not np.isfinite(values).all():
                return f"There are missing or infinite values in {name}. Drop them before they enter the likelihood."
        return f"Look for a log of zero, or a standard deviation of zero, that involves {few(list(layout.places))}."

    @cached_property
    def _products(self) -> Callable[..., Array]:
        def products(effects: Array, estimated: Array, vectors: Array) -> Array:
            gradient = jax.grad(lambda effects: self._joint(effects, estimated)[0])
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
        self._shape, self._structure = shape, structure_for(max(shape.bandwidth, 0), shape.border)
        self._ordered_joint = lambda effects, estimated, data: self._joint(
            effects if in_order else effects[restore], estimated
        )

    def _marginal(self) -> Marginal:
        layout = self._layout
        if not hasattr(self, "_shape"):
            has_effects = len(layout.effects_start) > 0
            self._use_shape(
                find_shape(self._multiply_at(self._nearby), layout.likely_orders()) if has_effects else dense_shape(0)
            )
        return Marginal(self._ordered_joint, self._structure, None, layout.effects_start[self._shape.order])

    def _shape_holds(self, marginal: Marginal, estimated: np.ndarray) -> bool:
        """Check the Hessian's shape where it matters. If it fails, the next marginal has a wider one."""
        shape = self._shape
        if not len(shape.order) or shape.is_dense:
            return True
        point = marginal.latest_mode[np.argsort(shape.order)], estimated
        if measured_bandwidth(self._multiply_at(point), shape) is not None:
            return True
        wider = find_shape(self._multiply_at(point, self._nearby), self._layout.likely_orders())
        self._use_shape(
            wider
            if 2 * wider.bandwidth + wider.border > 2 * shape.bandwidth + shape.border
            else dense_shape(len(shape.order))
        )
        return False

    def _no_mode(self, marginal: Marginal) -> ComputationError:
        moved = np.nan_to_num(np.abs(marginal.latest_mode - marginal.start), nan=np.inf)
        name = self._layout.names[1][self._shape.order[np.argmax(moved)]]
        return ComputationError(
            f"The random effects have no best value at the starting parameters; {name} moved furthest. Check that every"
            " random effect has a density in the function, that the function is minus the log likelihood, and that the"
            " standard deviations start at plausible values."
        )

    def _vector(self, values: Mapping[str, Any] | None) -> np.ndarray:
        layout, vector = self._layout, self._layout.start.copy()
        for name, value in (values or {}).items():
            places = layout.places.get(name)
            if places is None or name in layout.random or (places < 0).all():
                raise InputError(f"{name!r} is not an estimated parameter. Give some of: {few(layout.names[0])}.")
            vector[places[places >= 0]] = np.broadcast_to(value, places.shape)[places >= 0]
        if not ((layout.lower <= vector) & (vector <= layout.upper)).all():
            raise InputError("A value lies outside its bounds, or is NaN. Move it inside them.")
        return vector

    def nll(self, values: Mapping[str, Any] | None = None) -> Record:
        """The marginal `value` and its `gradient` by name, at the start or with some parameters changed."""
        vector, marginal = self._vector(values), self._marginal()
        value, gradient = marginal(vector)
        if not self._shape_holds(marginal, vector):
            return self.nll(values)
        return Record(value=value, gradient=Record(dict(zip(self._layout.names[0], gradient.tolist(), strict=True))))

    def _fit(self, start: np.ndarray, level: float) -> ModelFit:
        layout, marginal = self._layout, self._marginal()
        if not np.isfinite(marginal(start)[0]):
            if not len(layout.effects_start):
                raise InputError("The likelihood or its gradient is not finite at this start. Start elsewhere.")
            if np.isfinite(marginal.latest_mode).all() and not self._shape_holds(marginal, start):
                return self._fit(start, level)
            raise self._no_mode(marginal)
        optimum = minimise(marginal, start, np.ones(len(start), bool), layout.lower, layout.upper)
        fit = model_fit(self, marginal, optimum, level)
        return fit if self._shape_holds(marginal, optimum.position) else self._fit(start, level)

    def fit(self, start: Mapping[str, Any] | None = None, *, level: float = 0.95) -> ModelFit:
        """Maximise the marginal likelihood, from the model's start or with some starting values changed."""
        fit = self._fit(self._vector(start), require_level(level))
        announce(fit.warnings)
        return fit

    def sample(
        self,
        *,
        integrate: bool = False,
        draws: int = 1000,
        warmup: int = 500,
        target_accept: float = 0.9,
        seed: int = 0,
        level: float = 0.95,
        progress: bool | None = None,
    ) -> ModelPosterior:
        """Draw from exp(-nll) with four chains of NUTS. Priors are flat unless the function adds them.

        With `integrate`, NUTS sees the Laplace marginal, and the random effects are drawn afterwards from their
        normal approximation.
        """
        from srfit.engine.own_models._model_sampling import sample_model

        posterior = sample_model(self, integrate, draws, warmup, target_accept, seed, require_level(level), progress)
        announce(posterior.warnings)
        return posterior
