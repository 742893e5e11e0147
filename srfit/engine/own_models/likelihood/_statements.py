"""How a model's function names its observations and random effects, with their distributions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import get_opaque_trace_state
from numpy.typing import ArrayLike

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit.engine._numpyro import numpyro_module
from srfit.engine.own_models.likelihood._distribution_parts import Parts, taken_apart
from srfit.engine.taping._user_lines import Line, calling_line

if TYPE_CHECKING:
    from numpyro.distributions import Distribution

_OnOneAxis: TypeAlias = int | slice | Sequence[int] | np.ndarray
Index: TypeAlias = _OnOneAxis | tuple[_OnOneAxis, ...]


class Statement(NamedTuple):
    """One call of `observe` or `random_effect`."""

    entry: str | None
    """Of the data, for an observation."""
    places: np.ndarray
    """Of each value in its flattened entry, or among the random effects. It is -1 for an effect that is fixed."""
    line: Line | None
    is_count: bool = False


class Term(NamedTuple):
    """What a statement works out. A multivariate distribution has one log density for each row of values."""

    values: Array
    log_densities: Array
    is_possible: Array
    parts: Parts

    @property
    def distribution(self) -> Distribution:
        return self.parts.rebuilt()


class Collector:
    """The statements of one run of a model's function. `observed` has a stand-in for each entry known to be so."""

    def __init__(self, data: Any, observed: Mapping[str, Array]) -> None:  # noqa: ANN401 (the user's own)
        self.data, self.observed = data, observed
        self.entries: dict[str, np.ndarray] = {}
        self.statements: list[Statement] = []
        self.terms: list[Term] = []
        self.trace = get_opaque_trace_state()


_COLLECTOR: ContextVar[Collector | None] = ContextVar("collector", default=None)


@contextmanager
def collecting(collector: Collector) -> Iterator[None]:
    token = _COLLECTOR.set(collector)
    try:
        yield
    finally:
        _COLLECTOR.reset(token)


def _collector(caller: str) -> Collector:
    if (collector := _COLLECTOR.get()) is None:
        raise InputError(f"{caller} works only while a Model runs its function. Give the function to Model.")
    if get_opaque_trace_state() != collector.trace:
        raise InputError(
            f"{caller} cannot be used inside scan, vmap or jit. Work out the whole array of means there, and call"
            f" {caller} once afterwards."
        )
    return collector


def _plain(distribution: Distribution) -> Distribution:
    """Without the wrappers that change only its shape."""
    distributions = numpyro_module("distributions")
    if not isinstance(distribution, distributions.Distribution):
        raise InputError(
            "The second argument is not a distribution with its parameters. Give one from numpyro.distributions, such"
            " as Normal(mean, sd)."
        )
    while isinstance(distribution, distributions.Independent | distributions.ExpandedDistribution):
        distribution = distribution.base_dist
    return distribution


def _term(what: str, values: Array, distribution: Distribution) -> Term:
    """A missing value has a log density of zero."""
    distribution = _plain(distribution)
    own, axes = distribution.shape(), tuple(range(-distribution.event_dim, 0))
    sizes = zip(own[::-1], values.shape[::-1], strict=False)
    if len(own) > values.ndim or any(size not in (1, wanted) for size, wanted in sizes):
        raise InputError(
            f"The distribution has shape {own}, but {what} shape {values.shape}. Give it one set of parameters for all"
            " the values, or one for each."
        )
    support, is_missing = distribution.support, jnp.isnan(values)
    filled = jnp.where(is_missing, support.feasible_like(values), values)
    is_possible = support(filled) & (is_missing.any(axes) == is_missing.all(axes))
    log_densities = distribution.log_prob(filled.astype(int) if support.is_discrete else filled)
    log_densities = jnp.where(is_missing.all(axes), 0.0, jnp.where(is_possible, log_densities, -jnp.inf))
    return Term(values, log_densities, is_possible | is_missing.all(axes), taken_apart(distribution))


def _entry(data: Any, name: str) -> np.ndarray:  # noqa: ANN401 (the user's own)
    if not isinstance(data, Mapping):
        instead = "{name: table[name].to_numpy() for name in table}" if hasattr(data, "columns") else '{"y": y}'
        raise InputError(f"observe names an entry of the data, so these must be a dict, such as {instead}.")
    if not isinstance(name, str):
        raise InputError('observe takes the name of an entry of the data, as in observe("y", Normal(mean, sd)).')
    require_choice("The entry to observe", name, [key for key in data if isinstance(key, str)])
    if isinstance(data[name], jax.core.Tracer):
        raise InputError(f"The function has replaced data[{name!r}]. Change the data before you build the model.")
    try:
        return np.ma.filled(np.ma.array(data[name], dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"data[{name!r}] must be an array of numbers, with NaN where one is missing.") from None


def observe(name: str, distribution: Distribution, *, at: Index | None = None) -> None:
    """In a model's function, say that an entry of the data follows a distribution.

    Minus its log density is added to the nll. It can then be simulated, and has residuals. NaN is a missing value.

    Parameters
    ----------
    name
        A key of the data, which must be a dict.
    distribution
        One of `numpyro.distributions`, with one set of parameters for all the values or one for each.
    at
        An index, slice or mask, where only a part of the entry follows this distribution.

    Examples
    --------
    >>> import jax.numpy as jnp
    >>> from numpyro.distributions import LogNormal
    >>> from srfit.engine import Model, observe
    >>> def no_curve(p, data):
    ...     observe("recruits", LogNormal(p.log_median, jnp.exp(p.log_sigma)))
    >>> data = {"recruits": srfit.example()[0].pairs.recruits}
    >>> model = Model(no_curve, {"log_median": 4.0, "log_sigma": 0.0}, data)
    """
    collector = _collector("observe")
    if name not in list(collector.observed):
        collector.entries[name] = _entry(collector.data, name)
        return
    entry = collector.observed[name]
    if collector.data[name] is not entry:
        raise InputError(f"The function has replaced data[{name!r}]. Change the data before you build the model.")
    collector.entries.setdefault(name, np.zeros(0))
    places = np.arange(entry.size).reshape(entry.shape)
    try:
        places = places if at is None else np.asarray(places[at])
    except (IndexError, TypeError) as error:
        raise InputError(
            f"at does not pick a part of data[{name!r}], of shape {entry.shape}. Give indices from 0, a slice or a mask"
            " that come from the other data. NaN is skipped with no mask."
        ) from error
    collector.terms.append(_term(f"data[{name!r}] has", entry if at is None else entry.ravel()[places], distribution))
    collector.statements.append(Statement(name, places, calling_line(), distribution.support.is_discrete))


def random_effect(values: ArrayLike | Array, distribution: Distribution) -> None:
    """In a model's function, say that some random effects follow a distribution.

    Minus its log density is added to the nll, and they can then be simulated. The distribution may depend on other
    random effects, as a year's state does on that of the year before.

    Parameters
    ----------
    values
        A parameter that is listed in `random`, or a part of one, such as `p.a[1:]`.
    distribution
        One of `numpyro.distributions`, with one set of parameters for all the values or one for each.

    Examples
    --------
    >>> import jax.numpy as jnp
    >>> from numpyro.distributions import LogNormal, Normal
    >>> from srfit.engine import Model, observe, random_effect
    >>> def walk(p, data):
    ...     random_effect(p.a[0], Normal(p.first, 0.2))
    ...     random_effect(p.a[1:], Normal(p.a[:-1], 0.2))
    ...     observe("recruits", LogNormal(p.a, 0.4))
    >>> recruits = srfit.example()[0].pairs.recruits
    >>> model = Model(walk, {"first": 4.0, "a": 0 * recruits}, {"recruits": recruits}, random="a")
    """
    collector = _collector("random_effect")
    if isinstance(values, str):
        raise InputError(f"random_effect takes the values and not their name, as in random_effect(p.{values}, ...).")
    values = jnp.asarray(values, float)
    collector.terms.append(_term("the random effects have", values, distribution))
    if distribution.support.is_discrete:
        raise InputError("The Laplace approximation needs continuous random effects. Sum over a discrete one yourself.")
    collector.statements.append(Statement(None, np.full(values.shape, -1), calling_line()))
