"""A joint likelihood with its random effects integrated out: value, gradient, and what standard errors need."""

from typing import Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from srfit.compute._arrays import Array
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.algebra._hessian_shape import Stored, Structure
from srfit.engine.integration._laplace import laplace, marginal_gradient

Data = TypeVar("Data")
Taken = TypeVar("Taken", contravariant=True)
_Parts: TypeAlias = tuple[Array, Array, Array]
"""The fields of a `Linearised`."""


class Joint(Protocol[Taken]):
    """From random effects, parameters and data to the nll and a vector to report. It is hashable."""

    def __call__(self, effects: jax.Array, parameters: jax.Array, data: Taken, /) -> tuple[jax.Array, jax.Array]: ...


class Linearised(NamedTuple):
    """Values at the mode, their variances given the parameters, and their slopes as the mode follows those."""

    value: np.ndarray
    variance: np.ndarray
    slopes: np.ndarray

    def standard_error(self, covariance: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return np.sqrt(self.variance + np.einsum("...i,...i->...", self.slopes @ covariance, self.slopes))

    def take(self, index: int | slice | list[int] | np.ndarray) -> "Linearised":
        return Linearised(*(part[index] for part in self))


@kernel(static_argnums=(0, 1))
def evaluate_marginal(
    joint: Joint[Data], structure: Structure[Stored], parameters: Array, start: Array, data: Data
) -> tuple[Array, Array, Array, Stored | None]:
    def nll(effects: jax.Array, parameters: jax.Array) -> jax.Array:
        return joint(effects, parameters, data)[0]

    parameters = jnp.asarray(parameters)
    if not len(start):
        return *jax.value_and_grad(nll, 1)(start, parameters), start, None
    found = laplace(lambda effects: nll(effects, parameters), start, structure)
    return (
        jnp.where(found.converged, found.nll, jnp.inf),
        marginal_gradient(nll, parameters, found, structure),
        found.mode,
        found.factor,
    )


@kernel(static_argnums=(0, 1))
def linearise_marginal(
    joint: Joint[Data], structure: Structure[Stored], parameters: Array, mode: Array, factor: Stored | None, data: Data
) -> tuple[_Parts, _Parts]:
    def report(effects: jax.Array, parameters: jax.Array) -> jax.Array:
        return joint(effects, parameters, data)[1]

    mode, parameters = jnp.asarray(mode), jnp.asarray(parameters)
    values, direct = report(mode, parameters), jax.jacfwd(report, 1)(mode, parameters)
    if factor is None:
        return (mode, mode, jnp.zeros((0, len(parameters)))), (values, jnp.zeros_like(values), direct)
    mixed = jax.jacfwd(jax.grad(lambda effects, own: joint(effects, own, data)[0]), 1)(mode, parameters)
    slopes = -jax.vmap(lambda column: structure.solve(factor, column), 1, 1)(mixed)
    pull_back = jax.vjp(lambda effects: report(effects, parameters), mode)[1]

    def one(index: Array) -> tuple[Array, Array]:
        (row,) = pull_back((jnp.arange(len(values)) == index).astype(float))
        return row @ structure.solve(factor, row), row @ slopes

    variance, through_mode = jax.lax.map(one, jnp.arange(len(values)), batch_size=min(len(values), 256) or None)
    return (mode, structure.inverse_diagonal(factor), slopes), (values, variance, direct + through_mode)


@kernel(static_argnums=(0, 1))
def _covariance_given_parameters(
    joint: Joint[Data],
    structure: Structure[Stored],
    parameters: Array,
    mode: Array,
    factor: Stored,
    data: Data,
    chosen: Array,
) -> Array:
    parameters = jnp.asarray(parameters)
    rows = jax.jacrev(lambda effects: jnp.concatenate([effects, joint(effects, parameters, data)[1]])[chosen])(mode)
    return rows @ jax.vmap(lambda row: structure.solve(factor, row))(rows).T


class Marginal(Generic[Data]):
    """Each search for the mode starts from the last good one, and failing that from the first start."""

    def __init__(self, joint: Joint[Data], structure: Structure[Any], data: Data, start: np.ndarray) -> None:
        self.joint, self.structure, self.start, self.mode = joint, structure, start, start
        self.data = in_float64(jax.device_put)(data)
        self.factor: Any = None  # The structure's own pytree.
        self._least = np.inf

    @in_float64
    def __call__(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        """The nll and its gradient. The nll is infinite where there is no mode, or no finite gradient."""
        for start in (self.mode, self.start)[: 1 if self.mode is self.start else 2]:
            nll, slopes, mode, factor = evaluate_marginal(self.joint, self.structure, parameters, start, self.data)
            value, gradient = float(nll), np.asarray(slopes)
            if np.isfinite(value) and np.isfinite(gradient).all():
                self._latest, self.factor = np.asarray(mode), factor
                if value < self._least + 10:
                    self.mode, self._least = self._latest, min(value, self._least)
                return value, gradient
        self._latest = np.asarray(mode)
        return np.inf, np.zeros(len(parameters))

    @property
    def latest_mode(self) -> np.ndarray:
        """Where the last search ended, well or not."""
        return self._latest

    @in_float64
    def linearise(self, parameters: np.ndarray) -> tuple[Linearised, Linearised]:
        """The random effects and the reported values."""
        self(parameters)
        found = linearise_marginal(self.joint, self.structure, parameters, self._latest, self.factor, self.data)
        effects, reported = (Linearised(*map(np.asarray, parts)) for parts in found)
        return effects, reported

    @in_float64
    def covariance_given(self, parameters: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """Of the chosen among the random effects and then the reported values, with the parameters held."""
        if not (len(self.start) and len(chosen)):
            return np.zeros((len(chosen), len(chosen)))
        self(parameters)
        own = (self.joint, self.structure, parameters, self._latest, self.factor, self.data)
        return np.asarray(_covariance_given_parameters(*own, chosen))

    def with_data(self, data: Data, start: np.ndarray | None = None) -> "Marginal[Data]":
        return Marginal(self.joint, self.structure, data, self.mode if start is None else start)
