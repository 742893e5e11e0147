"""A user's function as one of two vectors, checked at its start."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from srfit._errors import InputError
from srfit.compute._arrays import Numeric
from srfit.compute._precision import in_float64
from srfit.engine.own_models._parameter_layout import Layout, few
from srfit.results._record import ByName

Data = TypeVar("Data")
Answer: TypeAlias = Numeric | tuple[Numeric, Mapping[str, Numeric]]
"""The nll, alone or with the quantities to report."""


class JointLikelihood:
    """From the random effects and the estimated parameters to the nll and a vector of all that is reported."""

    def __init__(self, function: Callable[[ByName[Array], Data], Answer], layout: Layout, data: Data) -> None:
        self._function, self.layout = function, layout
        self._data: Any = data  # The user's own, and of any kind.
        self.report_shapes: dict[str, tuple[int, ...]] = {}
        self._value_and_slopes = in_float64(jax.jit(jax.value_and_grad(lambda *both: self(*both)[0], (0, 1))))
        self._check_start()

    def __call__(self, effects: Array, estimated: Array) -> tuple[Array, Array]:
        answer = self._function(self.layout.named(effects, estimated, jnp), self._data)
        nll, report = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, {})
        if nll is None or jnp.shape(nll) != () or not isinstance(report, Mapping):
            raise InputError(
                "The function must return one number, or that and a dict to report. Sum the terms with .sum()."
            )
        self.report_shapes = {name: jnp.shape(value) for name, value in report.items()}
        return jnp.asarray(nll, float), jnp.concatenate(
            [jnp.zeros(0), *(jnp.ravel(jnp.asarray(value, float)) for value in report.values())]
        )

    def _is_finite(self, effects: np.ndarray, estimated: np.ndarray) -> bool:
        return all(np.isfinite(part).all() for part in jax.tree.leaves(self._value_and_slopes(effects, estimated)))

    @cached_property
    def nearby(self) -> tuple[np.ndarray, np.ndarray]:
        """A point off the start, where no derivative is zero by accident."""
        layout, random = self.layout, np.random.default_rng(0)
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
        layout = self.layout
        try:
            finite = self._is_finite(layout.effects_start, layout.start)
        except (jax.errors.JAXTypeError, jax.errors.JAXIndexError) as error:
            raise InputError(
                "The function uses a parameter where JAX needs a plain value. Use jax.numpy in place of numpy and math,"
                f" and jnp.where in place of if. JAX says: {str(error).splitlines()[0]}"
            ) from error
        if not finite:
            raise InputError(f"The likelihood or its gradient is not finite at the start. {self._why_not_finite()}")
        slopes = [self._value_and_slopes(*point)[1] for point in (self.nearby, (layout.effects_start, layout.start))]
        for names, here, there in zip(layout.names[::-1], *slopes, strict=True):
            if unused := [names[index] for index in np.flatnonzero((np.asarray(here) == 0) & (np.asarray(there) == 0))]:
                raise InputError(
                    f"The likelihood does not depend on {few(unused)}. Use it in the function, or list it in fixed."
                )

    def _why_not_finite(self) -> str:
        layout = self.layout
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
